//! Variables of the lifted LP, laid out in the order in which the kernel reads them.

use std::ops::Range as Positions;

use super::block::Blocks;
use super::program::{Program, Variable};
use super::tile::{Entry, LANES};
use crate::checker::{Domain, Standings};
use crate::model::{Problem, Range};

/// All that says what a variable's entries are.
#[derive(Clone, Copy)]
pub(super) struct Lifting<'l> {
    pub problem: &'l Problem<'l>,
    pub domain: &'l Domain,
    pub program: &'l Program,
    pub blocks: &'l Blocks,
}

pub(super) struct Head {
    pub variable: Variable,
    pub cost: f64,
    pub range: Range,
    /// What a value of 1 stands for. It brings the entries of a continuous column to about 1.
    pub unit: f64,
    /// Its entries in the program's rows.
    entries: Positions<usize>,
    pub parts: Positions<usize>,
}

/// A variable's products with the choices of one block.
pub(super) struct Part {
    pub block: usize,
    /// Its entries in the table: in the block's rows, and then one for each choice that holds it.
    entries: Positions<usize>,
    inside: Positions<usize>,
}

#[derive(Default)]
pub(super) struct Columns {
    pub heads: Vec<Head>,
    pub parts: Vec<Part>,
    entries: Vec<Entry>,
    inside: Vec<u32>,
    /// For each part and tile, the choices under which the product is not free.
    pub closed: Vec<u32>,
    standings: Standings,
    placed: Vec<(u32, Entry)>,
}

impl Columns {
    pub fn clear(&mut self) {
        self.heads.clear();
        self.parts.clear();
        self.entries.clear();
        self.inside.clear();
        self.closed.clear();
    }

    #[inline(always)]
    pub fn in_program(&self, head: &Head) -> &[Entry] {
        &self.entries[head.entries.clone()]
    }

    #[inline(always)]
    pub fn in_table(&self, part: &Part) -> &[Entry] {
        &self.entries[part.entries.clone()]
    }

    pub fn in_rows(&self, part: &Part) -> &[Entry] {
        &self.entries[part.entries.start..part.entries.end - part.inside.len()]
    }

    /// The choices that hold it.
    #[inline(always)]
    pub fn inside(&self, part: &Part) -> impl Iterator<Item = usize> + Clone {
        self.inside[part.inside.clone()]
            .iter()
            .map(|&choice| choice as usize)
    }

    /// Adds a `variable` whose entries in the program's cuts are `in_cuts`.
    pub fn push(&mut self, lifting: Lifting, variable: Variable, in_cuts: &[Entry]) {
        let Lifting {
            problem, program, ..
        } = lifting;
        let (first, first_part) = (self.entries.len(), self.parts.len());
        let (cost, range, unit) = match variable {
            Variable::Column(j) => self.push_entries(lifting, j as usize),
            Variable::Slack(row) => {
                self.entries.push(Entry { row, value: 1.0 });
                (0.0, Range::NONNEGATIVE, 1.0)
            }
            Variable::Surplus(_) => (0.0, Range::NONNEGATIVE, 1.0),
        };
        self.placed.clear();
        for &Entry { row, value } in &self.entries[first..] {
            let places = lifting.blocks.places[row as usize].iter();
            self.placed
                .extend(places.map(|&(block, row)| (block, Entry { row, value })));
        }
        self.entries.extend(in_cuts.iter().map(|entry| Entry {
            value: entry.value * unit as f32,
            ..*entry
        }));
        let entries = first..self.entries.len();

        let mut placed = std::mem::take(&mut self.placed);
        placed.sort_by_key(|&(block, _)| block);
        match variable {
            Variable::Column(j) if problem.binary[j as usize] => {
                for own in placed.chunk_by(|a, b| a.0 == b.0) {
                    let lookup = &lifting.blocks.list[own[0].0 as usize].lookup;
                    lookup.find_standings(problem, j as usize, &mut self.standings);
                    self.push_part(lifting.blocks, own);
                }
            }
            // Any other has a product for each row, which a choice that takes the row rules out.
            _ => {
                for own @ &(block, Entry { row, .. }) in &placed {
                    let block = &lifting.blocks.list[block as usize];
                    let side = &program.sides[block.sides[row as usize] as usize];
                    self.standings.inside.clear();
                    self.standings.closed.clear();
                    self.standings.closed.extend(block.lookup.taking(side.row));
                    self.push_part(lifting.blocks, &[*own]);
                }
            }
        }
        self.placed = placed;
        self.heads.push(Head {
            variable,
            cost,
            range,
            unit,
            entries,
            parts: first_part..self.parts.len(),
        });
    }

    /// Adds a column's entries in the program's sides. Returns its cost and range in its unit.
    fn push_entries(&mut self, lifting: Lifting, column: usize) -> (f64, Range, f64) {
        let Lifting {
            problem, program, ..
        } = lifting;
        let in_sides = problem.column(column).flat_map(|(row, value)| {
            let numbers = program.sides_of(row);
            numbers.map(move |number| (number, program.sides[number].factor * value))
        });
        let sizes = in_sides.clone().map(|(_, value)| value.abs());
        let unit = match problem.binary[column] {
            true => 1.0,
            false => sizes.reduce(f64::max).map_or(1.0, f64::recip),
        };
        in_sides.for_each(|(number, value)| {
            self.entries.push(Entry {
                row: number as u32,
                value: (unit * value) as f32,
            })
        });
        let Range { lower, upper } = lifting.domain.range(problem, column);
        let range = match problem.cliques_of(column).next() {
            Some(_) => Range::NONNEGATIVE,
            None => Range {
                lower: lower / unit,
                upper: upper / unit,
            },
        };
        (
            unit * problem.reduced_cost(column, &program.shift),
            range,
            unit,
        )
    }

    /// Adds a part with the entries that are `placed` in one block, and with the latest standings.
    fn push_part(&mut self, blocks: &Blocks, placed: &[(u32, Entry)]) {
        let (block, first) = (placed[0].0 as usize, self.entries.len());
        let span = blocks.spans[block];
        let of_rows = placed
            .iter()
            .map(|(_, entry)| (entry.row as usize, entry.value));
        let inside = &self.standings.inside;
        let of_pairs = inside
            .iter()
            .map(|&choice| (span.rows + choice as usize, 1.0));
        of_rows.chain(of_pairs).for_each(|(row, value)| {
            let row = span.at(row, 0) as u32;
            self.entries.push(Entry { row, value })
        });
        self.inside.extend(inside);
        let inside = self.inside.len() - inside.len()..self.inside.len();
        let count = blocks.list[block].choices.len();
        self.closed.extend((0..blocks.tiles).map(|tile| {
            let used = count.saturating_sub(tile * LANES).min(LANES);
            let unused = u32::MAX.checked_shl(used as u32).unwrap_or(0);
            unused | self.standings.closed.get(tile).unwrap_or(&0)
        }));
        self.parts.push(Part {
            block,
            entries: first..self.entries.len(),
            inside,
        });
    }
}
