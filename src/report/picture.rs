//! A raster with captions, written as SVG or PNG.

use std::io::Write;

use base64::Engine;
use font8x8::{BASIC_FONTS, LATIN_FONTS, UnicodeFonts};
use maud::html;

use crate::error::Result;

pub(super) type Colour = [u8; 3];

pub(super) const WHITE: Colour = [255; 3];
pub(super) const INK: Colour = [28, 36, 48];
/// The width of a character in a PNG. An SVG's are no wider.
pub(super) const CHARACTER_WIDTH: usize = 8;

#[derive(Clone)]
pub(crate) struct Picture {
    width: usize,
    height: usize,
    pixels: Vec<Colour>,
    /// The left end of each caption's baseline, and its text.
    captions: Vec<(usize, usize, String)>,
}

impl Picture {
    pub(super) fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![WHITE; width * height], captions: Vec::new() }
    }

    /// Lays `colour` over a pixel with the given opacity.
    pub(super) fn blend(&mut self, x: usize, y: usize, colour: Colour, opacity: f64) {
        if x < self.width && y < self.height {
            let pixel = &mut self.pixels[y * self.width + x];
            *pixel = [0, 1, 2].map(|channel| {
                (f64::from(pixel[channel]) * (1.0 - opacity) + f64::from(colour[channel]) * opacity) as u8
            });
        }
    }

    pub(super) fn fill(
        &mut self,
        xs: std::ops::Range<usize>,
        ys: std::ops::Range<usize>,
        colour: Colour,
        opacity: f64,
    ) {
        ys.for_each(|y| xs.clone().for_each(|x| self.blend(x, y, colour, opacity)));
    }

    pub(super) fn caption(&mut self, x: usize, baseline: usize, text: String) {
        self.captions.push((x, baseline, text.replace(char::is_control, " ")));
    }

    pub fn write_svg(&self, sink: &mut dyn Write) -> Result<()> {
        let mut raster = Vec::new();
        self.encode(&mut raster)?;
        let source = format!("data:image/png;base64,{}", base64::engine::general_purpose::STANDARD.encode(raster));
        let svg = html! {
            svg xmlns="http://www.w3.org/2000/svg" width=(self.width) height=(self.height) viewBox={ "0 0 " (self.width) " " (self.height) }
                font-family="sans-serif" font-size="14" fill="#1c2430" {
                image width=(self.width) height=(self.height) href=(source) {}
                @for (x, y, caption) in &self.captions { text x=(x) y=(y) { (caption) } }
            }
        };
        Ok(writeln!(sink, "{}", svg.into_string())?)
    }

    pub fn write_png(&self, sink: &mut dyn Write) -> Result<()> {
        let mut lettered = self.clone();
        for (left, baseline, caption) in &self.captions {
            for (index, character) in caption.chars().enumerate() {
                let glyph = BASIC_FONTS
                    .get(character)
                    .or(LATIN_FONTS.get(character))
                    .or(BASIC_FONTS.get('?'))
                    .unwrap_or_default();
                for (row, column) in (0..8)
                    .flat_map(|row| (0..8).map(move |column| (row, column)))
                    .filter(|&(row, column)| glyph[row] >> column & 1 == 1)
                {
                    lettered.blend(left + CHARACTER_WIDTH * index + column, baseline + row - 8, INK, 1.0);
                }
            }
        }
        lettered.encode(sink)
    }

    fn encode(&self, sink: &mut dyn Write) -> Result<()> {
        let mut encoder = png::Encoder::new(sink, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let written = encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()).and_then(|()| writer.finish()));
        Ok(written.map_err(std::io::Error::from)?)
    }
}
