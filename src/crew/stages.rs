//! `bound` and `solve` for a timetable. Where the fewest pairings come first, they take three stages:
//! the least penalty, the fewest pairings with that penalty, and the least cost with that many.

use std::time::Instant;

use super::conclusion::{Conclusion, CrewOutcome};
use super::heuristic::Width;
use super::inoperable::{explain, inoperable_legs};
use super::pricer::Pricer;
use super::run::{Command, OnSchedule, Run};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::settings::{Relaxation, Settings};
use crate::base::status::Status;
use crate::checker::PricedBound;
use crate::model::Instance;
use crate::timetable::{CrewProblem, Goal, Model, Pairing, Target};

/// The stages of the penalty and of the count each get up to this share of the time that is left. One
/// that has no schedule yet gets the second, since the later stages need it.
const STAGE_SHARES: [f64; 2] = [0.5, 0.9];
/// The search for legs that no pairing can operate gets up to this share.
const DIAGNOSIS_SHARE: f64 = 0.1;
/// Keeps a schedule within the cap, although the excess over a limit is rounded.
const CAP_MARGIN: f64 = 1.0 + 1e-12;
/// A pool that is written has at most so many pairings, and its run leaves that share of the time to list it.
const LARGEST_WRITTEN_POOL: usize = 500_000;
const WRITING_SHARE: f64 = 0.4;

impl CrewProblem {
    /// Proves a bound over all legal pairings, and looks for a good schedule.
    ///
    /// Beyond the LP, the relaxation works on the pairings whose reduced costs are small enough to
    /// matter. The bound holds under every status, and the outcome's certificate proves it.
    pub fn bound(&self, settings: &Settings) -> Result<CrewOutcome> {
        self.run(Command::Bound, settings, &|_, _| {})
    }

    /// Finds an optimal schedule, or the best one within the time limit, with a bound over all legal
    /// pairings.
    ///
    /// ```
    /// use setpart::{CrewProblem, Rules, Settings, Status, Timetable};
    ///
    /// let legs = "leg,departure,arrival\nA,6:00,9:00\nB,9:30,12:00\nC,13:00,17:00\n";
    /// let timetable = Timetable::read(legs.as_bytes(), &Default::default(), &mut Vec::new())?;
    /// let rules = Rules::read("[duty]\nmax_span = \"8:00\"\n[cost]\nduty = 100\nspan_hour = 60".as_bytes())?;
    /// let problem = CrewProblem::new(&timetable, rules)?;
    /// let solved = problem.solve(&Settings::default())?;
    /// assert_eq!((solved.outcome.status, solved.outcome.integer_bound), (Status::Optimal, Some(800.0)));
    /// assert_eq!(problem.verify(&solved.outcome.certificate, None)?, solved.outcome.bound);
    /// # Ok::<(), setpart::Error>(())
    /// ```
    pub fn solve(&self, settings: &Settings) -> Result<CrewOutcome> {
        self.run(Command::Solve, settings, &|_, _| {})
    }

    pub(crate) fn run(
        &self,
        command: Command,
        settings: &Settings,
        on_schedule: OnSchedule,
    ) -> Result<CrewOutcome> {
        let settings = &self.checked(settings)?;
        let control = Control::new(settings);
        settings.run(|| {
            let (mut conclusion, mut given) =
                (Conclusion::new(self, &control), self.terms.start.clone());
            for (number, target) in self.targets().into_iter().enumerate() {
                let Some((goal, shown)) = self.goal_after(&conclusion, target, number) else {
                    break;
                };
                let model = Model::new(self, goal);
                let mut run = Run::new(&model, settings, &control, shown, on_schedule);
                let seeds = run.begin(&given);
                let own = control.within(if target == Target::Cost {
                    1.0
                } else {
                    STAGE_SHARES[usize::from(run.best.is_none())]
                });
                run.control = &own;
                if number == 0 {
                    conclusion.inoperable = run.name_inoperable_legs(&seeds);
                }
                let status = if run.ray.is_some() {
                    Status::Infeasible
                } else {
                    run.search(&seeds, command)?
                };
                given = run
                    .best
                    .as_ref()
                    .map_or(seeds, |best| best.pairings.clone());
                conclusion.take(run, status);
            }
            conclusion.finish(settings)
        })
    }

    /// The pool of all legal pairings, if there are few enough and `is_reduced` does not ask for less.
    /// Otherwise it has those with the least reduced costs, after a run with these `settings`. What the
    /// user should know of is added to `notes`.
    pub fn pool(
        &self,
        is_reduced: bool,
        settings: &Settings,
        notes: &mut Vec<String>,
    ) -> Result<Instance> {
        let settings = &self.checked(settings)?;
        let (control, model) = (
            Control::new(settings),
            Model::new(self, Goal::of(Target::Cost)),
        );
        let pairings = settings.run(|| {
            let (budget, zeros) = (DIAGNOSIS_SHARE * control.time_left().as_secs_f64(), vec![0.0; model.rows()]);
            let priced = (!is_reduced).then(|| PricedBound::new(&model, zeros, None, budget, &control)).flatten();
            if let Some(all) = priced.and_then(|(priced, _)| priced.pool(&model, f64::MAX, &[], LARGEST_WRITTEN_POOL, budget, &control)) {
                return Ok(all);
            }
            if self.terms.is_fewest_first {
                return Err(Error::Unsupported("under --fewest-first only the pool of all legal pairings can be written, and they are too many".into()));
            }
            let (lp, early) = (Settings { relaxation: Relaxation::Lp, ..settings.clone() }, control.within(1.0 - WRITING_SHARE));
            let mut run = Run::new(&model, &lp, &early, Some(0.0), &|_, _| {});
            let seeds = run.begin(&self.terms.start);
            run.search(&seeds, Command::Bound)?;
            run.control = &control;
            run.bound = f64::NEG_INFINITY;
            let listing = run.list(LARGEST_WRITTEN_POOL).ok_or(Error::TooLarge("no pool could be listed in time; raise the time limit".into()))?;
            let (count, beyond) = (listing.pairings.len(), listing.priced.beyond(listing.listed.threshold));
            notes.push(match listing.is_complete {
                true => format!("the pool has {count} of the legal pairings, among them those of an optimal schedule"),
                false => format!("the pool has {count} of the legal pairings; a schedule with any other costs at least {}", beyond.floor()),
            });
            Ok(listing.pairings)
        })?;
        self.instance(&pairings)
    }

    fn checked(&self, settings: &Settings) -> Result<Settings> {
        settings.refuse_what_is_for_cuts()?;
        if settings.start.is_some()
            || settings.blocks.is_some()
            || settings.upper_bound.is_some()
            || settings.relaxation == Relaxation::Basic
        {
            let cause = "a timetable has no numbered columns, so it takes neither blocks nor an upper bound, and its start only from a table";
            return Err(Error::Invalid(cause.into()));
        }
        if !self.terms.start.is_empty() && !settings.repair {
            let refuse = |cause| {
                Error::Rejected(format!(
                    "the starting schedule is not feasible: {cause}; --repair mends it"
                ))
            };
            self.schedule(&self.terms.start, &[]).map_err(refuse)?;
        }
        Ok(Settings {
            started: settings.started.or(Some(Instant::now())),
            ..settings.clone()
        })
    }

    fn targets(&self) -> Vec<Target> {
        let slacks = Model::new(self, Goal::of(Target::Cost)).slacks;
        match (
            self.terms.is_fewest_first,
            slacks.iter().any(|slack| slack.cost > 0.0),
        ) {
            (false, _) => vec![Target::Cost],
            (true, false) => vec![Target::Count, Target::Cost],
            (true, true) => vec![Target::Penalty, Target::Count, Target::Cost],
        }
    }

    /// The goal of the stage with that `number`, and what the user's objective has beside it. `None` if
    /// the stages so far have found no schedule.
    fn goal_after(
        &self,
        conclusion: &Conclusion,
        target: Target,
        number: usize,
    ) -> Option<(Goal, Option<f64>)> {
        if number == 0 {
            return Some((Goal::of(target), (target == Target::Cost).then_some(0.0)));
        }
        let best = &conclusion.best.as_ref()?.schedule;
        let penalty = best.penalty()
            * if self.terms.limits.is_empty() {
                1.0
            } else {
                CAP_MARGIN
            };
        let count_cap = (target == Target::Cost).then_some(best.chosen());
        let is_shown = target == Target::Cost && conclusion.are_all_decided;
        Some((
            Goal {
                target,
                penalty_cap: Some(penalty),
                count_cap,
            },
            is_shown.then_some(best.penalty()),
        ))
    }
}

impl Run<'_> {
    /// A sentence on the legs that no legal pairing can operate, if there are any. Where one of them
    /// must be covered, that settles the run.
    fn name_inoperable_legs(&mut self, known: &[Pairing]) -> Option<String> {
        let (problem, control) = (self.model.problem, self.control.within(DIAGNOSIS_SHARE));
        let legs =
            Some(inoperable_legs(problem, known, &control)).filter(|legs| !legs.is_empty())?;
        let must_be_covered = |&&leg: &&usize| {
            problem
                .terms
                .uncovered_costs
                .get(leg)
                .is_none_or(Option::is_none)
        };
        let (needed, others): (Vec<usize>, Vec<usize>) = legs.iter().partition(must_be_covered);
        if let Some(&leg) = needed.first() {
            let (mut pricer, mut duals) = (
                Pricer::new(self.model, Width::Narrow),
                vec![0.0; self.model.rows()],
            );
            duals[leg] = 1.0;
            pricer.prove(&duals, false, f64::INFINITY, self.control);
            self.take_proof(&pricer);
        }
        Some(explain(
            problem,
            if needed.is_empty() { &others } else { &needed },
            &control,
        ))
    }
}
