//! The dual step of a block. The multipliers of its rows step by the inverse of `A D A'`, so they
//! converge as if the rows were orthogonal.

use rayon::prelude::*;

use super::block::{Blocks, Span};
use super::kernel::{Mix, Shard, variables};
use super::metric::{Metric, SIDES, Strip};
use super::tile::{Entry, LANES, Tile};
use crate::base::linalg::{dot, vectorized};

/// The rows take this share of the longest step that converges, and `M` the rest.
const ROW_SHARE: f32 = 0.7;
/// Keeps the step finite for a choice that has no column in the working set.
const LEAST_LOAD: f32 = 1e-3;
/// Fewer rows are not worth handing to another thread.
const ROWS_PER_TASK: usize = 256;

pub(super) struct BlockStep {
    pub span: Span,
    pub metric: Metric,
    /// The right side `b`, and the metric's inverse times it, over its length in that inverse. `A y_s`
    /// need only be a multiple of `b`, so a step keeps `p_s'b` at zero, and `u_s` drops out.
    sides: Vec<f32>,
    correction: Vec<f32>,
    /// For each choice, how far its row of `M` moves the products.
    loads: Vec<Tile>,
}

impl BlockStep {
    /// For block `number` with the right `sides`, and the step `D` of each variable in the `shards`.
    /// `None` if its factor fails, or has over `most` entries.
    pub fn new(
        shards: &[Shard],
        blocks: &Blocks,
        number: usize,
        sides: &[f64],
        most: usize,
    ) -> Option<Self> {
        let parts = variables(shards).flat_map(|(columns, head, step)| {
            let parts = columns.parts[head.parts.clone()].iter();
            let own = parts.filter(move |part| part.block == number);
            own.map(move |part| (columns, part, step))
        });
        let (span, mut loads) = (
            blocks.spans[number],
            vec![Tile([LEAST_LOAD; LANES]); blocks.tiles],
        );
        for (columns, part, step) in parts.clone() {
            let load = step * columns.inside(part).count() as f32;
            for s in columns.inside(part) {
                loads[s / LANES].0[s % LANES] += load;
            }
        }
        let in_block = |entry: &Entry| Entry {
            row: (entry.row as usize / span.tiles - span.first) as u32,
            ..*entry
        };
        let columns: Vec<(f32, Vec<Entry>)> = parts
            .map(|(columns, part, step)| {
                (step, columns.in_rows(part).iter().map(in_block).collect())
            })
            .collect();
        let metric = Metric::new(span.rows, &columns, most)?;
        let solved = metric.solved(sides);
        let length = dot(sides, &solved).max(f64::MIN_POSITIVE);
        let in_order = |values: &[f64], scale: f64| {
            let rows = metric.order.iter();
            rows.map(|&row| (values[row] / scale) as f32).collect()
        };
        Some(Self {
            span,
            sides: in_order(sides, 1.0),
            correction: in_order(&solved, length),
            metric,
            loads,
        })
    }

    /// Steps the block's `own` multipliers by that `length`. `anchors` is the whole table's.
    pub fn step(
        &self,
        shards: &[Shard],
        own: &mut [Tile],
        anchors: &[Tile],
        length: f32,
        mix: Mix,
    ) {
        let Span { rows, tiles, .. } = self.span;
        let (of_rows, of_pairs) = own.split_at_mut(rows * tiles);
        let step_rows = || {
            let all = (0..tiles).into_par_iter().with_max_len(1);
            let directions: Vec<Vec<Tile>> = all
                .map(|tile| {
                    vectorized(
                        #[inline(always)]
                        || self.direction(shards, tile),
                    )
                })
                .collect();
            let groups = of_rows.par_chunks_mut(ROWS_PER_TASK * tiles).enumerate();
            groups.for_each(|(group, own)| {
                let first = group * ROWS_PER_TASK;
                let anchors = &anchors[self.span.at(first, 0)..];
                vectorized(
                    #[inline(always)]
                    || {
                        for (k, (own, anchor)) in own.iter_mut().zip(anchors).enumerate() {
                            let mut end = *own;
                            end.add(
                                -ROW_SHARE * length,
                                &directions[k % tiles][first + k / tiles],
                            );
                            *own = mix.of_tiles(end, *own, *anchor);
                        }
                    },
                )
            });
        };
        let step_pairs = || {
            let groups = of_pairs.par_chunks_mut(LANES * tiles).enumerate();
            groups.for_each(|(group, own)| {
                let (anchors, length) = (
                    &anchors[self.span.at(rows + group * LANES, 0)..],
                    (1.0 - ROW_SHARE) * length,
                );
                vectorized(
                    #[inline(always)]
                    || self.step_pairs(shards, group, own, anchors, length, mix),
                )
            });
        };
        rayon::join(step_rows, step_pairs);
    }

    /// For one tile of choices, `A y` in the inverse of the metric, without its part along `b`.
    #[inline(always)]
    fn direction(&self, shards: &[Shard], tile: usize) -> Vec<Tile> {
        let order = &self.metric.order;
        let mut halves: [_; LANES / SIDES] = std::array::from_fn(|_| self.metric.strips());
        for (position, &row) in order.iter().enumerate() {
            let sum = self.sum(shards, row, tile);
            for (strips, half) in halves.iter_mut().zip(sum.0.as_chunks().0) {
                strips[position] = Strip(*half);
            }
        }
        for strips in &mut halves {
            self.metric.solve(strips);
        }
        let (mut direction, mut along) = (vec![Tile::default(); order.len()], Tile::default());
        for (position, (&row, &side)) in order.iter().zip(&self.sides).enumerate() {
            let mut solved = Tile::default();
            for (strips, half) in halves.iter().zip(solved.0.as_chunks_mut().0) {
                *half = strips[position].0;
            }
            along.add(side, &solved);
            direction[row] = solved;
        }
        for (&row, &correction) in order.iter().zip(&self.correction) {
            direction[row].add(-correction, &along);
        }
        direction
    }

    /// Steps the rows of `M` for one `group` of choices `t`, against `y_s(T) - y_t(S)`.
    #[inline(always)]
    fn step_pairs(
        &self,
        shards: &[Shard],
        group: usize,
        own: &mut [Tile],
        anchors: &[Tile],
        length: f32,
        mix: Mix,
    ) {
        let (Span { rows, tiles, .. }, own_loads) = (self.span, self.loads[group]);
        let mut mirrored = vec![Tile::default(); tiles * LANES];
        for (s, sum) in mirrored.iter_mut().enumerate() {
            *sum = self.sum(shards, rows + s, group);
        }
        for t in 0..LANES {
            for (tile, square) in mirrored.as_chunks::<LANES>().0.iter().enumerate() {
                let direct = self.sum(shards, rows + group * LANES + t, tile);
                let (start, loads) = (own[t * tiles + tile], self.loads[tile]);
                let mut end = start;
                for (s, mirror) in square.iter().enumerate() {
                    end.0[s] -=
                        length / (loads.0[s] + own_loads.0[t]) * (direct.0[s] - mirror.0[t]);
                }
                own[t * tiles + tile] = mix.of_tiles(end, start, anchors[t * tiles + tile]);
            }
        }
    }

    /// What all threads have given one `tile` of a `row`.
    #[inline(always)]
    fn sum(&self, shards: &[Shard], row: usize, tile: usize) -> Tile {
        let mut sum = Tile::default();
        for shard in shards {
            if shard.touches[self.span.first + row] {
                sum.add(1.0, &shard.table_sums[self.span.at(row, tile)]);
            }
        }
        sum
    }
}
