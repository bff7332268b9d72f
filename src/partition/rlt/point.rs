//! An iterate of the lifted LP, and how it carries over to other blocks and choices.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::block::Blocks;
use super::columns::{Columns, Lifting};
use super::kernel::Prices;
use super::program::{Program, Variable};
use super::tile::{LANES, Tile};
use crate::base::linalg::vectorized;
use crate::checker::Branch;
use crate::partition::node::Weights;
use crate::partition::root::LpSolution;

/// The columns that one thread prices at a time. Their entries then stay in its first cache.
const PRICING_CHUNK: usize = 128;
/// A slack below this is the LP's rounding.
const LEAST_SLACK: f64 = 1e-9;

/// A variable that is not zero.
pub(super) struct Active {
    pub value: f64,
    /// Its products, by parts and then by tiles.
    pub products: Vec<Tile>,
}

pub(super) struct Point {
    pub active: FxHashMap<Variable, Active>,
    /// The multipliers of the program's rows, and of the products.
    pub rows: Vec<f64>,
    pub table: Vec<Tile>,
}

/// The block and the number that a choice had.
type Origin = Option<(usize, usize)>;

impl Point {
    /// The LP's `solution`, for a `lifting` that has no choices yet.
    pub fn of_lp(lifting: Lifting, solution: &LpSolution) -> Self {
        let Lifting {
            problem,
            domain,
            program,
            ..
        } = lifting;
        let (mut values, mut slacks, mut columns) =
            (Vec::new(), program.values(), Columns::default());
        let is_free = |&&(j, _): &&(usize, f64)| !domain.range(problem, j).is_point();
        for (position, &(j, value)) in solution.values.iter().filter(is_free).enumerate() {
            columns.push(lifting, Variable::Column(j as u32), &[]);
            let head = &columns.heads[position];
            values.push((head.variable, value / head.unit));
            for entry in columns.in_program(head) {
                slacks[entry.row as usize] -= f64::from(entry.value) * value / head.unit;
            }
        }
        let has_slack =
            |&number: &usize| program.sides[number].has_slack && slacks[number] > LEAST_SLACK;
        let slack = |number: usize| (Variable::Slack(number as u32), slacks[number]);
        values.extend((0..program.sides.len()).filter(has_slack).map(slack));
        let active = |(variable, value)| {
            let products = Vec::new();
            (variable, Active { value, products })
        };
        Self {
            active: values.into_iter().map(active).collect(),
            rows: program.multipliers(&solution.duals),
            table: Vec::new(),
        }
    }

    pub fn prices(&self, blocks: &Blocks) -> Prices<'_> {
        Prices {
            rows: &self.rows,
            table: &self.table,
            tiles: blocks.tiles,
        }
    }

    /// The value of each binary column that has one.
    pub fn weights(&self, binary: &[bool]) -> Weights {
        let of_column = |(variable, active): (&Variable, &Active)| match *variable {
            Variable::Column(j) if binary[j as usize] => Some((j, active.value)),
            _ => None,
        };
        self.active.iter().filter_map(of_column).collect()
    }

    /// Each of the sorted `columns` with its reduced cost under all multipliers.
    pub fn priced(&self, lifting: Lifting, columns: &[u32]) -> Vec<(f64, u32)> {
        let prices = self.prices(lifting.blocks);
        let price_chunk = |laid_out: &mut Columns, chunk: &[u32]| {
            laid_out.clear();
            for &j in chunk {
                laid_out.push(lifting, Variable::Column(j), &[]);
            }
            let mut priced = Vec::with_capacity(chunk.len());
            vectorized(
                #[inline(always)]
                || {
                    for (head, &j) in laid_out.heads.iter().zip(chunk) {
                        let cost = laid_out.reduced_cost(head, prices);
                        priced.push((cost - laid_out.coefficient(head, prices), j));
                    }
                },
            );
            priced
        };
        let chunks = columns.par_chunks(PRICING_CHUNK);
        let mut priced: Vec<(f64, u32)> = chunks
            .map_init(Columns::default, price_chunk)
            .flatten_iter()
            .collect();
        let Program { sides, cuts, .. } = lifting.program;
        for (side, multiplier) in cuts.iter().zip(&self.rows[sides.len()..]) {
            for (position, value) in side.cut.terms_among(columns) {
                priced[position].0 -= multiplier * side.factor * value;
            }
        }
        priced
    }

    /// The active variables in the order of the map, and `u_s` for each block and choice.
    pub fn laid_out(&self, lifting: Lifting) -> (Columns, Vec<Vec<f64>>) {
        let (mut columns, blocks) = (Columns::default(), lifting.blocks);
        let mut shares = vec![vec![0.0; blocks.tiles * LANES]; blocks.list.len()];
        for (position, (&variable, active)) in self.active.iter().enumerate() {
            columns.push(lifting, variable, &[]);
            for part in &columns.parts[columns.heads[position].parts.clone()] {
                for s in columns.inside(part) {
                    shares[part.block][s] += active.value;
                }
            }
        }
        (columns, shares)
    }

    /// Moves to the blocks of `lifting` from the `old` ones. A choice keeps its rows. A new one has no
    /// multipliers, and is independent of all that it allows.
    pub fn carry_over(&mut self, old: &Blocks, lifting: Lifting) {
        let numbered = old.list.iter().enumerate().flat_map(|(block, own)| {
            let choices = own.choices.iter().enumerate();
            choices.map(move |(s, &on)| (on, (block, s)))
        });
        let (numbers, new): (FxHashMap<Branch, _>, _) = (numbered.collect(), lifting.blocks);
        let origins_of =
            |choices: &[Branch]| choices.iter().map(|on| numbers.get(on).copied()).collect();
        let origins: Vec<Vec<Origin>> = new
            .list
            .iter()
            .map(|block| origins_of(&block.choices))
            .collect();
        self.carry_multipliers(old, new, &origins);

        let (before, _) = self.laid_out(Lifting {
            blocks: old,
            ..lifting
        });
        let (columns, shares) = self.laid_out(lifting);
        let heads = columns.heads.iter().zip(&before.heads);
        for ((head, old_head), active) in heads.zip(self.active.values_mut()) {
            let (parts, old_parts) = (
                &columns.parts[head.parts.clone()],
                &before.parts[old_head.parts.clone()],
            );
            let mut products = vec![Tile::default(); parts.len() * new.tiles];
            for (k, part) in parts.iter().enumerate() {
                // A continuous column has a part for each row, and they keep their order.
                let rank = parts[..k]
                    .iter()
                    .filter(|other| other.block == part.block)
                    .count();
                let old_part = |block| {
                    (0..old_parts.len())
                        .filter(|&k| old_parts[k].block == block)
                        .nth(rank)
                };
                let closed = &columns.closed[(head.parts.start + k) * new.tiles..];
                for (s, origin) in origins[part.block].iter().enumerate() {
                    let known = origin.and_then(|(block, was)| {
                        Some(
                            active.products[old_part(block)? * old.tiles + was / LANES].0
                                [was % LANES],
                        )
                    });
                    let is_free = closed[s / LANES] >> (s % LANES) & 1 == 0;
                    let independent = f64::from(is_free) * shares[part.block][s] * active.value;
                    products[k * new.tiles + s / LANES].0[s % LANES] =
                        known.unwrap_or(independent as f32);
                }
                for s in columns.inside(part) {
                    products[k * new.tiles + s / LANES].0[s % LANES] = active.value as f32;
                }
            }
            active.products = products;
        }
    }

    fn carry_multipliers(&mut self, old: &Blocks, new: &Blocks, origins: &[Vec<Origin>]) {
        let mut table = vec![Tile::default(); new.table_length()];
        for ((block, &to), origins) in new.list.iter().zip(&new.spans).zip(origins) {
            for (number, (before, &from)) in old.list.iter().zip(&old.spans).enumerate() {
                let own = |(s, origin): (usize, &Origin)| {
                    Some((s, origin.filter(|was| was.0 == number)?.1))
                };
                let kept: Vec<(usize, usize)> =
                    origins.iter().enumerate().filter_map(own).collect();
                if kept.is_empty() {
                    continue;
                }
                let of_rows = before.sides.iter().enumerate();
                let of_rows = of_rows
                    .filter_map(|(was, side)| Some((block.sides.binary_search(side).ok()?, was)));
                let of_pairs = kept.iter().map(|&(t, was)| (to.rows + t, from.rows + was));
                for (row, old_row) in of_rows.chain(of_pairs) {
                    for &(s, was) in &kept {
                        to.set(&mut table, row, s, from.get(&self.table, old_row, was));
                    }
                }
            }
        }
        self.table = table;
    }
}
