//! Solves the lifted LP by restarts. Between two of them all columns are priced, and the choices, the
//! cuts and the working set may change.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::block::Blocks;
use super::columns::Lifting;
use super::epoch::{Epoch, Traffic};
use super::point::Point;
use super::program::{Program, Variable};
use super::tile::LANES;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::base::selection::cheapest;
use crate::base::work::{Meter, Work};
use crate::checker::{Branch, Checker, Cut, Duals, RltMultipliers};
use crate::model::Problem;
use crate::partition::node::Weights;
use crate::partition::root::ProvenLp;

/// The steps between two restarts. The first epochs are shorter, from the second number on, since the
/// working set still lacks much.
const EPOCH_STEPS: usize = 150;
const FIRST_EPOCH_STEPS: usize = 20;
/// The working set has an idle column for each active one and these few more. The first epoch also
/// has so many for each row, and later ones ever fewer.
const FEWEST_IDLE: usize = 200;
const FIRST_IDLE_PER_ROW: usize = 4;
/// The primal weight moves this share of the way to its balance at each restart, in logarithms, and
/// stays within that factor of its first value.
const WEIGHT_SMOOTHING: f64 = 0.2;
const WEIGHT_RANGE: f64 = 30.0;
/// A reduced cost below this share of an ordinary cost is a tie.
const TIE: f64 = 1e-7;
/// The LP makes good most negative reduced costs. Their sum costs it about this share.
const INFEASIBILITY_SHARE: f64 = 0.05;
/// A cut with a larger surplus leaves the program.
const IDLE_SURPLUS: f64 = 0.02;
/// A restart takes about so many steps, beside its pricing.
const RESTART_STEPS: usize = 15;
/// Laying out a column for pricing visits each entry about so many times.
const LAYOUT_PASSES: usize = 6;
/// A factor with more entries takes seconds. Each needs about so many bytes while it is made.
const MOST_FACTOR_ENTRIES: usize = 8_000_000;
const BYTES_PER_FACTOR_ENTRY: f64 = 100.0;

/// Unproven values of the lifted LP.
#[derive(Clone, Copy)]
pub(super) struct Estimate {
    pub primal: f64,
    /// About what the multipliers would prove.
    pub bound: f64,
    pub traffic: Traffic,
}

pub(super) struct Solver<'a> {
    problem: &'a Problem<'a>,
    pub program: Program,
    pub blocks: Blocks,
    point: Point,
    /// Each open column with its reduced cost at the last restart.
    priced: Vec<(f64, u32)>,
    /// The bound of the LP.
    baseline: f64,
    first_weight: f64,
    weight: f64,
    /// Counted from the start, or from the last setback.
    epochs: usize,
}

impl<'a> Solver<'a> {
    /// Starts from the solution of `lp`, without any choice.
    pub fn new(lp: &ProvenLp<'a>) -> Result<Self> {
        let (problem, domain) = (lp.proof.problem, lp.proof.domain());
        let program = Program::new(
            problem,
            domain,
            lp.binding_search_cuts(),
            &lp.solution.duals,
        );
        let blocks = Blocks::new(problem, &program, std::iter::empty())?;
        let lifting = Lifting {
            problem,
            domain,
            program: &program,
            blocks: &blocks,
        };
        let point = Point::of_lp(lifting, &lp.solution);
        let priced = point.priced(lifting, &open_columns(&lp.proof));
        // About as many columns as the LP uses will come in, so their costs are the scale of the dual.
        let costs = priced.iter().map(|&(cost, _)| cost);
        let mut costs: Vec<f64> = costs
            .filter(|&cost| cost > TIE * problem.typical_cost())
            .collect();
        let weight = match costs.len().checked_sub(1) {
            Some(last) => {
                *costs
                    .select_nth_unstable_by(point.active.len().min(last), f64::total_cmp)
                    .1
            }
            None => problem.typical_cost(),
        };
        Ok(Self {
            problem,
            program,
            blocks,
            point,
            priced,
            baseline: lp.proof.bound(),
            first_weight: weight,
            weight,
            epochs: 0,
        })
    }

    fn lifting<'l>(&'l self, checker: &'l Checker) -> Lifting<'l> {
        Lifting {
            problem: self.problem,
            domain: checker.domain(),
            program: &self.program,
            blocks: &self.blocks,
        }
    }

    pub fn weights(&self) -> Weights {
        self.point.weights(&self.problem.binary)
    }

    /// Whether the next epoch is one of the short first ones.
    pub fn is_starting(&self) -> bool {
        self.epoch_steps() < EPOCH_STEPS
    }

    fn epoch_steps(&self) -> usize {
        (FIRST_EPOCH_STEPS << self.epochs.min(8)).min(EPOCH_STEPS)
    }

    /// What each choice of each block gains, up to a common factor: the length of its multipliers
    /// times its standard deviation.
    pub fn gains(&self, checker: &Checker) -> Vec<Vec<f64>> {
        let (_, shares) = self.point.laid_out(self.lifting(checker));
        let blocks = self.blocks.list.iter().zip(&self.blocks.spans).zip(shares);
        let mut gains = Vec::new();
        for ((block, span), shares) in blocks {
            let gain = |s: usize| {
                let multipliers = (0..span.rows).map(|row| span.get(&self.point.table, row, s));
                let square: f64 = multipliers.map(|p| f64::from(p).powi(2)).sum();
                (square * shares[s] * (1.0 - shares[s])).max(0.0).sqrt()
            };
            gains.push((0..block.choices.len()).map(gain).collect());
        }
        gains
    }

    /// Goes on with `blocks` of those sides and choices, and with what `checker` has left.
    pub fn set_blocks(
        &mut self,
        checker: &Checker,
        blocks: impl Iterator<Item = (Vec<u32>, Vec<Branch>)>,
    ) -> Result<()> {
        let (problem, domain) = (self.problem, checker.domain());
        let is_free = |j: u32| !domain.range(problem, j as usize).is_point();
        self.priced.retain(|&(_, j)| is_free(j));
        self.point
            .active
            .retain(|variable, _| variable.column().is_none_or(is_free));
        let blocks = Blocks::new(problem, &self.program, blocks)?;
        let old = std::mem::replace(&mut self.blocks, blocks);
        let lifting = Lifting {
            problem,
            domain,
            program: &self.program,
            blocks: &self.blocks,
        };
        self.point.carry_over(&old, lifting);
        Ok(())
    }

    pub fn cuts(&self) -> impl Iterator<Item = &Arc<Cut>> {
        self.program.cuts.iter().map(|side| &side.cut)
    }

    /// Drops the cuts that are idle or that `checker` has forgotten, and adds the `violated` ones.
    pub fn renew_cuts(&mut self, checker: &Checker, violated: Vec<Arc<Cut>>) {
        let multipliers = self.point.rows.split_off(self.program.sides.len());
        let ids = self.cuts().map(|cut| cut.id);
        let multipliers: FxHashMap<u32, f64> = ids.zip(multipliers).collect();
        let mut cuts = Vec::new();
        for side in &self.program.cuts {
            let surplus = Variable::Surplus(side.cut.id);
            let is_idle =
                (self.point.active.get(&surplus)).is_some_and(|own| own.value > IDLE_SURPLUS);
            if is_idle || checker.cut(side.cut.id).is_none() {
                self.point.active.remove(&surplus);
            } else {
                cuts.push(side.cut.clone());
            }
        }
        cuts.extend(
            violated
                .into_iter()
                .filter(|cut| !multipliers.contains_key(&cut.id)),
        );
        let multiplier = |cut: &Arc<Cut>| multipliers.get(&cut.id).copied().unwrap_or(0.0);
        self.point.rows.extend(cuts.iter().map(multiplier));
        self.program.update(self.problem, checker.domain(), cuts);
    }

    /// Steps until the next restart, or until `control` says to stop. `None` if the method has failed,
    /// or needs more than the `memory`.
    pub fn run_epoch(
        &mut self,
        checker: &Checker,
        memory: Memory,
        control: &Control,
    ) -> Option<Estimate> {
        let (working, steps) = (self.working_set(checker), self.epoch_steps());
        let most = MOST_FACTOR_ENTRIES.min((memory.bytes() / BYTES_PER_FACTOR_ENTRY) as usize);
        let lifting = Lifting {
            problem: self.problem,
            domain: checker.domain(),
            program: &self.program,
            blocks: &self.blocks,
        };
        let mut epoch = Epoch::new(lifting, &mut self.point, &working, self.weight, most)?;
        for _ in (1..steps).take_while(|_| !control.should_stop()) {
            epoch.step();
        }
        let summary = epoch.finish();
        self.priced = self.point.priced(lifting, &open_columns(checker));
        self.epochs += 1;
        let meter = Meter::default();
        meter.charge(Work::RltSteps(summary.size, steps + RESTART_STEPS));
        self.charge_pricing(&meter);
        control.meter().share(&meter);

        if let Some(balanced) = summary.balanced_weight {
            let moved = self.weight * (balanced / self.weight).powf(WEIGHT_SMOOTHING);
            self.weight = moved.clamp(
                self.first_weight / WEIGHT_RANGE,
                self.first_weight * WEIGHT_RANGE,
            );
        }
        // A column that no row holds below 1 may well be there.
        let is_capped = |j: u32| self.problem.cliques_of(j as usize).next().is_none();
        let negative = self
            .priced
            .iter()
            .filter(|&&(cost, j)| cost < 0.0 && !is_capped(j));
        let infeasibility: f64 = negative.map(|(cost, _)| cost).sum();
        let estimate = Estimate {
            traffic: summary.traffic,
            primal: self.program.fixed_cost + summary.primal,
            bound: self.program.fixed_cost
                + summary.dual.min(summary.primal)
                + INFEASIBILITY_SHARE * infeasibility,
        };
        // Far below the LP, the dual has run off where the working set had no column to hold it.
        let margin = (estimate.primal - self.baseline).max(self.weight);
        if steps == EPOCH_STEPS && estimate.bound < self.baseline - margin {
            self.epochs = 0;
        }
        (summary.dual + estimate.bound)
            .is_finite()
            .then_some(estimate)
    }

    /// Charges for one pass over all open columns with all choices.
    pub fn charge_pricing(&self, meter: &Meter) {
        let entries =
            self.priced.len() * self.problem.instance.nonzeros() / self.problem.columns().max(1);
        meter.charge(Work::Scan(entries * (LAYOUT_PASSES + self.blocks.tiles)));
    }

    /// The active variables, all that are not priced, and the cheapest of the others, in order.
    fn working_set(&mut self, checker: &Checker) -> Vec<Variable> {
        let (problem, active) = (self.problem, &self.point.active);
        let count = active.len()
            + FEWEST_IDLE
            + FIRST_IDLE_PER_ROW * self.program.rows() / (1 + self.epochs);
        let mut idle = std::mem::take(&mut self.priced);
        idle.retain(|&(_, j)| !active.contains_key(&Variable::Column(j)));
        let continuous = checker
            .domain()
            .free(problem)
            .filter(|&j| !problem.binary[j as usize]);
        let columns = cheapest(idle, count).into_iter().chain(continuous);
        let mut working: Vec<Variable> = columns
            .map(Variable::Column)
            .chain(self.program.slacks())
            .chain(active.keys().copied())
            .collect();
        working.sort_unstable();
        working.dedup();
        working
    }

    /// The multipliers of each block, rounded so that their cuts lose about `loss`.
    pub fn rounded(&self, loss: f64) -> impl Iterator<Item = RltMultipliers> {
        // Rounding adds about a tenth of a unit to each product, as only its positive part counts.
        let products = self.weights().values().sum::<f64>() * (self.blocks.tiles * LANES) as f64;
        let unit = loss / (0.1 * products).max(1.0);
        let numbers = 0..self.blocks.list.len();
        numbers.map(move |number| {
            self.blocks
                .rounded(number, &self.program, &self.point.table, unit)
        })
    }

    /// The multipliers of the rows and of the program's cuts.
    pub fn duals(&self) -> Duals {
        self.program.duals(&self.point.rows)
    }
}

fn open_columns(checker: &Checker) -> Vec<u32> {
    let (problem, domain) = (checker.problem, checker.domain());
    let open = domain.live().filter(|&j| domain.is_open(problem, j));
    open.map(|j| j as u32).collect()
}
