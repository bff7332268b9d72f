//! The rows that one set of choices multiplies, and where their multipliers lie.

use super::program::Program;
use super::tile::{LANES, Tile};
use crate::base::error::{Error, Result};
use crate::checker::{Branch, Choices, RltMultipliers};
use crate::model::Problem;

/// The checker takes whole multipliers of 32 bits. Single precision fills only so many.
const LARGEST_MULTIPLIER: f64 = (1 << f32::MANTISSA_DIGITS) as f64;

pub(super) struct Block {
    /// The program's number of each of its rows, in increasing order.
    pub sides: Vec<u32>,
    pub choices: Vec<Branch>,
    pub lookup: Choices,
}

/// Where a block's multipliers lie in the table of all: `p` for its `rows`, and then `M` for each
/// choice. A row's tiles lie side by side, so a column reads the table in long streams.
#[derive(Clone, Copy)]
pub(super) struct Span {
    /// Its first row in the table.
    pub first: usize,
    pub rows: usize,
    pub tiles: usize,
}

pub(super) struct Blocks {
    pub list: Vec<Block>,
    /// For each side of the program, the blocks that have it, with its number there.
    pub places: Vec<Vec<(u32, u32)>>,
    /// The room for choices in each block.
    pub tiles: usize,
    pub spans: Vec<Span>,
}

impl Span {
    /// The position of a `tile` of one of its rows.
    #[inline(always)]
    pub fn at(self, row: usize, tile: usize) -> usize {
        (self.first + row) * self.tiles + tile
    }

    pub fn height(self) -> usize {
        self.rows + self.tiles * LANES
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.at(0, 0)..self.at(self.height(), 0)
    }

    pub fn get(self, table: &[Tile], row: usize, choice: usize) -> f32 {
        table[self.at(row, choice / LANES)].0[choice % LANES]
    }

    pub fn set(self, table: &mut [Tile], row: usize, choice: usize, value: f32) {
        table[self.at(row, choice / LANES)].0[choice % LANES] = value;
    }
}

impl Blocks {
    /// Blocks with those `sides` and `choices`.
    pub fn new(
        problem: &Problem,
        program: &Program,
        blocks: impl Iterator<Item = (Vec<u32>, Vec<Branch>)>,
    ) -> Result<Self> {
        let block = |(sides, choices): (Vec<u32>, Vec<Branch>)| {
            Ok(Block {
                lookup: Choices::new(problem, &choices).map_err(Error::Solver)?,
                sides,
                choices,
            })
        };
        let list: Vec<Block> = blocks.map(block).collect::<Result<_>>()?;
        let counts = list.iter().map(|block| block.choices.len());
        let tiles = counts.max().unwrap_or(0).div_ceil(LANES);
        let (mut places, mut spans) = (vec![Vec::new(); program.sides.len()], Vec::new());
        let mut first = 0;
        for (number, block) in (0..).zip(&list) {
            for (row, &side) in (0..).zip(&block.sides) {
                places[side as usize].push((number, row));
            }
            let rows = block.sides.len();
            let span = Span { first, rows, tiles };
            first += span.height();
            spans.push(span);
        }
        Ok(Self {
            list,
            places,
            tiles,
            spans,
        })
    }

    pub fn table_length(&self) -> usize {
        self.spans.last().map_or(0, |span| span.range().end)
    }

    pub fn choice_count(&self) -> usize {
        self.list.iter().map(|block| block.choices.len()).sum()
    }

    /// The multipliers of block `number` in `table`, as whole multiples of about `unit`.
    pub fn rounded(
        &self,
        number: usize,
        program: &Program,
        table: &[Tile],
        unit: f64,
    ) -> RltMultipliers {
        let (Block { sides, choices, .. }, span) = (&self.list[number], self.spans[number]);
        let own = table[span.range()].iter();
        let largest = own
            .flat_map(|tile| tile.0)
            .fold(0.0, |most: f32, value| most.max(value.abs()));
        let unit = unit.max(f64::from(largest) / LARGEST_MULTIPLIER);
        let line = |row: usize, count: usize| {
            let whole = |choice| (f64::from(span.get(table, row, choice)) / unit).round() as i32;
            (0..count).map(whole).collect()
        };
        let with_factor = |&side: &u32| {
            let side = &program.sides[side as usize];
            let factor = if side.is_clique { 1.0 } else { side.factor };
            (side.row as u32, factor)
        };
        RltMultipliers {
            rows: sides.iter().map(with_factor).collect(),
            choices: choices.clone(),
            unit,
            of_rows: (0..span.rows).map(|row| line(row, choices.len())).collect(),
            of_pairs: (0..choices.len()).map(|t| line(span.rows + t, t)).collect(),
        }
    }
}
