//! What a run has achieved so far, across all its lines of argument.

use super::chain::Chain;
use super::estimate;
use crate::certify::{Domain, Proof};
use crate::control::Control;
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::lp::{Master, Verdict};
use crate::memory::Memory;
use crate::outcome::{ColumnFacts, Outcome, Statistics, Status};
use crate::problem::{Problem, Schedule};
use crate::search::Incumbent;
use crate::settings::Settings;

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
    pub lp_value: Option<f64>,
    /// The modelled time of the first LP.
    pub lp_effort: f64,
    /// The bound from an exact search, which has no certificate.
    searched: f64,
    /// How many times the divers have been sent, so that each time they go another way.
    pub dives: u64,
    pub statistics: Statistics,
    pub facts: ColumnFacts,
    /// The modelled time so far, apart from that of the chains that are still going.
    pub effort: f64,
}

impl<'a> Run<'a> {
    pub fn new(problem: &'a Problem<'a>, settings: &'a Settings, control: &'a Control) -> Result<Self> {
        let mut incumbent = Incumbent::new(problem, settings.tolerance, control);
        if let Some(start) = &settings.start {
            let refuse = |cause: Error| Error::Rejected(format!("the starting schedule is not feasible: {cause}"));
            incumbent.offer(Some(Schedule::check(problem, start.clone()).map_err(refuse)?));
        }
        let instance = problem.instance;
        let taken = Instance::working_bytes(instance.rows(), instance.columns(), instance.nonzeros());
        let memory = Memory::available(settings.memory_limit);
        memory.require(taken, "this instance", "raise the memory limit or use fewer columns")?;
        Ok(Self {
            problem,
            settings,
            control,
            memory: memory.less(taken),
            incumbent,
            best: Proof::new(problem),
            needed: Domain::new(problem),
            lp_value: None,
            lp_effort: 0.0,
            dives: 0,
            searched: f64::NEG_INFINITY,
            statistics: Statistics::default(),
            facts: ColumnFacts::default(),
            effort: 0.0,
        })
    }

    /// Solves the LP of the instance as given, which starts the main chain.
    pub fn baseline(&mut self) -> Result<Chain<'a>> {
        let (problem, proof) = (self.problem, Proof::new(self.problem));
        let estimate = || estimate::row_duals(problem, proof.domain(), self.settings, self.memory, self.control);
        let (hint, effort) = Master::needs_hint(problem, proof.domain()).then(estimate).transpose()?.unzip();
        let mut chain = Chain::start(proof, hint.as_deref(), self.control)?;
        chain.effort += effort.unwrap_or(0.0);
        self.lp_effort = chain.effort;
        if chain.lp.verdict == Verdict::Optimal {
            self.lp_value = Some(chain.lp.objective);
            self.facts.lp_values = chain.lp.values.clone();
            self.facts.lp_duals = chain.lp.duals.rows.clone();
        } else if chain.lp.verdict == Verdict::Infeasible && !chain.proof.is_exhausted() {
            // HiGHS's ray was too inexact to prove anything; the logical rules may still.
            chain.presolve(self.control)?;
        }
        self.record("lp", &chain);
        Ok(chain)
    }

    /// Takes note of all that `chain` has proven and found.
    pub fn record(&mut self, stage: &'static str, chain: &Chain<'a>) {
        let (proof, domain) = (&chain.proof, chain.proof.domain());
        if chain.lp.verdict == Verdict::Optimal {
            self.incumbent.offer(Schedule::round(self.problem, chain.lp.values.iter().copied()));
        }
        if proof.bound() > self.best.bound() {
            self.best = proof.clone();
        }
        let is_complete = proof.ceiling().is_infinite() || self.incumbent.meets(proof.ceiling());
        if is_complete && domain.live_count() < self.needed.live_count() {
            self.needed = domain.clone();
        }
        self.announce(stage, || format!("{} columns left", domain.live_count()));
    }

    /// Takes note that a search has nothing within the cutoff left below `bound`.
    pub fn record_search(&mut self, bound: f64, message: impl FnOnce() -> String) {
        // The search's bounds are HiGHS's, so they get room for its tolerances before rounding.
        let inside =
            if bound.is_finite() { bound - 1e-7 * bound.abs().max(self.problem.typical_cost()) } else { bound };
        self.searched = self.searched.max(inside.min(self.problem.round_up(self.incumbent.cutoff())));
        self.announce("search", message);
    }

    fn announce(&self, stage: &'static str, message: impl FnOnce() -> String) {
        // Before the LP has ended, the bound is too weak to be worth showing.
        let bound = Some(self.bound()).filter(|bound| bound.is_finite() && self.lp_value.is_some());
        let upper_bound = self.incumbent.best.as_ref().map(Schedule::objective);
        self.control.report(stage, bound.map(|bound| self.problem.user_bound(bound)), upper_bound, message);
    }

    /// The best bound of the minimisation.
    pub fn bound(&self) -> f64 {
        self.best.bound().max(self.searched)
    }

    /// Whether the instance is known to be infeasible, or a schedule to be optimal.
    pub fn is_decided(&self) -> bool {
        self.bound().is_infinite() || self.incumbent.meets(self.bound())
    }

    /// Whether one step in cost is a large share of the objective, as in counts of duties.
    pub fn has_coarse_costs(&self) -> bool {
        self.problem.granularity.is_some_and(|granularity| granularity.step() > 0.01 * self.bound().abs())
    }

    /// Why the run must end now, if it must.
    pub fn stop_reason(&self) -> Option<Status> {
        let has_no_iterations = self.settings.iteration_limit.is_some_and(|limit| self.statistics.iterations >= limit);
        self.control.stop_reason().or(has_no_iterations.then_some(Status::Stalled))
    }

    /// The modelled time that the limit still allows.
    pub fn seconds_left(&self, chain: &Chain) -> f64 {
        // The model is rough, so never plan for less than a part of the limit.
        let limit = self.settings.time_limit.as_secs_f64();
        (limit - self.effort - chain.effort).max(0.2 * limit)
    }

    pub fn finish(mut self, status: Status) -> Result<Outcome> {
        let (problem, cost) = (self.problem, self.incumbent.cost());
        if problem.round_up(self.bound()) > cost + self.incumbent.slack(cost) {
            return Err(Error::Solver(format!("the bound {} exceeds the cost {cost} of a schedule", self.bound())));
        }
        let bound = self.bound().min(cost);
        let status = match status {
            _ if bound.is_infinite() => Status::Infeasible,
            _ if self.incumbent.meets(bound) => Status::Optimal,
            status => status,
        };
        let feasible = |value: f64| bound.is_finite().then_some(value);
        let schedule = self.incumbent.best.take();
        let is_closed = problem.granularity.is_some() && status == Status::Optimal;
        self.facts.useless =
            (0..problem.columns()).map(|j| !self.needed.is_live(j) || (is_closed && problem.binary[j])).collect();
        schedule.iter().flat_map(Schedule::values).for_each(|&(j, _)| self.facts.useless[j] = false);
        Ok(Outcome {
            status,
            lp_bound: self.lp_value.map(|value| problem.user_value(value)),
            bound: feasible(problem.user_bound(bound)),
            integer_bound: feasible(problem.user_integer_bound(bound)),
            schedule,
            infeasibility: bound.is_infinite().then(|| super::infeasible::cause(&self.best, self.lp_value.is_some())),
            certificate: self.best.into_certificate(),
            statistics: self.statistics,
            elapsed: self.control.elapsed(),
            columns: self.facts,
        })
    }
}
