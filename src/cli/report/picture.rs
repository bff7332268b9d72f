//! A drawing of rectangles and text, written as SVG or PNG.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::Write;
use std::ops::Range;

use maud::html;

use super::canvas::{Canvas, Colour};
use crate::base::error::Result;

pub(super) const INK: Colour = [28, 36, 48];
const FONT_SIZE: usize = 14;
/// No common sans-serif font of that size is wider than this on average.
pub(super) const CHARACTER_WIDTH: usize = 8;
/// A PNG has this many pixels for each unit, so that its text is sharp.
const PNG_SCALE: usize = 2;

pub(crate) struct Picture {
    width: usize,
    height: usize,
    /// From the bottom up.
    layers: Vec<Vec<Rectangle>>,
    /// The left end of each caption's baseline, and its text.
    captions: Vec<(usize, usize, String)>,
}

impl Picture {
    pub(super) fn new(width: usize, height: usize) -> Self {
        Self {
            width,
            height,
            layers: Vec::new(),
            captions: Vec::new(),
        }
    }

    /// Lays rectangles over all that is drawn so far.
    pub(super) fn fill(&mut self, rectangles: impl IntoIterator<Item = Rectangle>) {
        self.layers.push(rectangles.into_iter().collect());
    }

    pub(super) fn caption(&mut self, x: usize, baseline: usize, text: String) {
        let is_foreign_to_xml = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
        self.captions
            .push((x, baseline, text.replace(is_foreign_to_xml, " ")));
    }

    fn svg(&self) -> String {
        let hex = |[red, green, blue]: Colour| format!("#{red:02x}{green:02x}{blue:02x}");
        let svg = html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(self.width) height=(self.height)
                viewBox={ "0 0 " (self.width) " " (self.height) }
                font-family="sans-serif" font-size=(FONT_SIZE) fill=(hex(INK)) {
                rect width=(self.width) height=(self.height) fill="#fff" {}
                g shape-rendering="crispEdges" {
                    @for ((colour, opacity), path) in self.layers.iter().flat_map(|layer| paths(layer)) {
                        path fill=(hex(colour)) fill-opacity=(f64::from(opacity) / 100.0) d=(path) {}
                    }
                }
                @for (x, y, caption) in &self.captions { text x=(x) y=(y) { (caption) } }
            }
        };
        svg.into_string()
    }

    pub fn write_svg(&self, sink: &mut dyn Write) -> Result<()> {
        Ok(writeln!(sink, "{}", self.svg())?)
    }

    pub fn write_png(&self, sink: &mut dyn Write) -> Result<()> {
        let mut canvas = Canvas::white(PNG_SCALE * self.width, PNG_SCALE * self.height)?;
        let scaled = |span: &Range<usize>| PNG_SCALE * span.start..PNG_SCALE * span.end;
        for Rectangle {
            xs,
            ys,
            colour,
            opacity,
        } in self.layers.iter().flatten()
        {
            for y in scaled(ys) {
                scaled(xs).for_each(|x| canvas.blend(x, y, *colour, f32::from(*opacity) / 100.0));
            }
        }
        for (x, baseline, text) in &self.captions {
            canvas.write(
                PNG_SCALE * x,
                PNG_SCALE * baseline,
                PNG_SCALE * FONT_SIZE,
                INK,
                text,
            );
        }
        canvas.write_png(sink)
    }
}

/// One SVG path for each colour and opacity.
fn paths(layer: &[Rectangle]) -> BTreeMap<(Colour, u8), String> {
    let mut paths: BTreeMap<(Colour, u8), String> = BTreeMap::new();
    for Rectangle {
        xs,
        ys,
        colour,
        opacity,
    } in layer
    {
        let (x, y, width, height) = (xs.start, ys.start, xs.len(), ys.len());
        _ = write!(
            paths.entry((*colour, *opacity)).or_default(),
            "M{x} {y}h{width}v{height}h-{width}z"
        );
    }
    paths
}

pub(super) struct Rectangle {
    pub xs: Range<usize>,
    pub ys: Range<usize>,
    pub colour: Colour,
    /// In percent.
    pub opacity: u8,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_png_has_the_rectangles_and_the_text_where_the_svg_has_them() {
        let mut picture = Picture::new(60, 40);
        picture.fill([Rectangle {
            xs: 50..70,
            ys: 0..10,
            colour: [55, 155, 255],
            opacity: 50,
        }]);
        picture.caption(5, 30, "Hello, and past the edge".into());
        let mut bytes = Vec::new();
        picture.write_png(&mut bytes).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes))
            .read_info()
            .unwrap();
        let mut pixels = vec![[0; 3]; 120 * 80];
        reader.next_frame(pixels.as_flattened_mut()).unwrap();

        assert_eq!(
            [99, 100, 120].map(|k| pixels[k]),
            [[255; 3], [155, 205, 255], [255; 3]]
        );
        let inked: Vec<usize> = (0..pixels.len()).filter(|&k| pixels[k] == INK).collect();
        let is_on_the_line = |k: &usize| k % 120 >= 10 && (36..66).contains(&(k / 120));
        assert!(inked.len() > 100 && inked.iter().all(is_on_the_line));
    }
}
