//! Pieces of text for people to read.

use std::borrow::Cow;
use std::fmt::Display;
use std::path::Path;
use std::sync::LazyLock;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

pub const HEADING: Style = Style::new().bold();
pub const GOOD: Style = AnsiColor::Green.on_default();
pub const DOUBTFUL: Style = AnsiColor::Yellow.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();

static IS_COLOURED: LazyLock<bool> = LazyLock::new(|| AutoStream::choice(&std::io::stdout()) != ColorChoice::Never);

/// `text` in `style`, if standard output is a terminal and `NO_COLOR` is not set. Pad before painting.
pub fn paint(style: Style, text: impl Display) -> String {
    if *IS_COLOURED { format!("{style}{text}{style:#}") } else { text.to_string() }
}

/// Text that has its styles already, without them where [`paint`] would add none.
pub fn for_stdout(styled: String) -> String {
    if *IS_COLOURED { styled } else { anstream::adapter::strip_str(&styled).to_string() }
}

/// A name from a file, with the characters escaped that would drive the terminal.
pub fn printable(name: &str) -> Cow<'_, str> {
    if !name.contains(char::is_control) {
        return name.into();
    }
    name.chars().map(|c| if c.is_control() { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// A word of a command that the user can paste into a shell.
pub fn shell_word(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-./=,:+@".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.to_owned();
    }
    format!("'{}'", printable(word).replace('\'', r"'\''"))
}

/// "1 net", "2 nets".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A share with one decimal. Only none and all are shown as 0.0% and 100.0%.
pub fn percent(share: f64) -> String {
    let percent: f64 = if share > 0.0 && share < 1.0 { (share * 100.0).clamp(0.1, 99.9) } else { share * 100.0 };
    format!("{percent:.1}%")
}

pub fn percent_range(low: f64, high: f64) -> String {
    if low == high { percent(low) } else { format!("{} to {}", percent(low), percent(high)) }
}

/// As many of `names` as fit in about `width` characters, and how many more there are.
pub fn name_list<S: AsRef<str>>(names: &[S], width: usize) -> String {
    let mut list = String::new();
    for (index, name) in names.iter().enumerate() {
        let name: Cow<str> = printable(name.as_ref());
        if index > 0 {
            if list.len() + name.len() > width {
                return format!("{list} and {} more", names.len() - index);
            }
            list += ", ";
        }
        list += &name;
    }
    list
}

/// Text for XML, which has no way to write control characters, or the last two of the basic plane.
pub fn xml_text(text: &str) -> String {
    let text: String = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A path as the path of a URI.
pub fn uri_path(path: &Path) -> String {
    let encode = |&byte: &u8| match byte {
        b'\\' if cfg!(windows) => "/".to_owned(),
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.as_os_str().as_encoded_bytes().iter().map(encode).collect()
}
