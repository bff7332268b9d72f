//! A drawing of rectangles and text, written as SVG, or rendered from that as PNG.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::io::{self, Write};
use std::ops::Range;

use maud::html;
use resvg::{tiny_skia, usvg};

use crate::base::error::Result;

pub(super) type Colour = [u8; 3];

pub(super) const INK: Colour = [28, 36, 48];
const FONT_SIZE: usize = 14;
/// No common sans-serif font of that size is wider than this on average.
pub(super) const CHARACTER_WIDTH: usize = 8;
/// A PNG has this many pixels for each unit, so that its text is sharp.
const PNG_SCALE: u32 = 2;

pub(crate) struct Picture {
    width: usize,
    height: usize,
    /// From the bottom up. Each maps a colour and an opacity in percent to the path that they fill.
    layers: Vec<BTreeMap<(Colour, u8), String>>,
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

    /// Lays rectangles, each with a colour and an opacity in percent, over all that is drawn so
    /// far.
    pub(super) fn fill(&mut self, rectangles: impl IntoIterator<Item = Rectangle>) {
        let mut layer: BTreeMap<(Colour, u8), String> = BTreeMap::new();
        for Rectangle {
            xs,
            ys,
            colour,
            opacity,
        } in rectangles
        {
            let (x, y, width, height) = (xs.start, ys.start, xs.len(), ys.len());
            let path = layer.entry((colour, opacity)).or_default();
            _ = write!(path, "M{x} {y}h{width}v{height}h-{width}z");
        }
        self.layers.push(layer);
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
                    @for ((colour, opacity), path) in self.layers.iter().flatten() {
                        path fill=(hex(*colour)) fill-opacity=(f64::from(*opacity) / 100.0) d=(path) {}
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
        // The font is built in, since a server may have none.
        let fonts = usvg::FontdbResolver::new(|| {
            let mut fonts = usvg::fontdb::Database::new();
            fonts.load_font_data(dejavu::sans::regular().to_vec());
            fonts.set_sans_serif_family("DejaVu Sans");
            fonts
        });
        let resolvers = usvg::Resolvers {
            font: &fonts,
            ..Default::default()
        };
        let tree = usvg::Tree::from_str(&self.svg(), &usvg::Options::default(), &resolvers)
            .map_err(io::Error::other)?;
        let [width, height] = [self.width, self.height].map(|length| PNG_SCALE * length as u32);
        let mut pixmap = tiny_skia::Pixmap::new(width, height)
            .ok_or_else(|| io::Error::other("the picture is empty"))?;
        let enlarged = tiny_skia::Transform::from_scale(PNG_SCALE as f32, PNG_SCALE as f32);
        resvg::render(&tree, enlarged, &mut pixmap.as_mut());
        Ok(sink.write_all(&pixmap.encode_png().map_err(io::Error::other)?)?)
    }
}

pub(super) struct Rectangle {
    pub xs: Range<usize>,
    pub ys: Range<usize>,
    pub colour: Colour,
    /// In percent.
    pub opacity: u8,
}
