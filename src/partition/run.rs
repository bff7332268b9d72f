//! The state of a run, in parts that each have one owner.

use std::time::Duration;

use super::bounds::Bounds;
use super::heuristics::{Context, Effort, Portfolio, Timing};
use super::incumbent::Incumbent;
use super::node::Weights;
use super::prices::LazyModel;
use super::root::{LpSolution, ProvenLp};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::methods::{Argument, Methods};
use crate::base::progress::Progress;
use crate::base::settings::{Relaxation, Settings};
use crate::base::status::{Statistics, Status};
use crate::checker::Step;
use crate::lp::Verdict;
use crate::model::{ColumnFacts, Instance, Problem, Schedule};

/// Costs are coarse if one step is over this share of the objective.
const COARSE_STEP: f64 = 0.01;
/// The model of time is rough, so a run never plans for less than this share of its limit.
const LEAST_SHARE_LEFT: f64 = 0.2;

pub(super) struct Run<'a> {
    pub problem: &'a Problem<'a>,
    pub settings: &'a Settings,
    pub control: &'a Control,
    /// What is left beside the instance.
    pub memory: Memory,
    pub root: Root<'a>,
    pub incumbent: Incumbent<'a>,
    pub bounds: Bounds<'a>,
    pub log: Log,
    heuristics: Portfolio,
}

/// The LP of the instance as given.
pub(super) struct Root<'a> {
    /// Its optimum, once that is known.
    pub solution: Option<LpSolution>,
    /// Its duals, or the best ones before it.
    pub duals: Vec<f64>,
    /// Its modelled time.
    pub seconds: f64,
    pub lagrangian: LazyModel<'a>,
}

/// What the outcome says beside the bounds and the schedule.
#[derive(Default)]
pub(super) struct Log {
    pub statistics: Statistics,
    pub columns: ColumnFacts,
    /// Why the run may end as stalled.
    pub stall: Option<&'static str>,
    pub methods: Methods,
    /// When the LP was solved.
    pub lp_time: Option<Duration>,
    /// Whether the relaxation itself has been lifted, and not only a copy below a cutoff.
    has_lifted: bool,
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
        let instance = problem.instance;
        let taken =
            Instance::working_bytes(instance.rows(), instance.columns(), instance.nonzeros());
        let memory = Memory::available(settings.memory_limit);
        memory.require(
            taken,
            "this instance",
            "raise the memory limit or use fewer columns",
        )?;
        let mut run = Self::within(problem, settings, control, memory.less(taken));
        if let Some(row) = problem.uncoverable_tasks().next() {
            run.bounds.proof.push(Step::Violated { row: row as u32 })?;
        } else if let Some(start) = &settings.start {
            run.start_from(start)?;
        }
        Ok(run)
    }

    fn start_from(&mut self, start: &[(usize, f64)]) -> Result<()> {
        match Schedule::or_faults(self.problem, start.to_vec()) {
            Ok(schedule) => self.incumbent.offer(Some(schedule)),
            Err(_) if self.settings.repair => {}
            Err(faults) => {
                let (first, others) = faults.first_and_others();
                let others = if others > 0 {
                    ", and `verify` lists more"
                } else {
                    ""
                };
                return Err(Error::Rejected(format!(
                    "the starting schedule is not feasible: {first}{others}; --repair mends it"
                )));
            }
        }
        // One that is feasible may still leave tasks to their penalties.
        if self.settings.repair {
            self.search_at(Timing::Start)?;
        }
        Ok(())
    }

    /// A run without a start, whose settings are known to be in order.
    pub fn within(
        problem: &'a Problem<'a>,
        settings: &'a Settings,
        control: &'a Control,
        memory: Memory,
    ) -> Self {
        let (lagrangian, memory) = LazyModel::within(problem, memory);
        Self {
            problem,
            settings,
            control,
            memory,
            root: Root {
                solution: None,
                duals: vec![0.0; problem.rows()],
                seconds: 0.0,
                lagrangian,
            },
            incumbent: Incumbent::new(problem, settings.tolerance, control),
            bounds: Bounds::new(problem),
            log: Log::default(),
            heuristics: Portfolio::new(),
        }
    }

    /// Runs `body` in search of only the schedules within `limit`.
    pub fn limited_to<T>(&mut self, limit: f64, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.incumbent.limit;
        self.incumbent.limit = outer.min(limit);
        let result = body(self);
        self.incumbent.limit = outer;
        result
    }

    /// Takes note of all that `lp` has proven and found.
    pub fn record(&mut self, stage: &'static str, lp: &ProvenLp<'a>) {
        if lp.solution.verdict == Verdict::Optimal {
            self.incumbent.offer(Schedule::round(
                self.problem,
                lp.solution.values.iter().copied(),
            ));
        }
        let is_asked_for = stage == "lp" || self.settings.relaxation != Relaxation::Lp;
        self.bounds.offer(&lp.proof, is_asked_for, &self.incumbent);
        self.take_linear_bound();
        match stage {
            "presolve" => self.log.methods.add(Argument::Presolve),
            "cuts" => self.log.methods.add(Argument::Cuts),
            "fixing" | "cutoff" if !lp.proof.is_within_relaxation() => {
                self.log.methods.add(Argument::Fixing)
            }
            _ => {}
        }
        self.announce(stage, || {
            format!("{} columns left", lp.proof.domain().live_count())
        });
    }

    /// Takes note of what the LP has proven, once it is solved and until it is lifted.
    pub fn take_linear_bound(&mut self) {
        if self.root.solution.is_none() || self.log.has_lifted {
            return;
        }
        let (bound, now) = (self.bounds.relaxation, self.control.elapsed());
        self.log.methods.add(Argument::Lp);
        self.log.lp_time.get_or_insert(now);
        let rises = |&(before, _): &(f64, Duration)| bound > before + self.incumbent.slack(before);
        let reached = self
            .bounds
            .before_lift
            .filter(|before| !rises(before))
            .map_or(now, |(_, then)| then);
        self.bounds.before_lift = Some((bound, reached));
    }

    /// Takes note that `lp` is about to be lifted by that `argument`.
    pub fn begin_lift(&mut self, argument: Argument, lp: &ProvenLp) {
        self.log.methods.add(argument);
        self.log.has_lifted |= lp.proof.is_within_relaxation();
    }

    /// Takes note of the `value` of a lifted point for `lp`, if that is the relaxation itself. With an
    /// `error` beyond its gain, it says nothing.
    pub fn estimate(&mut self, lp: &ProvenLp, value: f64, error: f64) {
        let is_telling =
            |lp_value: f64| error <= (value - lp_value).max(self.incumbent.slack(lp_value));
        if self.lp_value().is_some_and(is_telling) && lp.proof.is_within_relaxation() {
            self.bounds.relaxation_estimate = Some(value);
        }
    }

    /// Gives `budget` modelled seconds to each heuristic of that `timing`. A stronger relaxation
    /// than `lp` may `guide` them.
    pub fn search_from(
        &mut self,
        timing: Timing,
        lp: &ProvenLp,
        guide: Option<&Weights>,
        budget: f64,
    ) -> Result<()> {
        let (heuristics, context, incumbent) = self.for_heuristics();
        heuristics.run_each(
            timing,
            &Context {
                lp: Some(lp),
                guide,
                ..context
            },
            incumbent,
            budget,
        )
    }

    /// The same without an LP, for heuristics that need no budget.
    pub fn search_at(&mut self, timing: Timing) -> Result<()> {
        let (heuristics, context, incumbent) = self.for_heuristics();
        heuristics.run_each(timing, &context, incumbent, 0.0)
    }

    /// Gives up to `budget` modelled seconds to passes along a long horizon.
    pub fn roll_along_horizon(&mut self, budget: f64) -> Result<()> {
        let (heuristics, context, incumbent) = self.for_heuristics();
        heuristics.roll(&context, incumbent, budget)
    }

    /// Gives up to `budget` modelled seconds to the heuristics that need no LP.
    pub fn search_without_lp(&mut self, effort: Effort, budget: f64) -> Result<()> {
        let (heuristics, context, incumbent) = self.for_heuristics();
        heuristics.run_by_gain(effort, &context, incumbent, budget)
    }

    fn for_heuristics(&mut self) -> (&mut Portfolio, Context<'_>, &mut Incumbent<'a>) {
        let context = Context {
            problem: self.problem,
            settings: self.settings,
            control: self.control,
            bound: self.bound(),
            has_coarse_costs: self.has_coarse_costs(),
            domain: &self.bounds.needed,
            row_duals: &self.root.duals,
            lp_value: self.lp_value(),
            lagrangian: &self.root.lagrangian,
            lp: None,
            guide: None,
            ranking: None,
        };
        (&mut self.heuristics, context, &mut self.incumbent)
    }

    /// Tells the observer where the run stands, and ends it if its gap is small enough.
    pub fn announce(&self, stage: &'static str, message: impl FnOnce() -> String) {
        // Before there are any duals, the bound is too weak to be worth showing.
        let has_duals =
            self.root.solution.is_some() || self.bound() > self.problem.cost_range.lower;
        let bound = Some(self.bound()).filter(|bound| bound.is_finite() && has_duals);
        let upper_bound = self.incumbent.best.as_ref().map(Schedule::objective);
        let in_users_terms = |bound: f64| self.problem.user_bound(bound, self.incumbent.chosen());
        self.control
            .watch_gap(|| self.incumbent.user_gap(self.bound()));
        self.control.send(|elapsed| Progress {
            stage,
            elapsed,
            bound: bound.map(in_users_terms),
            relaxation_bound: bound.map(|_| in_users_terms(self.bounds.relaxation)),
            upper_bound,
            schedule: None,
            message: message(),
        });
    }

    pub fn lp_value(&self) -> Option<f64> {
        self.root.solution.as_ref().map(|lp| lp.objective)
    }

    /// The best bound of the minimisation.
    pub fn bound(&self) -> f64 {
        self.bounds.best()
    }

    pub fn is_infeasible(&self) -> bool {
        self.bound() == f64::INFINITY
    }

    /// Whether the instance is known to be infeasible, or a schedule to be optimal.
    pub fn is_decided(&self) -> bool {
        self.is_infeasible() || self.incumbent.meets(self.bound())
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
        let has_no_iterations = self.settings.allows_no_more(self.log.statistics.iterations);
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
}
