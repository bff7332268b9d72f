//! Walks on each thread, for as long as it is asked to, and goes on from there the next time.
//!
//! A step picks a missed row. It makes the best move for that row, or else adds to the row's weight.
//! Where neither changes a schedule, it drops any column.
//!
//! All weights fade towards one *scale*. Too small a scale never meets the rows, and too large a one
//! ignores the costs. So it is steered to keep the weighted cost near the cost of the incumbent.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::layout::{Layout, MOST_ROWS};
use super::moves::{Move, Moves};
use super::state::State;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::work::{Meter, Work};
use crate::model::Problem;
use crate::partition::heuristics::interface::{Context, Heuristic};
use crate::partition::heuristics::ranking::Ranking;
use crate::partition::heuristics::selection::Selection;
use crate::partition::heuristics::team::Team;
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::LagrangianModel;

/// Measured on bus duties, vehicle routes and pairings. Each walk draws from the ranges, on a
/// logarithmic scale.
struct Tuning {
    /// Below this gap, Wedelin's method and the neighbourhoods gain more.
    gap: f64,
    /// Side constraints have no moves of their own, so there may be only so many.
    most_sides: usize,
    /// The tasks share so many places for their cheapest columns. That share of them is for the shortest.
    places: [f64; 2],
    shortest: f64,
    /// What a row that is short, and one that is over, gains in weight, in scales. The other way loses
    /// that share of it, so that the row's price moves too.
    rises: [f64; 2],
    shift: f64,
    /// A period has so many steps for each row, and at least that many. After each, the weights lose
    /// the third figure's share of their distance from the scale.
    period: f64,
    least_period: usize,
    fading: f64,
    /// The weighted cost should lie so many gaps above the bound. The scale follows with that power
    /// of the error, which counts up to the third figure.
    aim: [f64; 2],
    steering: f64,
    most_error: f64,
    /// A column stays as a move has left it for so many steps.
    tenure: usize,
    /// A walk ends after so many periods without a cheaper schedule, or as many as its last one took.
    patience: usize,
    /// Smaller gains, in scales, are rounding errors.
    least_gain: f64,
}

const TUNING: Tuning = Tuning {
    gap: 0.005,
    most_sides: 16,
    places: [2e5, 1e6],
    shortest: 0.1,
    rises: [0.2, 0.4],
    shift: 0.5,
    period: 0.3,
    least_period: 30,
    fading: 0.04,
    aim: [0.9, 1.8],
    steering: 0.05,
    most_error: 2.0,
    tenure: 3,
    patience: 1000,
    least_gain: 1e-4,
};

/// A step takes about so many visits beside its search, and giving a row a new weight that many.
const VISITS_PER_STEP: usize = 200;
const VISITS_PER_ROW: usize = 4;

#[derive(Default)]
pub(crate) struct WeightingSearch(Team<Option<Walk>>);

/// What the walks share.
struct Ground<'g> {
    problem: &'g Problem<'g>,
    model: &'g LagrangianModel,
    ranking: &'g Ranking,
    /// No schedule costs less.
    bound: f64,
    /// In steps.
    period: usize,
}

struct Walk {
    state: State,
    scale: f64,
    aim: f64,
    steps: usize,
    /// The first step in which each column may change again.
    free_from: Vec<usize>,
    /// The least cost of its schedules, and the step that found it.
    record: (f64, usize),
    /// The sum of the weighted costs in this period.
    weighted_costs: f64,
}

impl Heuristic for WeightingSearch {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let Context { problem, bound, .. } = *context;
        let (Some(model), Some(ranking)) = (context.lagrangian.get(), context.ranking) else {
            return Ok(false);
        };
        let sides = model.rows.iter().filter(|row| !row.is_task).count();
        if model.rows.len() > MOST_ROWS
            || sides > TUNING.most_sides
            || incumbent.gap_to(bound) <= TUNING.gap
        {
            return Ok(false);
        }
        let ground = &Ground {
            problem,
            model,
            ranking,
            bound,
            period: ((TUNING.period * model.rows.len() as f64) as usize).max(TUNING.least_period),
        };
        self.0.run(
            context,
            incumbent,
            budget,
            |own, random, incumbent, meter| {
                let walk = own.get_or_insert_with(|| Walk::new(ground, random, meter));
                walk.offer(ground, incumbent, meter);
                walk.step(model, incumbent.cost(), random, meter);
                if walk.steps.is_multiple_of(ground.period) {
                    walk.steer(ground, incumbent.cost(), meter);
                }
                own.take_if(|walk| walk.is_exhausted(ground));
            },
        );
        Ok(true)
    }
}

impl Walk {
    fn new(ground: &Ground, random: &mut Random, meter: &Meter) -> Self {
        let (model, ranking, scale) = (ground.model, ground.ranking, ground.problem.typical_cost());
        let [places, aim] = [TUNING.places, TUNING.aim]
            .map(|[first, last]| first * (last / first).powf(random.random()));
        let depth = places / model.rows.len().max(1) as f64;
        let [cheapest, shortest] = [depth, TUNING.shortest * depth].map(|own| own.ceil() as usize);
        let (columns, prices) = (
            ranking.select(model, cheapest, shortest),
            model.prices_from(&ranking.row_duals),
        );
        let layout = Layout::new(model, columns, &prices);
        meter.charge(layout.setup());
        Self {
            free_from: vec![0; layout.columns.len()],
            state: State::new(model, layout, prices, scale),
            scale,
            aim,
            steps: 0,
            record: (f64::INFINITY, 0),
            weighted_costs: 0.0,
        }
    }

    fn step(
        &mut self,
        model: &LagrangianModel,
        incumbent: f64,
        random: &mut Random,
        meter: &Meter,
    ) {
        let Self {
            state,
            free_from,
            steps,
            scale,
            ..
        } = self;
        *steps += 1;
        self.weighted_costs += state.weighted_cost();
        // What would be a better schedule, but for some broken rows, mends those first.
        let mends = state.is_broken() && state.cost() < incumbent;
        let (mut best, mut is_stuck) = (Move::default(), true);
        if let Some(row) = state.missed_row(mends, random) {
            let is_tabu = |column: u32| free_from[column as usize] > *steps;
            let least_gain = (TUNING.least_gain * *scale) as f32;
            best = Moves::best_for(row, (model, state), least_gain, is_tabu, random, meter);
            let rises = TUNING.rises.map(|rise| rise * *scale);
            is_stuck = best.added.or(best.dropped).is_none()
                && !state.raise(model, row, rises, TUNING.shift);
        }
        if is_stuck && !state.is_broken() {
            best.dropped = state.chosen.choose(random).copied();
        }
        meter.charge(Work::Scan(VISITS_PER_STEP));
        for (column, is_chosen) in [(best.dropped, false), (best.added, true)] {
            if let Some(column) = column {
                state.set(model, column, is_chosen);
                free_from[column as usize] = *steps + TUNING.tenure;
            }
        }
    }

    /// Ends a period. The scale never exceeds an ordinary cost.
    fn steer(&mut self, ground: &Ground, incumbent: f64, meter: &Meter) {
        let excess = std::mem::take(&mut self.weighted_costs) / ground.period as f64 - ground.bound;
        let wanted = self.aim * (incumbent - ground.bound) / excess.max(f64::MIN_POSITIVE);
        let change = wanted.max(TUNING.most_error.recip()).min(TUNING.most_error);
        let scale = (self.scale * change.powf(TUNING.steering)).min(ground.problem.typical_cost());
        let factor = scale / std::mem::replace(&mut self.scale, scale);
        let faded = |weight: f64| scale + (1.0 - TUNING.fading) * (factor * weight - scale);
        self.state.reweight(ground.model, faded);
        meter.charge(Work::Scan(VISITS_PER_ROW * ground.model.rows.len()));
    }

    /// Offers its columns, if they are its cheapest schedule so far.
    fn offer(&mut self, ground: &Ground, incumbent: &mut Incumbent, meter: &Meter) {
        let (state, model) = (&self.state, ground.model);
        if state.is_broken() || state.cost() >= self.record.0 {
            return;
        }
        self.record = (state.cost(), self.steps);
        let columns = state
            .chosen
            .iter()
            .map(|&own| state.layout.columns[own as usize]);
        let mut selection = Selection::of(model, columns.collect());
        selection.prune();
        meter.charge(Work::Scan(VISITS_PER_ROW * model.rows.len()));
        selection.offer(ground.problem, incumbent, meter);
    }

    fn is_exhausted(&self, ground: &Ground) -> bool {
        let (_, found_at) = self.record;
        self.steps - found_at > found_at.max(TUNING.patience * ground.period)
    }
}
