//! A component as its designer knows it.

use faultlens_queries::netlist::Origin;

/// `uart.v:22`, if the netlist tells.
pub fn line_of(origin: &Origin) -> Option<String> {
    origin.file.as_ref().zip(origin.line).map(|(file, line)| format!("{file}:{line}"))
}

/// `u_a/q[3], uart.v:22`, less what `name` says already. `None` if that leaves nothing.
pub fn describe(name: &str, origin: &Origin) -> Option<String> {
    let is_namesake: bool = name == origin.name || name.replacen("_reg", "", 1) == origin.name;
    let parts: Vec<String> = (!is_namesake).then(|| origin.name.clone()).into_iter().chain(line_of(origin)).collect();
    (!parts.is_empty()).then(|| parts.join(", "))
}

/// `_386_ (u_a/q[3], uart.v:22)`.
pub fn label(name: &str, origin: &Origin) -> String {
    describe(name, origin).map_or_else(|| name.to_owned(), |origin| format!("{name} ({origin})"))
}
