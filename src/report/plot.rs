//! Draws the incidence matrix before and after it is permuted into bordered block form.

use super::picture::{CHARACTER_WIDTH, Colour, INK, Picture};
use crate::instance::Instance;

const MARGIN: usize = 24;
const WIDTH: usize = 920;
const HEIGHT: usize = 260;
const BLOCKS: [Colour; 2] = [[0, 114, 178], [0, 158, 115]];
const BORDER: Colour = [213, 94, 0];
const LINEAR: Colour = [90, 100, 114];
/// The least share of an axis that the blocks get, however few of the columns or rows they have.
const BLOCK_SHARE: f64 = 0.6;

/// A permutation into bordered block form: the columns and rows of each block in turn, then the
/// LP part and the border.
pub(crate) struct BlockForm {
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// Where each block's columns and rows end.
    pub ends: Vec<(usize, usize)>,
}

impl BlockForm {
    /// Only the columns that are live decide whether a row lies in one block.
    pub fn new(instance: &Instance, blocks: &[Vec<u32>], is_live: &[bool]) -> Self {
        let outside = blocks.len();
        let mut column_block = vec![outside; instance.columns()];
        blocks
            .iter()
            .enumerate()
            .for_each(|(index, block)| block.iter().for_each(|&j| column_block[j as usize] = index));
        let mut owner: Vec<Option<usize>> = vec![None; instance.rows()];
        for j in (0..instance.columns()).filter(|&j| is_live[j]) {
            for (row, value) in instance.column(j) {
                let is_own = owner[row].is_none_or(|block| block == column_block[j])
                    && instance.row_ranges[row] == crate::instance::Range::exactly(value);
                owner[row] = Some(if is_own { column_block[j] } else { outside });
            }
        }
        let row_block = |row: usize| owner[row].unwrap_or(outside);
        let (mut columns, mut rows): (Vec<usize>, Vec<usize>) =
            ((0..instance.columns()).collect(), (0..instance.rows()).collect());
        columns.sort_by_key(|&j| column_block[j]);
        rows.sort_by_key(|&row| row_block(row));
        let end = |block: usize| {
            (
                columns.partition_point(|&j| column_block[j] <= block),
                rows.partition_point(|&row| row_block(row) <= block),
            )
        };
        Self { ends: (0..outside).map(end).collect(), columns, rows }
    }

    fn lifted(&self) -> (usize, usize) {
        self.ends.last().copied().unwrap_or((0, 0))
    }
}

/// Maps positions to pixels, with a scale of its own before and after `split`.
struct Axis {
    split: usize,
    count: usize,
    split_pixel: f64,
    pixels: f64,
}

impl Axis {
    fn new(split: usize, count: usize, least_share: f64, pixels: usize) -> Self {
        let share = split as f64 / count.max(1) as f64;
        let share = if split == 0 || split == count { share } else { share.clamp(least_share, 0.92) };
        Self { split, count, split_pixel: share * pixels as f64, pixels: pixels as f64 }
    }

    fn pixel(&self, position: usize) -> usize {
        if position < self.split {
            return (self.split_pixel * position as f64 / self.split as f64) as usize;
        }
        let beyond = if position == self.count {
            1.0
        } else {
            (position - self.split) as f64 / (self.count - self.split) as f64
        };
        (self.split_pixel + (self.pixels - self.split_pixel) * beyond) as usize
    }

    /// The pixels of one position; at least one.
    fn span(&self, position: usize) -> std::ops::Range<usize> {
        let start = self.pixel(position).min(self.pixels as usize - 1);
        start..self.pixel(position + 1).max(start + 1)
    }
}

pub(crate) fn draw(instance: &Instance, name: &str, blocks: &[Vec<u32>], is_live: &[bool]) -> Picture {
    let (rows, columns) = (instance.rows(), instance.columns());
    let mut picture = Picture::new(WIDTH + 2 * MARGIN, 2 * HEIGHT + 150);
    let name: String = name.chars().take(50).collect();
    picture.caption(MARGIN, 26, format!("{name} as given: {rows} rows, {columns} columns"));
    let given = BlockForm { columns: (0..columns).collect(), rows: (0..rows).collect(), ends: Vec::new() };
    panel(&mut picture, 36, instance, &given, |_, _| INK);

    let form = BlockForm::new(instance, blocks, is_live);
    let (lifted, block_rows) = form.lifted();
    let zoom = if lifted > 0 && (lifted as f64) < BLOCK_SHARE * columns as f64 {
        "; the blocks are drawn enlarged"
    } else {
        ""
    };
    picture.caption(MARGIN, HEIGHT + 72, format!("Permuted into bordered block form{zoom}"));
    let colour = |column: usize, row: usize| match form.ends.partition_point(|&(end, _)| end <= column) {
        block if block == form.ends.len() => LINEAR,
        _ if row >= block_rows => BORDER,
        block => BLOCKS[block % 2],
    };
    panel(&mut picture, HEIGHT + 82, instance, &form, colour);

    let plural = if blocks.len() == 1 { "" } else { "s" };
    let legend = [
        (BLOCKS[0], format!("{} block{plural}: {lifted} columns, {block_rows} rows", blocks.len())),
        (BORDER, format!("border: {} rows", rows - block_rows)),
        (LINEAR, format!("LP part and presolved: {} columns", columns - lifted)),
    ];
    let (mut x, y) = (MARGIN, 2 * HEIGHT + 102);
    for (colour, text) in legend {
        picture.fill(x..x + 12, y..y + 12, colour, 1.0);
        let width = CHARACTER_WIDTH * text.len();
        picture.caption(x + 18, y + 11, text);
        x += width + 40;
    }
    picture.caption(MARGIN, y + 34, "Where a pixel stands for many entries, a darker one has more of them.".into());
    picture
}

/// Draws the matrix in the order of `form`. `colour` takes a permuted column and row.
fn panel(
    picture: &mut Picture,
    top: usize,
    instance: &Instance,
    form: &BlockForm,
    colour: impl Fn(usize, usize) -> Colour,
) {
    let (lifted, block_rows) = form.lifted();
    let (across, down) = (
        Axis::new(lifted, form.columns.len(), BLOCK_SHARE, WIDTH),
        Axis::new(block_rows, form.rows.len(), 0.1, HEIGHT),
    );
    let mut shade = |xs: std::ops::Range<usize>, ys: std::ops::Range<usize>, colour, opacity| {
        picture.fill(MARGIN + xs.start..MARGIN + xs.end, top + ys.start..top + ys.end, colour, opacity);
    };
    let mut corner = (0, 0);
    for (block, &end) in form.ends.iter().enumerate() {
        let xs = across.pixel(corner.0)..across.pixel(end.0);
        shade(xs.clone(), down.pixel(corner.1)..down.pixel(end.1), BLOCKS[block % 2], 0.16);
        shade(xs.clone(), down.pixel(block_rows)..HEIGHT, BORDER, if block % 2 == 0 { 0.06 } else { 0.14 });
        // A band below the panel shows a block even if it has no rows of its own.
        shade(xs, HEIGHT + 2..HEIGHT + 8, BLOCKS[block % 2], 1.0);
        corner = end;
    }
    shade(across.pixel(lifted)..WIDTH, 0..HEIGHT, LINEAR, 0.07);

    let mut row_position = vec![0; form.rows.len()];
    form.rows.iter().enumerate().for_each(|(position, &row)| row_position[row] = position);
    let mut hits = vec![(0u32, INK); WIDTH * HEIGHT];
    for (column, &j) in form.columns.iter().enumerate() {
        for row in instance.column(j).map(|(row, _)| row_position[row]) {
            let ink = colour(column, row);
            for pixel in down.span(row).flat_map(|y| across.span(column).map(move |x| y * WIDTH + x)) {
                hits[pixel] = (hits[pixel].0 + 1, ink);
            }
        }
    }
    // Each side has its own scale, so each gets its own darkest pixel.
    let side = |pixel: usize| usize::from(pixel % WIDTH >= across.pixel(lifted));
    let mut most = [1, 1];
    hits.iter().enumerate().for_each(|(pixel, &(count, _))| most[side(pixel)] = count.max(most[side(pixel)]));
    for (pixel, &(count, ink)) in hits.iter().enumerate().filter(|(_, (count, _))| *count > 0) {
        let (x, y, most) = (pixel % WIDTH, pixel / WIDTH, f64::from(most[side(pixel)]));
        let faintest = (1.5 / most.sqrt()).clamp(0.12, 1.0);
        shade(x..x + 1, y..y + 1, ink, faintest + (1.0 - faintest) * (f64::from(count) / most).sqrt());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::generate::Planted;
    use crate::settings::Settings;

    #[test]
    fn the_block_form_is_a_permutation_with_nothing_between_the_blocks() {
        for seed in 0..12 {
            let planted = Planted {
                blocks: 1 + seed % 5,
                block_rows: 14,
                block_columns: 40,
                border_rows: seed % 4,
                shuffle: true,
            };
            let instance = planted.generate(seed as u64).unwrap().0;
            let settings =
                Settings { presolve: seed % 2 == 0, block_size: (seed % 3 == 0).then_some(15), ..Settings::default() };
            let (blocks, is_live) = crate::bound::first_blocks(&instance, &settings).unwrap();
            let form = BlockForm::new(&instance, &blocks, &is_live);
            for (mut order, count) in [(form.columns.clone(), instance.columns()), (form.rows.clone(), instance.rows())]
            {
                order.sort_unstable();
                assert!(order.into_iter().eq(0..count));
            }
            assert_eq!(form.lifted().0, blocks.iter().map(Vec::len).sum::<usize>(), "the blocks overlap");
            for (position, &j) in form.columns.iter().enumerate().filter(|&(_, &j)| is_live[j]) {
                let block = form.ends.partition_point(|&(end, _)| end <= position);
                for row in instance.column(j).map(|(row, _)| form.rows.iter().position(|&other| other == row).unwrap())
                {
                    assert!([block, form.ends.len()].contains(&form.ends.partition_point(|&(_, end)| end <= row)));
                }
            }
        }
    }
}
