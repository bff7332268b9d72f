//! A drawing of rectangles and text, written as SVG or PNG.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont};
use maud::html;

use crate::base::error::Result;

pub(super) type Colour = [u8; 3];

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
        let Canvas { width, pixels } = self.rendered()?;
        let mut encoder = png::Encoder::new(sink, width as u32, (pixels.len() / width) as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().map_err(io::Error::from)?;
        writer
            .write_image_data(pixels.as_flattened())
            .map_err(io::Error::from)?;
        Ok(writer.finish().map_err(io::Error::from)?)
    }

    fn rendered(&self) -> Result<Canvas> {
        let mut canvas = Canvas {
            width: PNG_SCALE * self.width,
            pixels: vec![[u8::MAX; 3]; PNG_SCALE * self.width * PNG_SCALE * self.height],
        };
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
        // The font is built in, since a server may have none.
        let font = FontRef::try_from_slice(dejavu::sans::regular()).map_err(io::Error::other)?;
        for (x, baseline, text) in &self.captions {
            canvas.write(&font, PNG_SCALE * x, PNG_SCALE * baseline, text);
        }
        Ok(canvas)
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

struct Canvas {
    width: usize,
    /// Line by line, from the top.
    pixels: Vec<Colour>,
}

impl Canvas {
    /// A point outside the canvas is left out.
    fn blend(&mut self, x: usize, y: usize, colour: Colour, opacity: f32) {
        let pixel = self
            .pixels
            .get_mut(y * self.width + x)
            .filter(|_| x < self.width);
        for (old, new) in pixel.into_iter().flatten().zip(colour) {
            *old = (f32::from(*old) + opacity * (f32::from(new) - f32::from(*old))).round() as u8;
        }
    }

    fn write(&mut self, font: &FontRef, x: usize, baseline: usize, text: &str) {
        // SVG's font size is that of an em, and this crate's is that of a line.
        let ems = font.height_unscaled() / font.units_per_em().unwrap_or(font.height_unscaled());
        let (font, mut pen) = (
            font.as_scaled((PNG_SCALE * FONT_SIZE) as f32 * ems),
            x as f32,
        );
        for mut glyph in text.chars().map(|character| font.scaled_glyph(character)) {
            glyph.position = ab_glyph::point(pen, baseline as f32);
            pen += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                let (left, top) = (corner.x as usize, corner.y as usize);
                outline.draw(|x, y, cover| {
                    self.blend(left + x as usize, top + y as usize, INK, cover.min(1.0))
                });
            }
        }
    }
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
        let mut reader = png::Decoder::new(io::Cursor::new(bytes))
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
