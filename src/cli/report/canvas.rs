//! Pixels, on which a picture is drawn for a PNG.

use std::io::{self, Write};

use ab_glyph::{Font, FontRef, ScaleFont};

use crate::base::error::Result;

pub(super) type Colour = [u8; 3];

pub(super) struct Canvas {
    width: usize,
    /// Line by line, from the top.
    pixels: Vec<Colour>,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn white(width: usize, height: usize) -> Result<Self> {
        Ok(Self {
            width,
            pixels: vec![[u8::MAX; 3]; width * height],
            // The font is built in, since a server may have none.
            font: FontRef::try_from_slice(dejavu::sans::regular()).map_err(io::Error::other)?,
        })
    }

    /// A point outside the canvas is left out.
    pub fn blend(&mut self, x: usize, y: usize, colour: Colour, opacity: f32) {
        let pixel = self
            .pixels
            .get_mut(y * self.width + x)
            .filter(|_| x < self.width);
        for (old, new) in pixel.into_iter().flatten().zip(colour) {
            *old = (f32::from(*old) + opacity * (f32::from(new) - f32::from(*old))).round() as u8;
        }
    }

    /// The `size` is that of an em, as in SVG.
    pub fn write(&mut self, x: usize, baseline: usize, size: usize, colour: Colour, text: &str) {
        // This crate's size is that of a line.
        let line = self.font.height_unscaled();
        let ems = line / self.font.units_per_em().unwrap_or(line);
        let (font, mut pen) = (self.font.clone().into_scaled(size as f32 * ems), x as f32);
        for mut glyph in text.chars().map(|character| font.scaled_glyph(character)) {
            glyph.position = ab_glyph::point(pen, baseline as f32);
            pen += font.h_advance(glyph.id);
            if let Some(outline) = font.outline_glyph(glyph) {
                let corner = outline.px_bounds().min;
                let (left, top) = (corner.x as usize, corner.y as usize);
                outline.draw(|x, y, cover| {
                    self.blend(left + x as usize, top + y as usize, colour, cover.min(1.0))
                });
            }
        }
    }

    pub fn write_png(&self, sink: &mut dyn Write) -> Result<()> {
        let height = self.pixels.len() / self.width;
        let mut encoder = png::Encoder::new(sink, self.width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header().map_err(io::Error::from)?;
        writer
            .write_image_data(self.pixels.as_flattened())
            .map_err(io::Error::from)?;
        Ok(writer.finish().map_err(io::Error::from)?)
    }
}
