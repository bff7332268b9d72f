//! The primal-dual hybrid gradient method between two restarts, with reflection and Halpern's anchor.
//! The working set and the step sizes stay fixed meanwhile.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::block::Block;
use super::columns::{Columns, Lifting};
use super::dual::BlockStep;
use super::kernel::{INERTIA, Mix, Prices, Shard, State, variables};
use super::metric::Metric;
use super::point::{Active, Point};
use super::program::Variable;
use super::tile::{Entry, Tile};
use crate::base::linalg::{dot, vectorized};
use crate::base::work::RltSize;

/// A product steps by `D`: the root of its variable's value, and this much more.
const LEAST_STEP: f64 = 0.005;
/// The multipliers of the program take this share of the longest step that converges.
const PROGRAM_SHARE: f64 = 0.95;
/// A primal point that moves less rests at a vertex. The dual then moves by its rounding errors times
/// the weight, so balancing them would raise the weight without end.
const LEAST_MOVE: f64 = 1e-2;

pub(super) struct Epoch<'e> {
    point: &'e mut Point,
    shards: Vec<Shard>,
    tiles: usize,
    /// Dual steps are this much longer, and primal ones shorter.
    weight: f32,
    /// The program's right sides, and the metric of its rows.
    values: Vec<f64>,
    metric: Metric,
    blocks: Vec<BlockStep>,
    row_anchors: Vec<f64>,
    table_anchors: Vec<Tile>,
    steps: usize,
    primal_time: Duration,
}

/// Where an epoch has ended.
pub(super) struct Summary {
    /// The cost of the free columns, less the price of what they miss of the program's rows.
    pub primal: f64,
    /// The same less what they get from the cut of the multipliers.
    pub dual: f64,
    /// The weight under which the primal and the dual would have moved equally far, if both have moved.
    pub balanced_weight: Option<f64>,
    /// That of a mean step.
    pub size: RltSize,
    pub traffic: Traffic,
}

/// What the primal steps hold in memory, and read or write each second. Only the log sees it.
#[derive(Clone, Copy)]
pub(super) struct Traffic {
    pub bytes: f64,
    pub bytes_per_second: f64,
}

impl<'e> Epoch<'e> {
    /// Starts from `point`, whose variables must be among the sorted ones of the `working` set.
    /// `None` if a factor fails, or has over `most` entries.
    pub fn new(
        lifting: Lifting,
        point: &'e mut Point,
        working: &[Variable],
        weight: f64,
        most: usize,
    ) -> Option<Self> {
        let (shards, blocks) = (shards_of(lifting, point, working), lifting.blocks);
        let values = lifting.program.values();
        let block_step = |(number, block): (usize, &Block)| {
            let sides: Vec<f64> = block
                .sides
                .iter()
                .map(|&side| values[side as usize])
                .collect();
            BlockStep::new(&shards, blocks, number, &sides, most)
        };
        let entries =
            variables(&shards).map(|(columns, head, step)| (step, columns.in_program(head)));
        let entries: Vec<_> = entries.collect();
        let (metric, steps) = rayon::join(
            || Metric::new(values.len(), &entries, most),
            || {
                blocks
                    .list
                    .par_iter()
                    .enumerate()
                    .map(block_step)
                    .collect::<Option<_>>()
            },
        );
        Some(Self {
            row_anchors: point.rows.clone(),
            table_anchors: point.table.clone(),
            point,
            tiles: blocks.tiles,
            weight: weight as f32,
            values,
            metric: metric?,
            blocks: steps?,
            shards,
            steps: 0,
            primal_time: Duration::ZERO,
        })
    }

    pub fn step(&mut self) {
        self.step_to(Mix::halpern(self.steps));
    }

    fn step_to(&mut self, mix: Mix) {
        let Point { rows, table, .. } = &mut *self.point;
        let prices = Prices {
            rows,
            table,
            tiles: self.tiles,
        };
        let started = Instant::now();
        self.shards.par_iter_mut().for_each(|shard| {
            vectorized(
                #[inline(always)]
                || shard.step(prices, self.weight.recip(), mix, self.steps),
            )
        });
        self.primal_time += started.elapsed();
        self.steps += 1;

        let mut rest = &mut table[..];
        let own = |block: &BlockStep| rest.split_off_mut(..block.span.range().len());
        let tables: Vec<&mut [Tile]> = self.blocks.iter().filter_map(own).collect();
        let step_blocks = || {
            (&self.blocks, tables)
                .into_par_iter()
                .for_each(|(block, own)| {
                    block.step(&self.shards, own, &self.table_anchors, self.weight, mix)
                })
        };
        let step_program = || {
            let mut missing = self.values.clone();
            for shard in &self.shards {
                (missing.iter_mut().zip(&shard.row_sums)).for_each(|(left, sum)| *left -= sum);
            }
            let length = PROGRAM_SHARE * f64::from(self.weight * INERTIA);
            let steps = self.metric.solved(&missing);
            for ((row, step), &anchor) in rows.iter_mut().zip(steps).zip(&self.row_anchors) {
                *row = mix.of_doubles(*row + length * step, *row, anchor);
            }
        };
        rayon::join(step_program, step_blocks);
    }

    /// Takes a last, plain step, and leaves its end in the point.
    pub fn finish(mut self) -> Summary {
        self.step_to(Mix::PLAIN);
        let prices = Prices {
            rows: &self.point.rows,
            table: &self.point.table,
            tiles: self.tiles,
        };
        let (mut primal, mut of_cut) = (dot(&self.values, prices.rows), 0.0);
        self.point.active.clear();
        for shard in &self.shards {
            let heads = shard.columns.heads.iter().zip(&shard.states);
            for (head, &State { value, .. }) in heads.filter(|(_, state)| state.value != 0.0) {
                primal += value * shard.columns.reduced_cost(head, prices);
                of_cut += value * shard.columns.coefficient(head, prices);
                let own = head.parts.start * self.tiles..head.parts.end * self.tiles;
                let products = shard.products[own].to_vec();
                self.point
                    .active
                    .insert(head.variable, Active { value, products });
            }
        }
        let factors = self.blocks.iter().map(|block| block.metric.entries());
        let visits: usize = self.shards.iter().map(|shard| shard.visits).sum();
        let held = |shard: &Shard| 2 * shard.products.len() + shard.table_sums.len();
        let held = self.point.table.len() + self.shards.iter().map(held).sum::<usize>();
        Summary {
            primal,
            dual: primal - of_cut,
            balanced_weight: self.balanced_weight(),
            traffic: Traffic {
                bytes: (held * size_of::<Tile>()) as f64,
                bytes_per_second: (visits * size_of::<Tile>()) as f64
                    / self.primal_time.as_secs_f64(),
            },
            size: RltSize {
                visits: visits / self.steps,
                table: self.point.table.len(),
                solves: self.tiles * factors.sum::<usize>() + self.metric.entries(),
            },
        }
    }

    /// How far the dual has moved since the anchor over how far the primal has, in their metrics.
    fn balanced_weight(&self) -> Option<f64> {
        let mut moves = self.table_anchors.clone();
        for (start, end) in moves.iter_mut().zip(&self.point.table) {
            start.add(-1.0, end);
        }
        let squares = |tile: Tile| f64::from(tile.0.iter().map(|value| value * value).sum::<f32>());
        let (mut primal, mut dual) = (0.0, 0.0);
        for shard in &self.shards {
            let heads = shard.columns.heads.iter().zip(&shard.states);
            for (head, state) in heads.filter(|(_, state)| !state.is_idle) {
                let step = f64::from(state.step);
                primal += f64::from(INERTIA) * (state.value - state.anchor).powi(2) / step;
                for k in head.parts.start * self.tiles..head.parts.end * self.tiles {
                    let (part, mut moved) =
                        (&shard.columns.parts[k / self.tiles], shard.anchors[k]);
                    moved.add(-1.0, &shard.products[k]);
                    primal += squares(moved) / step;
                    let moves = &moves[k % self.tiles..];
                    dual += step * squares(Tile::gather(moves, shard.columns.in_table(part), 0));
                }
            }
        }
        Some((dual / primal).sqrt())
            .filter(|weight| primal.sqrt() > LEAST_MOVE && weight.is_normal())
    }
}

/// The `working` set with its values at `point`, dealt out to the threads.
fn shards_of(lifting: Lifting, point: &Point, working: &[Variable]) -> Vec<Shard> {
    let Lifting {
        problem, program, ..
    } = lifting;
    let columns: Vec<u32> = working
        .iter()
        .map_while(|variable| variable.column())
        .collect();
    let mut in_cuts = vec![Vec::new(); working.len()];
    for (row, side) in (program.sides.len() as u32..).zip(&program.cuts) {
        for (position, value) in side.cut.terms_among(&columns) {
            let value = (side.factor * value) as f32;
            in_cuts[position].push(Entry { row, value });
        }
        if let Ok(position) = working.binary_search(&Variable::Surplus(side.cut.id)) {
            in_cuts[position].push(Entry { row, value: 1.0 });
        }
    }
    // Neighbours share rows, so they find those in the cache. Each thread gets its share of the idle.
    let rows = |position: usize| {
        let column = columns.get(position).into_iter();
        column.flat_map(|&j| problem.column(j as usize).map(|(row, _)| row))
    };
    let mut order: Vec<usize> = (0..working.len()).collect();
    order.sort_by(|&a, &b| rows(a).cmp(rows(b)));
    let (active, idle): (Vec<usize>, Vec<usize>) = order
        .iter()
        .partition(|&&position| point.active.contains_key(&working[position]));
    let (threads, tiles) = (rayon::current_num_threads(), lifting.blocks.tiles);
    let shard = |thread: usize| {
        let share = |all: &[usize]| {
            all[thread * all.len() / threads..(thread + 1) * all.len() / threads].to_vec()
        };
        let (mut columns, mut states, mut products) = (Columns::default(), Vec::new(), Vec::new());
        for position in [share(&active), share(&idle)].concat() {
            let active = point.active.get(&working[position]);
            columns.push(lifting, working[position], &in_cuts[position]);
            products.extend(active.into_iter().flat_map(|active| &active.products));
            products.resize(columns.parts.len() * tiles, Tile::default());
            let value = active.map_or(0.0, |active| active.value);
            states.push(State {
                value,
                anchor: value,
                last: value as f32,
                step: (LEAST_STEP + value.abs().sqrt()) as f32,
                is_idle: active.is_none() && columns.heads[states.len()].range.lower == 0.0,
            });
        }
        let mut touches = vec![false; point.table.len() / tiles];
        for entry in columns.parts.iter().flat_map(|part| columns.in_table(part)) {
            touches[entry.row as usize / tiles] = true;
        }
        Shard {
            touches,
            columns,
            states,
            anchors: products.clone(),
            products,
            row_sums: vec![0.0; program.rows()],
            table_sums: vec![Tile::default(); point.table.len()],
            visits: 0,
        }
    };
    (0..threads).into_par_iter().map(shard).collect()
}
