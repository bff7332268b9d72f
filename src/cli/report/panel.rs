//! Draws one matrix. However large it is, the drawing has at most one rectangle for each cell of a
//! fixed grid.

use std::ops::Range;

use super::block_form::BlockForm;
use super::canvas::Colour;
use super::picture::{INK, Rectangle};
use crate::model::Instance;

pub(super) const PANEL_WIDTH: usize = 920;
pub(super) const PANEL_HEIGHT: usize = 260;
/// Neighbouring blocks take these by turns.
pub(super) const BLOCK_COLOURS: [Colour; 2] = [[0, 114, 178], [0, 158, 115]];
pub(super) const BORDER_COLOUR: Colour = [213, 94, 0];
pub(super) const LINEAR_COLOUR: Colour = [90, 100, 114];
/// The least share of the width, and of the height, that the blocks get, however few of the columns
/// or rows they have; and the most, so that the rest stays visible.
pub(super) const BLOCK_SHARE: f64 = 0.6;
const BLOCK_ROW_SHARE: f64 = 0.1;
const MOST_BLOCK_SHARE: f64 = 0.92;
/// The side of a cell of the grid. Finer cells would make the file of a large matrix several MB.
const CELL: usize = 2;
/// Few shades let neighbouring cells merge into one rectangle.
const SHADES: f64 = 5.0;

/// Maps positions to cells, with a scale of its own before and after `split`.
struct Axis {
    split: usize,
    count: usize,
    split_cell: f64,
    cells: usize,
}

impl Axis {
    fn new(split: usize, count: usize, least_share: f64, length: usize) -> Self {
        let (mut share, cells) = (split as f64 / count.max(1) as f64, length / CELL);
        if 0 < split && split < count {
            share = share.clamp(least_share, MOST_BLOCK_SHARE);
        }
        Self {
            split,
            count,
            split_cell: share * cells as f64,
            cells,
        }
    }

    fn cell(&self, position: usize) -> usize {
        if position < self.split {
            (self.split_cell * position as f64 / self.split as f64) as usize
        } else if position == self.count {
            self.cells
        } else {
            let beyond = (position - self.split) as f64 / (self.count - self.split) as f64;
            (self.split_cell + (self.cells as f64 - self.split_cell) * beyond) as usize
        }
    }

    /// The cells of one position; at least one.
    fn span(&self, position: usize) -> Range<usize> {
        let start = self.cell(position).min(self.cells - 1);
        start..self.cell(position + 1).max(start + 1)
    }
}

/// The matrix in the order of a block form, with its top left corner at `origin`.
pub(super) struct Panel<'a> {
    form: &'a BlockForm,
    origin: (usize, usize),
    across: Axis,
    down: Axis,
}

impl<'a> Panel<'a> {
    pub fn new(form: &'a BlockForm, origin: (usize, usize)) -> Self {
        let (lifted, block_rows) = form.lifted();
        let across = Axis::new(lifted, form.columns.len(), BLOCK_SHARE, PANEL_WIDTH);
        let down = Axis::new(block_rows, form.rows.len(), BLOCK_ROW_SHARE, PANEL_HEIGHT);
        Self {
            form,
            origin,
            across,
            down,
        }
    }

    fn rectangle(
        &self,
        xs: Range<usize>,
        ys: Range<usize>,
        colour: Colour,
        opacity: u8,
    ) -> Rectangle {
        let placed = |cells: Range<usize>, start: usize| {
            start + CELL * cells.start..start + CELL * cells.end
        };
        Rectangle {
            xs: placed(xs, self.origin.0),
            ys: placed(ys, self.origin.1),
            colour,
            opacity,
        }
    }

    /// Tints for the blocks, the border and the LP part.
    pub fn background(&self) -> Vec<Rectangle> {
        let (Self { across, down, .. }, (lifted, block_rows)) = (self, self.form.lifted());
        let mut areas = vec![self.rectangle(
            across.cell(lifted)..across.cells,
            0..down.cells,
            LINEAR_COLOUR,
            7,
        )];
        let mut corner = (0, 0);
        for (block, &end) in self.form.ends.iter().enumerate() {
            let (xs, colour) = (
                across.cell(corner.0)..across.cell(end.0),
                BLOCK_COLOURS[block % 2],
            );
            let (own_rows, border) = (
                down.cell(corner.1)..down.cell(end.1),
                down.cell(block_rows)..down.cells,
            );
            areas.push(self.rectangle(xs.clone(), own_rows, colour, 16));
            areas.push(self.rectangle(xs.clone(), border, BORDER_COLOUR, [6, 14][block % 2]));
            // A band below the panel shows a block even if it has no rows of its own.
            areas.push(self.rectangle(xs, down.cells + 1..down.cells + 4, colour, 100));
            corner = end;
        }
        areas
    }

    /// The entries of `instance`. `colour` takes a permuted column and row.
    pub fn entries(
        &self,
        instance: &Instance,
        colour: impl Fn(usize, usize) -> Colour,
    ) -> Vec<Rectangle> {
        let hits = self.hits(instance, colour);
        // Each side has its own scale, so each gets its own darkest cell.
        let split = self.across.cell(self.form.lifted().0);
        let most_in = |xs: Range<usize>| {
            hits[xs]
                .iter()
                .flatten()
                .map(|&(count, _)| count)
                .max()
                .unwrap_or(1)
        };
        let most = [most_in(0..split), most_in(split..hits.len())];
        let shaded = |(x, column): (usize, &Vec<(u32, Colour)>)| -> Vec<(u8, Colour)> {
            column
                .iter()
                .map(|&(count, ink)| (shade(count, most[usize::from(x >= split)]), ink))
                .collect()
        };
        let columns: Vec<Vec<(u8, Colour)>> = hits.iter().enumerate().map(shaded).collect();

        let (mut rectangles, mut x) = (Vec::new(), 0);
        for alike in columns.chunk_by(|a, b| a == b) {
            let mut y = 0;
            for run in alike[0].chunk_by(|a, b| a == b) {
                let (opacity, ink) = run[0];
                if opacity > 0 {
                    rectangles.push(self.rectangle(
                        x..x + alike.len(),
                        y..y + run.len(),
                        ink,
                        opacity,
                    ));
                }
                y += run.len();
            }
            x += alike.len();
        }
        rectangles
    }

    /// The number of entries in each cell, and their colour, by columns of the grid.
    fn hits(
        &self,
        instance: &Instance,
        colour: impl Fn(usize, usize) -> Colour,
    ) -> Vec<Vec<(u32, Colour)>> {
        let mut row_position = vec![0; self.form.rows.len()];
        for (position, &row) in self.form.rows.iter().enumerate() {
            row_position[row] = position;
        }
        let mut hits = vec![vec![(0, INK); self.down.cells]; self.across.cells];
        for (column, &j) in self.form.columns.iter().enumerate() {
            for row in instance.column(j).map(|(row, _)| row_position[row]) {
                let ink = colour(column, row);
                for cells in &mut hits[self.across.span(column)] {
                    cells[self.down.span(row)]
                        .iter_mut()
                        .for_each(|cell| *cell = (cell.0 + 1, ink));
                }
            }
        }
        hits
    }
}

/// The opacity in percent of a cell with `count` entries, where the fullest has `most`.
fn shade(count: u32, most: u32) -> u8 {
    let shades = (SHADES * (f64::from(count) / f64::from(most.max(1))).sqrt()).ceil();
    (100.0 * shades / SHADES) as u8
}
