//! The Berkeley Logic Interchange Format.

use super::verilog::Number;
use super::{Code, Diagnostic, FileId, Parsed, Problems, Span};

const BAD_LINE: Code = Code("E0130");
const BAD_COVER: Code = Code("E0131");
const UNSUPPORTED: Code = Code("E0132");

/// Timing, area and annotations: nothing that changes the function.
const IGNORED: [&str; 13] = [
    ".area",
    ".attr",
    ".attrib",
    ".cycle",
    ".delay",
    ".input_arrival",
    ".input_drive",
    ".latch_order",
    ".max_input_load",
    ".no_merge",
    ".output_load",
    ".output_required",
    ".code",
];

#[derive(Default)]
pub(crate) struct Model {
    pub(crate) name: Option<Span>,
    pub(crate) inputs: Vec<Span>,
    pub(crate) outputs: Vec<Span>,
    pub(crate) clocks: Vec<Span>,
    /// Each with the name that `.cname` gives it.
    pub(crate) items: Vec<(Item, Option<Span>)>,
    pub(crate) is_black_box: bool,
    pub(crate) has_dont_cares: bool,
}

pub(crate) enum Item {
    /// `cubes`, each ended by a space, list where the output is `value`; elsewhere it is the opposite.
    Cover {
        inputs: Vec<Span>,
        output: Span,
        cubes: String,
        value: bool,
    },
    Latch {
        input: Span,
        output: Span,
        kind: LatchKind,
        control: Option<Span>,
        init: Option<bool>,
    },
    /// `.subckt`, `.gate` or `.mlatch`. Only the last has `init`, and `control`, which is empty for the global clock.
    Instance {
        model: Span,
        pins: Vec<(Span, Span)>,
        /// From `.param`. A value that is no integer and no string is `None`.
        parameters: Vec<(Span, Option<Number>)>,
        control: Option<Span>,
        init: Option<Option<bool>>,
    },
    Alias {
        from: Span,
        to: Span,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LatchKind {
    RisingEdge,
    FallingEdge,
    ActiveHigh,
    ActiveLow,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    BetweenModels,
    Model,
    /// After `.names`, where rows may follow.
    Cover,
    /// After a line with an error, whose rows would only repeat it.
    BadCover,
    DontCares,
    StateTable,
}

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    models: Vec<Model>,
    place: Place,
}

pub(super) fn parse(file: FileId, text: &str) -> Parsed<Vec<Model>> {
    let mut parser = Parser { file, text, models: Vec::new(), place: Place::BetweenModels };
    let mut problems = Problems::default();
    let mut words: Vec<&str> = Vec::new();
    let mut lines = text.lines().peekable();
    while let Some(line) = lines.next() {
        let code: &str = without_comment(line).trim_end();
        words.extend(code.strip_suffix('\\').unwrap_or(code).split_whitespace());
        if code.ends_with('\\') && lines.peek().is_some() || words.is_empty() {
            continue;
        }
        if let Err(error) = parser.line(&words) {
            problems.push(error);
            if matches!(parser.place, Place::Model | Place::Cover) {
                parser.place = Place::BadCover;
            }
        }
        words.clear();
    }
    Parsed { tree: parser.models, diagnostics: problems.finish() }
}

fn without_comment(line: &str) -> &str {
    line.split_once('#').map_or(line, |(code, _)| code)
}

impl Parser<'_> {
    fn span(&self, word: &str) -> Span {
        Span::of(self.file, self.text, word)
    }

    fn spans(&self, words: &[&str]) -> Vec<Span> {
        words.iter().map(|word| self.span(word)).collect()
    }

    fn line(&mut self, words: &[&str]) -> Result<(), Diagnostic> {
        let whole: Span = self.span(words[0]).to(self.span(words[words.len() - 1]));
        let malformed =
            |form: &str| Diagnostic::new(BAD_LINE, "cannot read this line").at(whole).help(format!("write `{form}`"));
        match (words[0], self.place) {
            (".model", _) => {
                let name: Option<Span> = words.get(1).map(|name| self.span(name).to(whole));
                self.models.push(Model { name, ..Model::default() });
                self.place = Place::Model;
                return Ok(());
            }
            (".end", _) => {
                self.place = Place::BetweenModels;
                return Ok(());
            }
            (".end_kiss", Place::StateTable) => {
                self.place = Place::Model;
                return Ok(());
            }
            (_, Place::DontCares | Place::StateTable) => return Ok(()),
            (word, Place::BadCover) if !word.starts_with('.') => return Ok(()),
            (word, _) if !word.starts_with('.') => return self.row(words, whole),
            (_, Place::BetweenModels) if self.models.is_empty() => self.models.push(Model::default()),
            (_, Place::BetweenModels) => return Err(malformed(".model NAME").label(whole, "this follows `.end`")),
            _ => {}
        }
        self.place = Place::Model;
        let arguments: Vec<Span> = self.spans(&words[1..]);
        let item: Item = match (words[0], &words[1..]) {
            (".names", [.., _]) => {
                self.place = Place::Cover;
                let mut inputs: Vec<Span> = arguments;
                let output: Span = inputs.remove(inputs.len() - 1);
                Item::Cover { inputs, output, cubes: String::new(), value: true }
            }
            (".names", []) => return Err(malformed(".names INPUT... OUTPUT")),
            (".latch", [_, _, "as", ..]) => {
                return Err(Diagnostic::new(UNSUPPORTED, "a `.latch` of the asynchronous type `as` is not supported")
                    .at(whole)
                    .help("give it a clock, with the type `re`, `fe`, `ah` or `al`"));
            }
            (".latch", rest) => {
                self.latch(rest).ok_or_else(|| malformed(".latch INPUT OUTPUT [re|fe|ah|al CLOCK] [0|1|2|3]"))?
            }
            (".subckt" | ".gate" | ".mlatch", rest) => self
                .instance(rest, words[0] == ".mlatch")
                .ok_or_else(|| malformed(&format!("{} CELL PIN=NET...", words[0])))?,
            (".conn" | ".barbuf", [_, _]) => Item::Alias { from: arguments[0], to: arguments[1] },
            (directive, _) => return self.declaration(directive, arguments, whole),
        };
        self.model().items.push((item, None));
        Ok(())
    }

    fn model(&mut self) -> &mut Model {
        self.models.last_mut().expect("the first directive opens a model")
    }

    fn declaration(&mut self, directive: &str, arguments: Vec<Span>, whole: Span) -> Result<(), Diagnostic> {
        let unsupported = |help: &str| {
            Diagnostic::new(UNSUPPORTED, format!("the BLIF directive `{directive}` is not supported"))
                .at(whole)
                .help(help)
        };
        match directive {
            ".inputs" | ".input" => self.model().inputs.extend(arguments),
            ".outputs" | ".output" => self.model().outputs.extend(arguments),
            ".clock" => self.model().clocks.extend(arguments),
            ".blackbox" => self.model().is_black_box = true,
            ".cname" => {
                if let Some((_, name)) = self.model().items.last_mut() {
                    *name = arguments.first().copied();
                }
            }
            ".param" => {
                let text: &str = self.text;
                match (self.model().items.last_mut(), &arguments[..]) {
                    (Some((Item::Instance { parameters, .. }, _)), [name, first, ..]) => {
                        parameters.push((*name, constant(&text[first.to(whole).range()])));
                    }
                    _ => return Err(unsupported("write `.param NAME VALUE` only after a `.subckt` or a `.gate`")),
                }
            }
            ".clock_event" if self.model().clocks.len() > 1 => {
                return Err(unsupported("it sets the clocks' phases; remove it, and state them with --clock NAME=0|1"));
            }
            ".clock_event" => {}
            ".exdc" => {
                self.model().has_dont_cares = true;
                self.place = Place::DontCares;
            }
            ".start_kiss" => {
                self.place = Place::StateTable;
                return Err(unsupported("encode the state table as logic first"));
            }
            ".search" => return Err(unsupported("remove this line, and name that file on the command line")),
            _ if IGNORED.contains(&directive)
                || directive.starts_with(".default_")
                || directive.starts_with(".wire") => {}
            _ => return Err(unsupported("check its spelling, or remove it if it does not change the function")),
        }
        Ok(())
    }

    fn row(&mut self, words: &[&str], whole: Span) -> Result<(), Diagnostic> {
        let bad = |message: String| {
            Diagnostic::new(BAD_COVER, message)
                .at(whole)
                .help("after `.names`, a row has `0`, `1` or `-` for each input, a space, and the output value")
        };
        // A backslash may split the inputs of a row at any place.
        let is_split = |word: &&str| self.text[self.span(word).end as usize..].trim_start().starts_with('\\');
        let (output, pieces): (&str, &[&str]) = (words[words.len() - 1], &words[..words.len() - 1]);
        let is_joined: bool = pieces.iter().rev().skip(1).all(is_split);
        let item: Option<&mut Item> =
            self.models.last_mut().and_then(|model| model.items.last_mut()).map(|(item, _)| item);
        let (Place::Cover, Some(Item::Cover { inputs, cubes, value, .. })) = (self.place, item) else {
            return Err(bad("this line is no directive, and follows no `.names`".to_owned()));
        };
        let cube = || pieces.iter().flat_map(|piece| piece.chars());
        if !is_joined || cube().count() != inputs.len() {
            return Err(bad(format!("this row does not fit a `.names` with {} inputs", inputs.len())));
        }
        if !cube().all(|symbol| "01-".contains(symbol)) || !matches!(output, "0" | "1") {
            return Err(bad("this row has an unknown character".to_owned()));
        }
        if !cubes.is_empty() && *value != (output == "1") {
            return Err(bad("this cover mixes rows for 0 with rows for 1".to_owned()));
        }
        *value = output == "1";
        cubes.extend(cube().chain([' ']));
        Ok(())
    }

    fn latch(&self, words: &[&str]) -> Option<Item> {
        let [input, output, rest @ ..] = words else { return None };
        let (kind, control, rest): (LatchKind, Option<Span>, &[&str]) = match rest {
            [kind, control, rest @ ..] => {
                let kind: LatchKind = match *kind {
                    "re" => LatchKind::RisingEdge,
                    "fe" => LatchKind::FallingEdge,
                    "ah" => LatchKind::ActiveHigh,
                    "al" => LatchKind::ActiveLow,
                    _ => return None,
                };
                (kind, self.control(control), rest)
            }
            _ => (LatchKind::RisingEdge, None, rest),
        };
        let init: Option<bool> = match rest {
            [] => None,
            [value] => initial_value(value)?,
            _ => return None,
        };
        Some(Item::Latch { input: self.span(input), output: self.span(output), kind, control, init })
    }

    fn instance(&self, words: &[&str], is_latch: bool) -> Option<Item> {
        let (model, words) = words.split_first()?;
        let pins: Vec<(Span, Span)> = (words.iter().map_while(|word| word.split_once('=')))
            .map(|(formal, actual)| (self.span(formal), self.span(actual)))
            .collect();
        let (control, init): (Option<Span>, Option<Option<bool>>) = match &words[pins.len()..] {
            [] => (None, None),
            [control] if is_latch => (self.control(control), None),
            [control, value] if is_latch => (self.control(control), Some(initial_value(value)?)),
            _ => return None,
        };
        let control: Option<Span> = control.or_else(|| is_latch.then(|| self.span(&model[..0])));
        Some(Item::Instance { model: self.span(model), pins, parameters: Vec::new(), control, init })
    }

    fn control(&self, word: &str) -> Option<Span> {
        (word != "NIL").then(|| self.span(word))
    }
}

/// 2 (don't care) and 3 (unknown) both leave the value open.
fn initial_value(word: &str) -> Option<Option<bool>> {
    match word {
        "0" => Some(Some(false)),
        "1" => Some(Some(true)),
        "2" | "3" => Some(None),
        _ => None,
    }
}

/// The value of a `.param`: a string in quotes, or binary digits.
fn constant(text: &str) -> Option<Number> {
    match text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        Some(text) => Some(Number::from_text(text.as_bytes())),
        None => Number::from_binary(text),
    }
}
