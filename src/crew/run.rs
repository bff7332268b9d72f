//! The search for one goal: its state, and the order of its steps.

use std::time::Duration;

use super::columns::{Key, column_of};
use super::greedy::greedy;
use super::heuristic::Width;
use super::improvement::Improvement;
use super::pricer::Pricer;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::methods::{Argument, Methods};
use crate::base::progress::Progress;
use crate::base::random::seeded;
use crate::base::settings::{Relaxation, Settings};
use crate::base::status::{Statistics, Status};
use crate::checker::{Certificate, Listed, PricedBound, bound_without_prices};
use crate::generation::{Cover, Dive};
use crate::lp::{Column, Master};
use crate::model::{Instance, Objective, Schedule, relative_gap};
use crate::timetable::{Model, Pairing};

struct Tuning {
    /// The first dive gets up to this share of the time that is left.
    dive_share: f64,
    /// Before it, the LP without a surplus is solved to this accuracy, for at most so many rounds.
    dive_accuracy: f64,
    dive_rounds: usize,
    /// The threads join their schedules after this share of the time so far, within those modelled seconds.
    round_share: f64,
    rounds: [f64; 2],
    /// A pool is listed once the improvement has stalled for this share of the time so far.
    patience: f64,
    /// The first pool has at most so many pairings, each further one that many times as many, and none
    /// more than the third figure.
    pools: [usize; 3],
    /// The search of a pool that cannot settle the run gets this share of the time that is left, and
    /// that of one that can gets the second.
    pool_shares: [f64; 2],
    /// `bound` improves its schedule for up to this share of the time, and `solve` for the second before it
    /// confirms the LP.
    improvement_shares: [f64; 2],
}

const TUNING: Tuning = Tuning {
    dive_share: 0.5,
    dive_accuracy: 2e-3,
    dive_rounds: 30,
    round_share: 0.05,
    rounds: [0.02, 0.5],
    patience: 0.25,
    pools: [20_000, 4, 400_000],
    pool_shares: [0.2, 0.7],
    improvement_shares: [0.3, 0.5],
};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Command {
    Bound,
    Solve,
}

/// Hears of each better schedule, in an instance of its own pairings.
pub(crate) type OnSchedule<'o> = &'o (dyn Fn(&Instance, &Schedule) + Sync);

#[derive(Clone)]
pub(super) struct Incumbent {
    /// In order of time.
    pub pairings: Vec<Pairing>,
    /// By the goal, and by the user's objective.
    pub value: f64,
    pub schedule: Schedule,
}

/// The master of all legs, which has taken the columns of the `locked` pairings.
pub(super) struct Root {
    pub master: Master<Key>,
    pub locked: Vec<Column<Key>>,
    /// Whether its duals can be searched as they are, within the budget.
    pub is_searchable: bool,
}

impl Root {
    pub fn locked_cost(&self) -> f64 {
        self.locked.iter().map(|column| column.cost).sum()
    }
}

/// The solved LP.
pub(super) struct RootLp {
    pub value: f64,
    pub duals: Vec<f64>,
    pub support: Vec<(Key, f64)>,
    pub time: Duration,
}

pub(super) struct PoolProof {
    pub listed: Listed,
    pub certificate: Certificate,
}

pub(super) struct Run<'r> {
    pub model: &'r Model<'r>,
    pub settings: &'r Settings,
    pub control: &'r Control,
    pub objective: Objective,
    /// What the user's objective has beside the goal's; `None` while the goal says nothing of it.
    pub shown: Option<f64>,
    on_schedule: OnSchedule<'r>,
    /// The seconds that it had at its start.
    limit: f64,
    pub best: Option<Incumbent>,
    /// The best bound, and the part of it that no cutoff or search has a share in.
    pub bound: f64,
    pub relaxation_bound: f64,
    pub priced: Option<PricedBound>,
    pub pool: Option<PoolProof>,
    /// Prices that show that there is no schedule.
    pub ray: Option<PricedBound>,
    pub lp: Option<RootLp>,
    pub statistics: Statistics,
    pub methods: Methods,
    /// The most that a pool had proven before its lift, and when.
    pub before_lift: Option<(f64, Duration)>,
}

impl<'r> Run<'r> {
    pub fn new(
        model: &'r Model,
        settings: &'r Settings,
        control: &'r Control,
        shown: Option<f64>,
        on_schedule: OnSchedule<'r>,
    ) -> Self {
        let bound = bound_without_prices(model);
        Self {
            model,
            settings,
            control,
            objective: model.objective(),
            shown,
            on_schedule,
            limit: control.time_left().as_secs_f64(),
            best: None,
            bound,
            relaxation_bound: bound,
            priced: None,
            pool: None,
            ray: None,
            lp: None,
            statistics: Statistics::default(),
            methods: Methods::default(),
            before_lift: None,
        }
    }

    /// A first schedule that keeps what it can of the `given` pairings. Its pairings are returned even
    /// if they are no schedule.
    pub fn begin(&mut self, given: &[Pairing]) -> Vec<Pairing> {
        let terms = &self.model.problem.terms;
        let allowed = given
            .iter()
            .filter(|&pairing| !terms.forbidden.contains(pairing));
        let seeds = greedy(
            self.model,
            terms.locked.iter().chain(allowed),
            &self.control.with_grace(),
        );
        if !given.is_empty() {
            self.offer(given);
        }
        self.offer(&seeds);
        seeds
    }

    /// Goes on from the `seeds` until the goal is settled or the time is up. Returns why it ended, if
    /// it is not settled.
    pub fn search(&mut self, seeds: &[Pairing], command: Command) -> Result<Status> {
        if self.is_decided() && self.bound == 0.0 {
            return Ok(Status::Converged);
        }
        let mut root = self.open_root(seeds)?;
        let mut cover = if self.is_open() {
            self.dive(&root)?
        } else {
            None
        };
        self.prove_root(&mut root)?;
        if command == Command::Bound {
            self.confirm_root(&mut root)?;
            if self.settings.relaxation == Relaxation::Lp {
                return Ok(if self.lp.is_some() {
                    Status::Converged
                } else {
                    self.control.stop_or_stall()
                });
            }
        }
        let improving = self
            .control
            .within(TUNING.improvement_shares[command as usize]);
        let mut improvement = Improvement::new(self.model, &root.master, self.settings.seed);
        self.improve(&mut improvement, &root.master, &mut cover, &improving)?;
        if command == Command::Solve {
            self.confirm_root(&mut root)?;
        }
        self.list_and_improve(improvement, &root.master, cover, command)
    }

    fn dive(&mut self, root: &Root) -> Result<Option<Cover<Key>>> {
        let (control, mut random) = (
            self.control.within(TUNING.dive_share),
            seeded(self.settings.seed),
        );
        let (mut master, mut pricer) = (
            root.master.clone(),
            Pricer::new(self.model, Width::Middling),
        );
        master.allow_surplus(false);
        master.approach(
            &mut pricer,
            TUNING.dive_accuracy,
            TUNING.dive_rounds,
            &control,
        )?;
        let cover =
            Dive::first(&control).run(master, root.locked.clone(), &mut pricer, &mut random)?;
        cover
            .iter()
            .for_each(|cover| self.offer(&pairings_of(&cover.columns)));
        Ok(cover)
    }

    /// Searches the neighbourhoods of `cover`, or of the best schedule, until that stalls.
    fn improve(
        &mut self,
        improvement: &mut Improvement,
        root: &Master<Key>,
        cover: &mut Option<Cover<Key>>,
        control: &Control,
    ) -> Result<()> {
        let meter = control.meter();
        let mut last_gain = meter.spent();
        *cover = self.as_cover(root, cover.take())?;
        while let Some(cover) = cover
            .as_mut()
            .filter(|_| self.is_open() && !control.should_stop())
        {
            let seconds =
                (TUNING.round_share * meter.spent()).clamp(TUNING.rounds[0], TUNING.rounds[1]);
            if improvement.round(root, cover, seconds, control)? {
                last_gain = meter.spent();
                self.offer(&pairings_of(&cover.columns));
            } else if meter.spent() - last_gain > TUNING.patience * last_gain {
                break;
            }
        }
        Ok(())
    }

    fn list_and_improve(
        &mut self,
        mut improvement: Improvement,
        root: &Master<Key>,
        mut cover: Option<Cover<Key>>,
        command: Command,
    ) -> Result<Status> {
        let (control, [mut most, growth, largest_pool]) = (self.control, TUNING.pools);
        while self.is_open() {
            match (
                command,
                self.list(if command == Command::Bound {
                    largest_pool
                } else {
                    most
                }),
            ) {
                (Command::Bound, None) => return Ok(control.stop_or_stall()),
                (Command::Bound, Some(listing)) => {
                    let is_complete = listing.is_complete;
                    return Ok(match self.search_pool(listing, command, 1.0)? {
                        Status::Optimal | Status::Infeasible | Status::Converged if is_complete => {
                            Status::Converged
                        }
                        Status::Optimal | Status::Infeasible | Status::Converged => Status::Stalled,
                        status => status,
                    });
                }
                (Command::Solve, Some(listing)) => {
                    let is_complete = listing.is_complete;
                    let status = self.search_pool(
                        listing,
                        command,
                        TUNING.pool_shares[usize::from(is_complete)],
                    )?;
                    // Another search of the same pool would prove no more.
                    if is_complete && matches!(status, Status::Optimal | Status::Infeasible) {
                        break;
                    }
                }
                (Command::Solve, None) if cover.is_none() && most == largest_pool => break,
                (Command::Solve, None) => {}
            }
            most = (growth * most).min(largest_pool);
            self.improve(&mut improvement, root, &mut cover, control)?;
        }
        Ok(control.stop_or_stall())
    }

    /// The better of `cover` and the best schedule, as a cover of the `root`.
    fn as_cover(
        &self,
        root: &Master<Key>,
        cover: Option<Cover<Key>>,
    ) -> Result<Option<Cover<Key>>> {
        let is_better = |best: &&Incumbent| {
            cover
                .as_ref()
                .is_none_or(|cover| !cover.is_feasible || best.value < cover.cost)
        };
        let Some(best) = self.best.as_ref().filter(is_better) else {
            return Ok(cover);
        };
        let columns: Vec<_> = best
            .pairings
            .iter()
            .map(|pairing| column_of(self.model, pairing))
            .collect();
        Cover::of(root.beside(&columns), columns, self.control)
    }

    /// Takes these legal `pairings` as the best schedule, if they are one and better.
    pub fn offer(&mut self, pairings: &[Pairing]) {
        let mut pairings = pairings.to_vec();
        pairings.sort();
        let Ok((instance, schedule)) = self.model.problem.schedule(&pairings, &[]) else {
            return;
        };
        let value = self.model.goal.value_of(&schedule);
        if let Some(value) =
            value.filter(|&value| self.best.as_ref().is_none_or(|best| value < best.value))
        {
            (self.on_schedule)(&instance, &schedule);
            let objective = schedule.objective();
            self.best = Some(Incumbent {
                pairings,
                value,
                schedule,
            });
            self.announce("schedule", || format!("found one of {objective}"));
        }
    }

    /// Takes what the searches of the `pricer` have proven.
    pub fn take_proof(&mut self, pricer: &Pricer) {
        if let Some(ray) = pricer.ray.as_ref().filter(|ray| ray.bound > 0.0) {
            (self.ray, self.bound) = (Some(ray.clone()), f64::INFINITY);
        }
        if let Some(priced) = pricer
            .proven
            .as_ref()
            .filter(|new| self.priced.as_ref().is_none_or(|old| new.bound > old.bound))
        {
            (self.bound, self.relaxation_bound) = (
                self.bound.max(priced.bound),
                self.relaxation_bound.max(priced.bound),
            );
            self.priced = Some(priced.clone());
            self.methods.add(Argument::Lp);
            self.announce("lp", || "over all legal pairings".into());
        }
    }

    /// Tells the observer where the run stands, and ends it if its gap is small enough.
    pub fn announce(&self, stage: &'static str, message: impl FnOnce() -> String) {
        let shown = |bound: f64| Some(self.shown? + bound).filter(|bound| bound.is_finite());
        let upper_bound = self.best.as_ref().map(|best| best.schedule.objective());
        self.control.watch_gap(|| {
            relative_gap(
                shown(self.objective.round_up(self.bound))?.min(upper_bound?),
                upper_bound?,
            )
        });
        self.control.send(|elapsed| Progress {
            stage,
            elapsed,
            bound: shown(self.bound),
            relaxation_bound: shown(self.relaxation_bound),
            upper_bound,
            schedule: None,
            message: message(),
        });
    }

    /// The seconds that it has to plan for in all.
    pub fn seconds(&self) -> f64 {
        self.limit
    }

    /// Whether there is known to be no schedule, or the best one to be optimal.
    pub fn is_decided(&self) -> bool {
        let meets = |best: &Incumbent| {
            self.objective
                .meets(self.bound, best.value, Settings::default().tolerance)
        };
        self.bound == f64::INFINITY || self.best.as_ref().is_some_and(meets)
    }

    pub fn is_open(&self) -> bool {
        !self.is_decided() && !self.control.should_stop()
    }
}

fn pairings_of(columns: &[Column<Key>]) -> Vec<Pairing> {
    columns
        .iter()
        .filter_map(|column| column.id.pairing().cloned())
        .collect()
}
