//! The memory limit, and how much memory this process has and may have.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

/// Engines go on allocating until they next poll, and the result needs room too.
const STOP_SHARE: f64 = 0.85;
const MEGABYTE: u64 = 1 << 20;

/// Resident bytes, or `None` for no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MemoryLimit(Option<u64>);

impl MemoryLimit {
    /// The least of the machine's free memory and the limits of this process's control groups.
    pub fn of_this_machine() -> Self {
        let groups: String = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        let free: Option<u64> = kilobyte_field("/proc/meminfo", "MemAvailable:");
        Self(groups.lines().filter_map(control_group_limit).chain(free).min())
    }

    /// The bytes left before work must stop; `None` if there is no limit, or no way to tell.
    pub(super) fn room(self) -> Option<u64> {
        let stop_at = (self.0? as f64 * STOP_SHARE) as u64;
        Some(stop_at.saturating_sub(kilobyte_field("/proc/self/status", "VmRSS:")?))
    }
}

fn kilobyte_field(file: &str, field: &str) -> Option<u64> {
    let text: String = std::fs::read_to_string(file).ok()?;
    let value: &str = text.lines().find_map(|line| line.strip_prefix(field))?;
    Some(value.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// The tightest limit on the group that a line of `/proc/self/cgroup` names, or on any group above it.
fn control_group_limit(line: &str) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
    let (root, file): (&str, &str) = match controllers {
        "" => ("/sys/fs/cgroup", "memory.max"),
        "memory" => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes"),
        _ => return None,
    };
    let limit = |group: &Path| -> Option<u64> {
        std::fs::read_to_string(Path::new(root).join(group).join(file)).ok()?.trim().parse().ok()
    };
    Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
}

/// Hands freed memory back to the system, so that it counts neither against the next request nor while
/// the process waits for an edit.
pub fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: FFI. `malloc_trim` has no preconditions and is thread-safe.
    unsafe {
        libc::malloc_trim(0);
    }
}

impl FromStr for MemoryLimit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const EXPECTED: &str = "write a size such as 4G or 500M, or 0 for no limit";
        let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let scale: u64 = match unit.to_ascii_uppercase().as_str() {
            "K" | "KB" | "KIB" => 1 << 10,
            "" | "M" | "MB" | "MIB" => MEGABYTE,
            "G" | "GB" | "GIB" => 1 << 30,
            "T" | "TB" | "TIB" => 1 << 40,
            _ => return Err(EXPECTED),
        };
        let number: f64 = number.trim().parse().ok().filter(|number| *number >= 0.0).ok_or(EXPECTED)?;
        Ok(Self((number > 0.0).then_some((number * scale as f64) as u64)))
    }
}

impl fmt::Display for MemoryLimit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(bytes) => write!(formatter, "{}M", bytes.div_ceil(MEGABYTE)),
            None => formatter.write_str("0"),
        }
    }
}
