//! What a run has achieved so far, across all its lines of argument.

use std::sync::{Arc, OnceLock};

use super::incumbent::Incumbent;
use super::infeasible::cause;
use super::lp::{LpSolution, ProvenLp, Verdict};
use super::outcome::Outcome;
use super::prices::{Market, good_prices};
use super::schedules::{Claim, Pursuit, Turn};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::progress::Progress;
use crate::base::settings::{Relaxation, Settings};
use crate::base::status::{Statistics, Status};
use crate::checker::{Domain, Duals, Proof};
use crate::model::{ColumnFacts, Instance, Problem, Schedule};

const UNCERTIFIED: &str =
    "the last step is a floating-point search by HiGHS, and has no certificate";
const UNRESOLVED: &str =
    "the objective is too large for doubles to tell one step in cost from the next";
const NEAR_MISS: &str =
    "a schedule met its rows only to the tolerance of its continuous columns, and was dropped";
/// Costs are coarse if one step is over this share of the objective.
const COARSE_STEP: f64 = 0.01;
/// The model of time is rough, so a run never plans for less than this share of its limit.
const LEAST_SHARE_LEFT: f64 = 0.2;
/// The copy of the matrix for prices may take this share of the free memory.
const MARKET_SHARE: f64 = 0.7;

pub(super) struct Run<'a> {
    pub problem: &'a Problem<'a>,
    pub settings: &'a Settings,
    pub control: &'a Control,
    /// What is left beside the instance.
    pub memory: Memory,
    pub incumbent: Incumbent<'a>,
    /// The proof with the highest bound.
    best: Proof<'a>,
    /// The smallest domain that is known to hold any schedule better than the incumbent.
    needed: Domain,
    /// The optimum of the LP of the instance as given.
    pub first_lp: Option<LpSolution>,
    /// The best bound that the relaxation has proven by itself.
    relaxation_bound: f64,
    /// The modelled time of the first LP.
    pub lp_seconds: f64,
    /// The bound of the tree that is growing, whose proof is not yet in `best`.
    growing_tree: f64,
    /// The bound from HiGHS's MIP, which has no certificate.
    uncertified: f64,
    /// Why the run may end as stalled.
    stall: Option<&'static str>,
    /// How many times the divers have been sent, so that each time they go another way.
    pub dives: u64,
    /// Built when it is first needed. `None` if the memory is too short for it.
    market: Option<OnceLock<Arc<Market>>>,
    /// The duals of the first LP, or the best ones before it.
    pub row_duals: Vec<f64>,
    pursuit: Pursuit,
    pub statistics: Statistics,
    pub facts: ColumnFacts,
}

impl<'a> Run<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        settings: &'a Settings,
        control: &'a Control,
    ) -> Result<Self> {
        settings.refuse_what_is_for_cuts()?;
        if settings.relaxation == Relaxation::Basic {
            return Err(Error::Invalid(
                "the relaxation basic is for quadratic assignment only".into(),
            ));
        }
        let mut incumbent = Incumbent::new(problem, settings.tolerance, control);
        if let Some(start) = &settings.start {
            let refuse = |cause: Error| {
                Error::Rejected(format!("the starting schedule is not feasible: {cause}"))
            };
            incumbent.offer(Some(
                Schedule::check(problem, start.clone()).map_err(refuse)?,
            ));
        }
        let instance = problem.instance;
        let taken =
            Instance::working_bytes(instance.rows(), instance.columns(), instance.nonzeros());
        let memory = Memory::available(settings.memory_limit);
        memory.require(
            taken,
            "this instance",
            "raise the memory limit or use fewer columns",
        )?;
        let (memory, market_bytes) = (memory.less(taken), Market::bytes_for(problem));
        let has_market = market_bytes <= MARKET_SHARE * memory.bytes();
        Ok(Self {
            problem,
            settings,
            control,
            memory: if has_market {
                memory.less(market_bytes)
            } else {
                memory
            },
            incumbent,
            best: Proof::new(problem),
            needed: Domain::new(problem),
            first_lp: None,
            relaxation_bound: Proof::new(problem).bound(),
            lp_seconds: 0.0,
            dives: 0,
            market: has_market.then(OnceLock::new),
            row_duals: vec![0.0; problem.rows()],
            pursuit: Pursuit::default(),
            growing_tree: f64::NEG_INFINITY,
            uncertified: f64::NEG_INFINITY,
            stall: None,
            statistics: Statistics::default(),
            facts: ColumnFacts::default(),
        })
    }

    /// Takes note of all that `lp` has proven and found.
    pub fn record(&mut self, stage: &'static str, lp: &ProvenLp<'a>) {
        let (proof, domain) = (&lp.proof, lp.proof.domain());
        if lp.solution.verdict == Verdict::Optimal {
            self.incumbent.offer(Schedule::round(
                self.problem,
                lp.solution.values.iter().copied(),
            ));
        }
        if proof.bound() > self.best.bound() {
            self.best = proof.clone();
        }
        let is_asked_for = stage == "lp" || self.settings.relaxation != Relaxation::Lp;
        if is_asked_for && proof.bound() > self.relaxation_bound && proof.is_within_relaxation() {
            self.relaxation_bound = proof.bound();
        }
        let is_complete = proof.ceiling().is_infinite() || self.incumbent.meets(proof.ceiling());
        if is_complete && domain.live_count() < self.needed.live_count() {
            self.needed = domain.clone();
        }
        self.announce(stage, || format!("{} columns left", domain.live_count()));
    }

    /// Takes note of the `bound` that the checker has so far for a tree of so many `nodes`.
    pub fn record_growing_tree(&mut self, bound: f64, nodes: usize) {
        self.growing_tree = bound;
        self.announce("search", || format!("{nodes} nodes"));
    }

    /// Takes the `proof` of a tree that has ended.
    pub fn record_tree(&mut self, proof: Proof<'a>) {
        self.growing_tree = f64::NEG_INFINITY;
        if proof.bound() > self.best.bound() {
            self.best = proof;
        }
    }

    /// Takes HiGHS's word for `bound`.
    pub fn record_uncertified(&mut self, bound: f64) {
        self.uncertified = self.uncertified.max(bound);
        self.announce("search", || "HiGHS has ended".into());
    }

    /// Withdraws the bound that rests on HiGHS's word, if it is better than what is certified.
    pub fn take_uncertified(&mut self) -> Option<f64> {
        self.rests_on_highs()
            .then(|| std::mem::replace(&mut self.uncertified, f64::NEG_INFINITY))
    }

    fn rests_on_highs(&self) -> bool {
        let certified = self.best.bound();
        self.uncertified > self.problem.objective.round_up(certified)
            && !self.incumbent.meets(certified)
    }

    /// Looks for schedules without an LP, for up to `budget` modelled seconds.
    pub fn pursue_schedules(&mut self, claim: Claim, budget: f64) {
        if self.is_decided() {
            return;
        }
        let turn = Turn {
            problem: self.problem,
            market: &|| market_of(self.market.as_ref(), self.problem),
            row_duals: &self.row_duals,
            has_lp: self.first_lp.is_some(),
            domain: &self.needed,
            bound: self.problem.objective.round_up(self.bound()),
            seed: self.settings.seed,
            limit: self.settings.time_limit.as_secs_f64(),
            control: self.control,
        };
        self.pursuit.take(&turn, claim, budget, &mut self.incumbent);
    }

    /// Proves a first bound without an LP, in up to `budget` modelled seconds, and returns its
    /// duals.
    pub fn bound_by_prices(&mut self, budget: f64) -> Result<Vec<f64>> {
        if let Some(market) = market_of(self.market.as_ref(), self.problem) {
            let prices = good_prices(&market, self.problem.cost_range.upper, budget, self.control);
            self.row_duals = market.row_duals(&prices, self.problem.rows());
            self.best
                .offer_bound(&Duals::of_rows(self.row_duals.clone()))?;
            self.relaxation_bound = self.best.bound();
            self.announce("prices", || "before the LP".into());
        }
        Ok(self.row_duals.clone())
    }

    /// Keeps `cause` for the note, should the run end as stalled.
    pub fn note_stall(&mut self, cause: &'static str) {
        self.stall = Some(cause);
    }

    fn announce(&self, stage: &'static str, message: impl FnOnce() -> String) {
        // Before there are any duals, the bound is too weak to be worth showing.
        let has_duals = self.first_lp.is_some() || self.bound() > self.problem.cost_range.lower;
        let bound = Some(self.bound()).filter(|bound| bound.is_finite() && has_duals);
        let upper_bound = self.incumbent.best.as_ref().map(Schedule::objective);
        let in_users_terms = |bound: f64| self.problem.objective.user_bound(bound);
        self.control.send(|elapsed| Progress {
            stage,
            elapsed,
            bound: bound.map(in_users_terms),
            relaxation_bound: bound.map(|_| in_users_terms(self.relaxation_bound)),
            upper_bound,
            message: message(),
        });
    }

    pub fn lp_value(&self) -> Option<f64> {
        self.first_lp.as_ref().map(|lp| lp.objective)
    }

    /// The best bound of the minimisation.
    pub fn bound(&self) -> f64 {
        self.best
            .bound()
            .max(self.growing_tree)
            .max(self.uncertified)
    }

    /// Whether the instance is known to be infeasible, or a schedule to be optimal.
    pub fn is_decided(&self) -> bool {
        self.bound() == f64::INFINITY || self.incumbent.meets(self.bound())
    }

    /// Whether `lp` has something left that there is time to search.
    pub fn is_open(&self, lp: &ProvenLp) -> bool {
        !lp.proof.is_exhausted() && !self.is_decided() && !self.control.should_stop()
    }

    /// Whether one step in cost is a large share of the objective, as in counts of duties.
    pub fn has_coarse_costs(&self) -> bool {
        self.problem
            .objective
            .granularity
            .is_some_and(|granularity| granularity.step() > COARSE_STEP * self.bound().abs())
    }

    /// Why the run must end now, if it must.
    pub fn stop_reason(&self) -> Option<Status> {
        let has_no_iterations = self.settings.allows_no_more(self.statistics.iterations);
        self.control
            .stop_reason()
            .or(has_no_iterations.then_some(Status::Stalled))
    }

    /// How far the cutoff lies above `bound`. Without one, an ordinary cost stands in.
    pub fn gap_above(&self, bound: f64) -> f64 {
        Some(self.incumbent.cutoff() - bound)
            .filter(|gap| gap.is_finite())
            .unwrap_or_else(|| self.problem.typical_cost())
    }

    /// The modelled time that the limit still allows.
    pub fn seconds_left(&self) -> f64 {
        let limit = self.settings.time_limit.as_secs_f64();
        (limit - self.control.meter().spent()).max(LEAST_SHARE_LEFT * limit)
    }

    /// Whether each column can go with an optimal schedule still left.
    fn useless_columns(&self, status: Status) -> Vec<bool> {
        let is_closed = self.problem.objective.granularity.is_some() && status == Status::Optimal;
        let is_useless =
            |j: usize| !self.needed.is_live(j) || (is_closed && self.problem.binary[j]);
        let mut useless: Vec<bool> = (0..self.problem.columns()).map(is_useless).collect();
        for &(j, _) in self.incumbent.best.iter().flat_map(Schedule::values) {
            useless[j] = false;
        }
        useless
    }

    pub fn finish(mut self, status: Status) -> Result<Outcome> {
        let (problem, cost) = (self.problem, self.incumbent.cost());
        let of_highs = self.take_uncertified().filter(|&bound| bound <= cost);
        let bound = of_highs.unwrap_or(self.best.bound());
        let doubt = self
            .incumbent
            .best
            .as_ref()
            .map_or(0.0, |best| best.cost_doubt);
        if problem.objective.round_up(bound) > cost + doubt {
            if !problem.has_continuous_rows() {
                return Err(Error::Solver(format!(
                    "the bound {bound} exceeds the cost {cost} of a schedule"
                )));
            }
            self.incumbent.best = None;
            return Ok(Outcome {
                note: Some(NEAR_MISS.into()),
                ..self.finish(Status::Stalled)?
            });
        }
        let bound = bound.min(cost);
        let status = match status {
            _ if bound == f64::INFINITY => Status::Infeasible,
            _ if self.incumbent.meets(bound) => Status::Optimal,
            status => status,
        };
        let note = match status {
            _ if of_highs.is_some() => Some(UNCERTIFIED),
            Status::Stalled | Status::Converged
                if problem
                    .objective
                    .is_unresolved(cost, self.settings.tolerance) =>
            {
                Some(UNRESOLVED)
            }
            Status::Stalled => self.stall,
            _ => None,
        };
        self.facts.useless = self.useless_columns(status);
        let (schedule, feasible) = (self.incumbent.best.take(), |value: f64| {
            bound.is_finite().then_some(value)
        });
        let lp = self.first_lp.as_ref();
        // The LP's own value is the rounder number, but may be too high in its last digits.
        let lp_bound = |lp: &LpSolution| {
            problem
                .objective
                .user_bound(lp.objective.min(problem.objective.round_up(bound)))
        };
        Ok(Outcome {
            status,
            lp_bound: lp.map(lp_bound),
            lp_values: lp.map(LpSolution::sorted_values),
            lp_duals: lp.map(|lp| problem.user_duals(&lp.duals.rows)),
            bound: feasible(problem.objective.user_bound(bound)),
            relaxation_bound: feasible(
                problem
                    .objective
                    .user_bound(self.relaxation_bound.min(bound)),
            ),
            integer_bound: feasible(problem.objective.user_integer_bound(bound)),
            schedule,
            infeasibility: bound
                .is_infinite()
                .then(|| cause(&self.best, self.first_lp.is_some())),
            note: note.map(String::from),
            certificate: self.best.into_certificate(),
            statistics: self.statistics,
            elapsed: self.control.elapsed(),
            columns: self.facts,
        })
    }
}

fn market_of(place: Option<&OnceLock<Arc<Market>>>, problem: &Problem) -> Option<Arc<Market>> {
    place.map(|known| known.get_or_init(|| Arc::new(Market::new(problem))).clone())
}
