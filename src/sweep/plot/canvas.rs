//! The few SVG shapes that the plots are drawn with.

use crate::output::text::xml_text;

/// Blue and vermilion stay apart under every common colour blindness.
pub const BLUE: &str = "#0072b2";
pub const VERMILION: &str = "#d55e00";
pub const GREY: &str = "#d9d9d9";
/// About the width of a letter, with room to spare, since the viewer picks the font.
pub const LETTER: f64 = 7.0;
pub const MARGIN: f64 = 16.0;

pub type At = (f64, f64);

#[derive(Default)]
pub struct Canvas {
    body: String,
    /// How far the shapes reach to the right and down.
    extent: At,
}

#[derive(Clone, Copy)]
pub enum Text {
    Heading,
    Title,
    Left,
    Centre,
    Right,
}

impl Canvas {
    pub fn text(&mut self, (x, y): At, style: Text, text: &str) {
        let (attributes, reach): (&str, f64) = match style {
            Text::Heading => (r#" font-size="16" font-weight="bold""#, 1.4),
            Text::Title => (r#" font-weight="bold""#, 1.05),
            Text::Left => ("", 1.0),
            Text::Centre => (r#" text-anchor="middle""#, 0.5),
            Text::Right => (r#" text-anchor="end""#, 0.0),
        };
        self.add(
            (x + reach * width(text), y),
            format!(r#"<text x="{x:.1}" y="{y:.1}"{attributes}>{}</text>"#, xml_text(text)),
        );
    }

    pub fn line(&mut self, points: &[At], colour: &str, is_dashed: bool) {
        let dashes: &str = if is_dashed { r#" stroke-dasharray="5 4""# } else { "" };
        let thickness: u8 = if colour == GREY { 1 } else { 2 };
        let style: String = format!(r#"fill="none" stroke="{colour}" stroke-width="{thickness}"{dashes}"#);
        self.add(furthest(points), format!(r#"<polyline points="{}" {style}/>"#, listed(points)));
    }

    pub fn area(&mut self, points: &[At], colour: &str) {
        self.add(
            furthest(points),
            format!(r#"<polygon points="{}" fill="{colour}" fill-opacity="0.12"/>"#, listed(points)),
        );
    }

    /// A dot if filled, else a ring that a dot fits into. `hint` shows under the pointer.
    pub fn mark(&mut self, (x, y): At, colour: &str, is_filled: bool, hint: &str) {
        let (radius, fill): (f64, &str) = if is_filled { (1.8, colour) } else { (4.0, "white") };
        let style: String = format!(r#"r="{radius}" fill="{fill}" stroke="{colour}" stroke-width="1.5""#);
        self.add(
            (x, y),
            format!(r#"<circle cx="{x:.1}" cy="{y:.1}" {style}><title>{}</title></circle>"#, xml_text(hint)),
        );
    }

    pub fn bar(&mut self, (x, y): At, (length, height): At, colour: &str) {
        let shape: String =
            format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{length:.1}" height="{height}" fill="{colour}"/>"#);
        self.add((x + length, y + height), shape);
    }

    pub fn finish(self, title: &str) -> String {
        let (width, height): At = ((self.extent.0 + MARGIN).ceil(), (self.extent.1 + MARGIN).ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
             role=\"img\" font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n{}</svg>\n",
            xml_text(title),
            self.body,
        )
    }

    fn add(&mut self, reach: At, shape: String) {
        self.extent = furthest(&[self.extent, reach]);
        self.body += &shape;
        self.body.push('\n');
    }
}

pub fn width(text: &str) -> f64 {
    text.chars().count() as f64 * LETTER
}

fn furthest(points: &[At]) -> At {
    points.iter().fold((0.0, 0.0), |(right, bottom), (x, y)| (x.max(right), y.max(bottom)))
}

fn listed(points: &[At]) -> String {
    points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<String>>().join(" ")
}
