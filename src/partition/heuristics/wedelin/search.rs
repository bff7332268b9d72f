//! Makes attempts of Wedelin's method on each thread, for as long as it is asked to, and goes on
//! from there the next time.

use rand::RngExt;

use super::core::Core;
use super::sweep::{Attempt, Pace, Sweep};
use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::work::Meter;
use crate::partition::heuristics::interface::{Context, Heuristic, POOR_GAP};
use crate::partition::heuristics::ranking::Ranking;
use crate::partition::heuristics::team::Team;
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::LagrangianModel;

/// No one choice of these suits all instances, so each attempt draws them from a range, on a
/// logarithmic scale. A slower growth takes longer, and finds better schedules.
const GROWTH: [f64; 2] = [1.5e-3, 3e-5];
const MEMORY: [f64; 2] = [0.4, 0.75];
const LEAST_PUSH: [f64; 2] = [0.002, 0.15];
/// The cheapest and the shortest columns of each task, in depths.
const CHEAPEST: [f64; 2] = [0.5, 5.0];
const SHORTEST: [f64; 2] = [0.1, 1.0];
/// The share of the last attempt's weights that the next begins with.
const KEPT_WEIGHT: [f64; 2] = [0.05, 0.6];
/// Where the first attempt lies in these ranges. Without any schedule, the growth is brisker.
const FIRST_DRAW: Draw = [0.3, 0.5, 0.4, 0.3, 0.4, 0.5];
/// A brisk attempt that has left a poor schedule gave tasks up to their penalties. Further ones lie
/// beyond this in the range of the growth.
const SLOW: f64 = 0.6;
/// So many of the draws lie within that distance of the one that has done best.
const NEAR_BEST: f64 = 0.6;
const NEAR: f64 = 0.25;
/// A depth is so many columns. With many tasks it is less, so that they have no more than the
/// second figure in all, which fits the cache.
const DEPTH: f64 = 800.0;
const ALL_DEPTHS: f64 = 3e5;

/// A place from 0 to 1 in each of the ranges above.
type Draw = [f64; 6];

#[derive(Default)]
pub(crate) struct WedelinSearch(Team<Walker>);

/// One thread's part.
#[derive(Default)]
struct Walker {
    attempt: Option<Attempt>,
    /// Of the latest attempt.
    draw: Draw,
    weights: Vec<f32>,
    /// The least cost of any, and the draw that gave it.
    best: Option<(f64, Draw)>,
}

impl Heuristic for WedelinSearch {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let (Some(lagrangian), Some(ranking)) = (context.lagrangian.get(), context.ranking) else {
            return Ok(false);
        };
        let Context { problem, bound, .. } = *context;
        let step =
            |walker: &mut Walker, random: &mut Random, own: &mut Incumbent, meter: &Meter| {
                let mut attempt = match walker.attempt.take() {
                    Some(attempt) => attempt,
                    None => {
                        walker.draw_next(own.gap_to(bound), random);
                        walker.start(lagrangian, ranking, meter)
                    }
                };
                let sweep = attempt.sweep(lagrangian, random, meter);
                if matches!(sweep, Sweep::Feasible | Sweep::Settled) {
                    let selection = attempt.selection(lagrangian, meter);
                    walker.learn(selection.cost());
                    selection.offer(problem, own, meter);
                }
                match sweep {
                    Sweep::GoesOn | Sweep::Feasible => walker.attempt = Some(attempt),
                    Sweep::Settled | Sweep::Failed => walker.weights = attempt.weights,
                }
            };
        self.0.run(context, incumbent, budget, step);
        Ok(true)
    }
}

impl Walker {
    fn learn(&mut self, cost: f64) {
        if cost < self.best.map_or(f64::INFINITY, |(least, _)| least) {
            self.best = Some((cost, self.draw));
        }
    }

    fn draw_next(&mut self, gap: f64, random: &mut Random) {
        let mut draw = match self.best {
            _ if self.weights.is_empty() => FIRST_DRAW,
            Some((_, best)) if random.random_bool(NEAR_BEST) => {
                best.map(|place| (place + random.random_range(-NEAR..NEAR)).clamp(0.0, 1.0))
            }
            _ => random.random(),
        };
        draw[0] = match (gap, self.weights.is_empty()) {
            (f64::INFINITY, true) => 0.0,
            (f64::INFINITY, false) => draw[0].powi(2),
            (_, false) if gap > POOR_GAP => {
                draw[0].max(SLOW + (1.0 - SLOW) * random.random::<f64>())
            }
            _ => draw[0],
        };
        self.draw = draw;
    }

    fn start(&mut self, lagrangian: &LagrangianModel, ranking: &Ranking, meter: &Meter) -> Attempt {
        let ranges = [GROWTH, MEMORY, LEAST_PUSH, CHEAPEST, SHORTEST, KEPT_WEIGHT];
        let [growth, memory, least_push, cheapest, shortest, kept] = std::array::from_fn(|k| {
            let [first, last] = ranges[k];
            (first * (last / first).powf(self.draw[k])) as f32
        });
        let tasks = ranking.cheapest.iter().filter(|list| !list.is_empty());
        let depth = DEPTH.min(ALL_DEPTHS / tasks.count() as f64) as f32;
        let columns = |depths: f32| (depths * depth).ceil() as usize;
        let selected = ranking.select(lagrangian, columns(cheapest), columns(shortest));
        let core = Core::new(lagrangian, selected);
        meter.charge(core.setup(lagrangian));

        let mut weights = std::mem::take(&mut self.weights);
        weights.resize(lagrangian.rows.len(), 0.0);
        weights.iter_mut().for_each(|weight| *weight *= kept);
        let (prices, pace) = (
            lagrangian.prices_from(&ranking.row_duals),
            Pace {
                growth,
                memory,
                least_push,
            },
        );
        let mut attempt = Attempt::new(lagrangian, core, prices, weights, pace);
        (0..lagrangian.rows.len()).for_each(|row| attempt.admit(row));
        attempt
    }
}
