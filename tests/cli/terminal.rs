//! `watch` on a pseudo-terminal.

use std::fs::File;
use std::io::Read;
use std::os::fd::{AsRawFd, FromRawFd};
use std::ptr::null_mut;

use crate::designs::TWINS;
use crate::drivers::Running;
use crate::{Folder, assert_has};

struct Window {
    terminal: File,
    size: libc::winsize,
    _watch: Running,
}

impl Window {
    fn open(folder: &Folder, line: &str, rows: u16, columns: u16) -> Self {
        let mut size = libc::winsize { ws_row: rows, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
        let (mut ours, mut theirs) = (0, 0);
        // SAFETY: FFI. The pointers outlive the call, and nothing else owns the two descriptors.
        let (terminal, device) = unsafe {
            assert_eq!(libc::openpty(&mut ours, &mut theirs, null_mut(), null_mut(), &raw mut size), 0);
            (File::from_raw_fd(ours), File::from_raw_fd(theirs))
        };
        let mut command = folder.command(line);
        command.env("TERM", "xterm").stdout(device.try_clone().unwrap()).stderr(device);
        Self { terminal, size, _watch: Running(command.spawn().unwrap()) }
    }

    fn resize(&mut self, rows: u16, columns: u16) {
        (self.size.ws_row, self.size.ws_col) = (rows, columns);
        // SAFETY: FFI. The descriptor is open, and the size outlives the call.
        assert_eq!(unsafe { libc::ioctl(self.terminal.as_raw_fd(), libc::TIOCSWINSZ, &self.size) }, 0);
    }

    /// The next frame that has `words`, which must fit the window.
    fn frame_with(&mut self, words: &str) -> String {
        let mut bytes = Vec::new();
        loop {
            let mut byte = [0];
            self.terminal.read_exact(&mut byte).unwrap();
            bytes.extend(byte);
            if !bytes.ends_with(b"\x1b[J") {
                continue;
            }
            let drawn = String::from_utf8(std::mem::take(&mut bytes)).unwrap();
            let frame = console::strip_ansi_codes(drawn.rsplit("\x1b[H").next().unwrap()).into_owned();
            assert!(frame.lines().count() < self.size.ws_row.into(), "{frame}");
            assert!(frame.lines().all(|row| row.chars().count() <= self.size.ws_col.into()), "{frame}");
            if frame.contains(words) {
                return frame;
            }
        }
    }
}

#[test]
fn the_screen_fits_the_window_and_keeps_the_first_error_in_sight() {
    let folder = Folder::with(&[("twins.bench", TWINS)]);
    let mut window = Window::open(&folder, "watch twins.bench --alarm FLT", 20, 70);
    assert_has(&window.frame_with("done in"), &["6 components", "Unsafe", "…", "taller window"]);

    window.resize(50, 70);
    let tall = window.frame_with("done in");
    assert_has(&tall, &["6 components", &format!("\n{:29}however long one waits", ""), "only logic masks"]);
    assert!(!tall.contains('…') && !tall.contains("taller"), "{tall}");

    let broken: String = (1..=15).map(|number| format!("bad{number} = AND(\n")).collect();
    folder.write("twins.bench", format!("{TWINS}{broken}"));
    assert_has(&window.frame_with("15 errors"), &["bad1 = AND(", "taller window"]);
}
