//! The clusters that a sweep's jobs go to. `squeue` and `scancel` see only the local one unless they are told.

/// The short options of `sbatch` that take no value, so that another can follow them in one word.
const SWITCHES: [char; 8] = ['h', 'H', 'O', 'Q', 's', 'v', 'V', 'W'];
const ALL: &str = "all";

/// Empty for the local cluster.
pub(super) struct Clusters(Vec<String>);

impl Clusters {
    /// Those that `sbatch` takes from these options, or else from its environment.
    pub(super) fn of(options: &[String]) -> Self {
        let variable = |name: &str| std::env::var(name).ok().filter(|list| !list.is_empty());
        let list: Option<String> = (in_options(options).map(str::to_owned))
            .or_else(|| variable("SLURM_CLUSTERS"))
            .or_else(|| variable("SBATCH_CLUSTERS"));
        let names = list.iter().flat_map(|list| list.split(',')).map(str::trim).filter(|name| !name.is_empty());
        Self(names.map(str::to_owned).collect())
    }

    /// Adds the one that took a job. A site's wrapper around `sbatch` can choose one that nobody named.
    pub(super) fn add(&mut self, name: &str) {
        if !self.0.iter().any(|known| known == name || known.eq_ignore_ascii_case(ALL)) {
            self.0.push(name.to_owned());
        }
    }

    pub(super) fn flag(&self) -> Option<String> {
        (!self.0.is_empty()).then(|| flag(&self.0.join(",")))
    }

    /// For `scontrol`, which takes one at a time. The local one, which needs no flag, stands in for `all`.
    pub(super) fn flag_of_each(&self) -> Vec<Option<String>> {
        let own = |name: &String| (!name.eq_ignore_ascii_case(ALL)).then(|| flag(name));
        if self.0.is_empty() { vec![None] } else { self.0.iter().map(own).collect() }
    }
}

pub(super) fn flag(list: &str) -> String {
    format!("--clusters={list}")
}

/// The last of `--clusters=A`, `--clusters A`, the same with `--cluster`, `-M A`, `-MA` and `-vMA`.
fn in_options(options: &[String]) -> Option<&str> {
    let (mut words, mut last) = (options.iter().map(String::as_str), None);
    while let Some(word) = words.next() {
        if let Some(long) = word.strip_prefix("--") {
            let (name, value) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
            if matches!(name, "clusters" | "cluster") {
                last = value.or_else(|| words.next());
            }
        } else if let Some(short) = word.strip_prefix('-') {
            match short.trim_start_matches(SWITCHES).strip_prefix('M') {
                Some("") => last = words.next(),
                Some(value) => last = Some(value),
                None => {}
            }
        }
    }
    last
}
