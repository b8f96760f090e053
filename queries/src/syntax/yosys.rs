//! The JSON that Yosys's `write_json` prints.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::{Deserializer, Error, MapAccess, Visitor};

use super::annotation::Annotation;
use super::verilog::Number;
use super::{Code, Diagnostic, FileId, Span};

const BAD_JSON: Code = Code("E0150");

// Without `hierarchy` first, a module that is derived for its parameters misses the other passes. Without `tribuf`
// right after `proc`, Yosys optimises `z` away and leaves a wire.
/// The command that turns RTL into gates.
pub(crate) const SYNTHESIZE: &str =
    "yosys -p 'read_verilog -sv design.v; hierarchy -auto-top; proc; tribuf; synth -flatten; write_json netlist.json'";
/// The passes that turn a design that Yosys has read into gates, and optimise none away.
pub(crate) const LOWER: &str = "hierarchy -auto-top; proc; tribuf; memory; techmap; opt_clean; write_json gates.json";

#[derive(Deserialize)]
pub(crate) struct File {
    pub(crate) modules: Entries<Module>,
}

impl File {
    /// In the order of their spans. `text` must be the very string that was parsed.
    pub(crate) fn annotations(&self, file: FileId, text: &str) -> Arc<[Annotation]> {
        let mut found: Vec<Annotation> = Vec::new();
        let mut add = |span: Option<Span>, src: &Text, hdlname: &Text| {
            found.extend(span.and_then(|span| Annotation::new(span, src.0.clone(), hdlname.0.clone())));
        };
        for (name, module) in &self.modules.0 {
            add(name.span(file, text), &module.attributes.src, &Text(None));
            for (name, net) in &module.netnames.0 {
                let Attributes { src, hdlname, .. } = &*net.attributes;
                add(name.span(file, text), src, hdlname);
            }
            // A port has its attributes where it is listed again, among the nets.
            let nets: FxHashMap<&str, &Net> = module.netnames.0.iter().map(|(name, net)| (&*name.text, net)).collect();
            for (name, net) in module.ports.0.iter().filter_map(|(name, _)| Some((name, nets.get(&*name.text)?))) {
                add(name.span(file, text), &net.attributes.src, &Text(None));
            }
            for (name, cell) in &module.cells.0 {
                let names = [name, &cell.kind].into_iter().chain(cell.connections.0.iter().map(|(pin, _)| pin));
                add(names.filter_map(|name| name.span(file, text)).reduce(Span::to), &cell.attributes.src, &Text(None));
            }
        }
        found.sort_by_key(|annotation| annotation.span);
        found.into()
    }
}

#[derive(Deserialize)]
pub(crate) struct Module {
    #[serde(default)]
    pub(crate) attributes: Attributes,
    #[serde(default)]
    pub(crate) parameter_default_values: Entries<Constant>,
    #[serde(default)]
    pub(crate) ports: Entries<Net>,
    #[serde(default)]
    pub(crate) cells: Entries<Cell>,
    #[serde(default)]
    pub(crate) netnames: Entries<Net>,
}

/// The attributes that matter. The first four are numbers, or strings of binary digits.
#[derive(Default, Deserialize)]
pub(crate) struct Attributes {
    pub(crate) top: Option<serde_json::Value>,
    pub(crate) blackbox: Option<serde_json::Value>,
    pub(crate) whitebox: Option<serde_json::Value>,
    pub(crate) init: Option<serde_json::Value>,
    #[serde(default)]
    src: Text,
    #[serde(default)]
    hdlname: Text,
}

#[derive(Default, Deserialize)]
struct CellAttributes {
    #[serde(default)]
    src: Text,
}

/// The value of an attribute, if it is a string.
#[derive(Default, Deserialize)]
#[serde(from = "serde_json::Value")]
struct Text(Option<Arc<str>>);

impl From<serde_json::Value> for Text {
    fn from(value: serde_json::Value) -> Self {
        Self(value.as_str().map(Arc::from))
    }
}

/// A port or a named net, with its least significant bit first.
#[derive(Deserialize)]
pub(crate) struct Net {
    pub(crate) direction: Option<Direction>,
    pub(crate) bits: Vec<Bit>,
    #[serde(default)]
    pub(crate) offset: i32,
    #[serde(default)]
    pub(crate) upto: u8,
    #[serde(default)]
    pub(crate) signed: u8,
    #[serde(default)]
    pub(crate) attributes: Box<Attributes>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Direction {
    Input,
    Output,
    Inout,
}

#[derive(Deserialize)]
pub(crate) struct Cell {
    #[serde(rename = "type")]
    pub(crate) kind: Name,
    #[serde(default)]
    pub(crate) parameters: Entries<Constant>,
    #[serde(default)]
    pub(crate) connections: Entries<Vec<Bit>>,
    #[serde(default)]
    attributes: CellAttributes,
}

/// The value of a parameter; `None` for a real number.
#[derive(Deserialize)]
#[serde(from = "serde_json::Value")]
pub(crate) struct Constant(pub(crate) Option<Number>);

impl From<serde_json::Value> for Constant {
    fn from(value: serde_json::Value) -> Self {
        // Yosys adds a space to a string that could be taken for digits.
        let string = |text: &str| {
            let is_marked: bool = text.trim_end_matches(' ').bytes().all(|byte| b"01xz".contains(&byte));
            Number::from_text(text.strip_suffix(' ').filter(|_| is_marked).unwrap_or(text).as_bytes())
        };
        Self(match value {
            serde_json::Value::String(text) => Some(Number::from_binary(&text).unwrap_or_else(|| string(&text))),
            other => other.as_i64().and_then(|number| match i32::try_from(number) {
                Ok(number) => Number::from_binary(&format!("{number:032b}")),
                Err(_) => Number::from_binary(&format!("{number:b}")),
            }),
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Bit {
    Net(u64),
    Constant(bool),
    Unknown,
    Floating,
}

/// A string, and where the file has it.
pub(crate) struct Name {
    pub(crate) text: Box<str>,
    /// Its address while the file was parsed, unless it has escapes.
    address: Option<usize>,
}

impl Name {
    /// Its place in `text`, which must be the very string that was parsed.
    pub(crate) fn span(&self, file: FileId, text: &str) -> Option<Span> {
        let start: usize = self.address?.checked_sub(text.as_ptr() as usize)?;
        (text.get(start..start + self.text.len()) == Some(&*self.text))
            .then(|| Span::new(file, start..start + self.text.len()))
    }
}

/// A JSON object, in the order of the file.
pub(crate) struct Entries<T>(pub(crate) Vec<(Name, T)>);

pub(super) fn parse(file: FileId, text: &str) -> Result<File, Diagnostic> {
    serde_json::from_str(text).map_err(|error| {
        let line_start: usize = text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
        let at: usize = text.floor_char_boundary(line_start + error.column().saturating_sub(1));
        Diagnostic::new(BAD_JSON, format!("this is no Yosys JSON netlist: {error}"))
            .at(Span::new(file, at..text.ceil_char_boundary(at + 1)))
            .help("write the file with Yosys's `write_json`, and check that it is complete")
    })
}

impl<T> Default for Entries<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// The visitor that makes a `T`.
struct Make<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Entries<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Make::<Self>(PhantomData))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Make<Entries<T>> {
    type Value = Entries<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Entries<T>, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Entries)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(Make::<Self>(PhantomData))
    }
}

impl<'de> Visitor<'de> for Make<Name> {
    type Value = Name;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a name")
    }

    fn visit_borrowed_str<E: Error>(self, text: &'de str) -> Result<Name, E> {
        Ok(Name { text: text.into(), address: Some(text.as_ptr() as usize) })
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Name, E> {
        Ok(Name { text: text.into(), address: None })
    }
}

impl<'de> Deserialize<'de> for Bit {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Make::<Self>(PhantomData))
    }
}

impl Visitor<'_> for Make<Bit> {
    type Value = Bit;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(r#"a net number, "0", "1", "x" or "z""#)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<Bit, E> {
        Ok(Bit::Net(number))
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Bit, E> {
        match text {
            "0" | "1" => Ok(Bit::Constant(text == "1")),
            "x" => Ok(Bit::Unknown),
            "z" => Ok(Bit::Floating),
            _ => Err(E::invalid_value(serde::de::Unexpected::Str(text), &self)),
        }
    }
}
