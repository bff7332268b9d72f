//! One pass of Wedelin's method along a horizon.
//!
//! Tasks are admitted in order, whenever few are unsettled. Those beyond this *front* only pay their
//! prices, so a column that reaches past it fits anywhere, and that freedom makes the tasks behind it
//! far easier to settle. Nothing is fixed: a task only grows stiffer as the front leaves it behind.
//!
//! Where the weights of the unsettled tasks grow large, the pass has *jammed*, and would give up many of
//! them. It then goes back to a checkpoint and tries again, for as long as it can afford to.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use rand::RngExt;

use super::sweep::{Attempt, Pace, Sweep};
use crate::base::control::Control;
use crate::base::random::Random;
use crate::base::work::{Meter, Work};
use crate::partition::heuristics::selection::Selection;
use crate::partition::prices::LagrangianModel;

/// Measured on a month of 5,613 flights. Lengths are in widths of the band.
struct Tuning {
    /// Tasks are admitted while fewer than this length are unsettled, at most that length in a sweep.
    unsettled: f64,
    admitted: f64,
    /// A task that lies this far behind the front gains that weight for each further length.
    soft: f64,
    stiffening: f64,
    /// The distance between checkpoints, and how many are kept.
    stride: f64,
    checkpoints: usize,
    /// A retry goes back by one stride and up to this length, and changes its pace by up to that factor.
    retreat: f64,
    variety: f64,
    /// The pass has jammed once the unsettled tasks have this mean weight. Full strain allows that one.
    jams: [f64; 2],
    /// The most that a price rises, in ordinary prices, without strain and at full strain. A task that is
    /// given up early costs its penalty, but one that resists to the end spoils the prices far around it.
    rises: [f64; 2],
    /// The strain is full once this share of the budget is spent ahead of its time.
    advance: f64,
    /// The last stretch of this length is not watched for jams. It gets that share of the budget and
    /// whatever is left, to be tried again and again with rises from that range.
    ending: f64,
    reserve: f64,
    last_rises: Range<f64>,
    /// A task that is given up sets a pass back by as much as this length.
    setback: f64,
}

const TUNING: Tuning = Tuning {
    unsettled: 0.16,
    admitted: 0.0015,
    soft: 0.45,
    stiffening: 0.04,
    stride: 0.075,
    checkpoints: 16,
    retreat: 0.15,
    variety: 1.3,
    jams: [0.072, 0.105],
    rises: [7.0, 1.6],
    advance: 0.125,
    ending: 0.45,
    reserve: 0.3,
    last_rises: 1.4..3.0,
    setback: 0.25,
};

pub(super) const PACE: Pace = Pace {
    growth: 1e-4,
    memory: 0.55,
    least_push: 0.01,
};

/// Copying a state takes about so many visits for each row, and one for that many columns.
const VISITS_PER_ROW: usize = 40;
const COLUMNS_PER_VISIT: usize = 10;

/// What the passes in one direction share.
pub(super) struct Course<'c> {
    pub lagrangian: &'c LagrangianModel,
    /// With no row admitted.
    pub start: &'c Attempt,
    /// In the order of their admission.
    pub tasks: Vec<usize>,
    pub width: f64,
    /// The modelled seconds that a pass may lose to retries.
    pub budget: f64,
    /// A pass that gives up more penalties than this before its ending is abandoned.
    pub most_forfeit: f64,
    /// Retries end when this does.
    pub retrying: &'c Control,
    pub control: &'c Control,
}

#[derive(Clone)]
struct State {
    attempt: Attempt,
    /// How many tasks are admitted.
    front: usize,
    /// The modelled seconds that have led here, without those of retries.
    seconds: f64,
}

#[derive(Clone)]
pub(super) struct Pass<'p> {
    course: &'p Course<'p>,
    state: State,
    checkpoints: VecDeque<Arc<State>>,
    /// Tasks are admitted while fewer than so many are unsettled.
    unsettled: usize,
    /// The furthest that the front has been.
    furthest: usize,
    /// The seconds that retries have taken, and those of them that the way so far has not earned.
    lost: f64,
    debt: f64,
}

/// A pass that has come to its end.
#[derive(Clone)]
pub(super) struct Finish<'p> {
    pass: Pass<'p>,
    pub selection: Selection<'p>,
    pub cost: f64,
}

impl Finish<'_> {
    /// The best of this and other endings from its checkpoints, in about so many modelled `seconds`.
    pub fn improved(mut self, seconds: f64, random: &mut Random, meter: &Meter) -> Self {
        let deadline = meter.spent() + seconds;
        while meter.spent() < deadline && !self.pass.course.retrying.should_stop() {
            let checkpoint = random.random_range(0..self.pass.checkpoints.len());
            let other = self.pass.back_at(checkpoint, meter).finish(random, meter);
            self = other.filter(|other| other.cost < self.cost).unwrap_or(self);
        }
        self
    }

    pub fn forfeit(&self) -> f64 {
        self.pass.forfeit()
    }
}

impl<'p> Pass<'p> {
    pub fn new(course: &'p Course<'p>) -> Self {
        let state = State {
            attempt: course.start.clone(),
            front: 0,
            seconds: 0.0,
        };
        Self {
            course,
            checkpoints: [Arc::new(state.clone())].into(),
            state,
            unsettled: course.length(TUNING.unsettled),
            furthest: 0,
            lost: 0.0,
            debt: 0.0,
        }
    }

    /// Goes on for so many modelled `seconds`, or to its ending. `None` if it fails, is stopped or is
    /// abandoned.
    pub fn advanced(mut self, seconds: f64, random: &mut Random, meter: &Meter) -> Option<Self> {
        let deadline = meter.spent() + seconds;
        while !self.is_at_ending() && meter.spent() < deadline {
            let (strain, [most, least]) = (self.strain(), TUNING.rises);
            self.state.attempt.most_rise = least + (most - least) * (1.0 - strain).powi(2);
            self.step(random, meter)?;
            if strain < 1.0 && self.has_jammed(strain) {
                self.retry(strain, random, meter);
            }
        }
        (self.forfeit() <= self.course.most_forfeit).then_some(self)
    }

    pub fn is_at_ending(&self) -> bool {
        self.state.front + self.course.length(TUNING.ending) >= self.course.tasks.len()
    }

    /// How far it has come, in widths, less what it has given up on the way.
    pub fn merit(&self) -> f64 {
        self.state.front as f64 / self.course.width
            - TUNING.setback * self.given_up().count() as f64
    }

    fn given_up(&self) -> impl Iterator<Item = f64> {
        self.state.attempt.given_up(self.course.lagrangian)
    }

    /// The penalties of the tasks that it has given up, which retries might have saved.
    pub fn forfeit(&self) -> f64 {
        self.given_up().sum()
    }

    /// What is left of the budget.
    pub fn spare_seconds(&self) -> f64 {
        self.course.budget - self.lost
    }

    /// `None` if the pass cannot go on.
    fn step(&mut self, random: &mut Random, meter: &Meter) -> Option<Sweep> {
        let (course, started) = (self.course, meter.spent());
        self.admit(meter);
        let sweep = self.state.attempt.sweep(course.lagrangian, random, meter);
        self.state.seconds += meter.spent() - started;
        (sweep != Sweep::Failed && !course.control.should_stop()).then_some(sweep)
    }

    /// Goes to the end of the horizon, where nothing lies beyond the front and a jam is the rule.
    pub fn finish(mut self, random: &mut Random, meter: &Meter) -> Option<Finish<'p>> {
        let (lagrangian, tasks) = (self.course.lagrangian, self.course.tasks.len());
        self.state.attempt.most_rise = random.random_range(TUNING.last_rises);
        while self.step(random, meter)? != Sweep::Settled || self.state.front < tasks {}
        // Side constraints span the whole horizon, so until now they have only had their prices.
        let sides = (0..lagrangian.rows.len()).filter(|&row| !lagrangian.rows[row].is_task);
        sides.for_each(|row| self.state.attempt.admit(row));
        while self.step(random, meter)? != Sweep::Settled {}
        let selection = self.state.attempt.selection(lagrangian, meter);
        Some(Finish {
            cost: selection.cost(),
            selection,
            pass: self,
        })
    }

    /// From 0, where retries are free, to 1, where none can be afforded.
    fn strain(&self) -> f64 {
        let most = TUNING.advance * self.course.budget;
        if self.debt >= most || self.course.retrying.should_stop() {
            1.0
        } else {
            self.debt / most
        }
    }

    fn admit(&mut self, meter: &Meter) {
        let (course, State { attempt, front, .. }) = (self.course, &mut self.state);
        if attempt.pending().len() >= self.unsettled {
            return;
        }
        let new = course.tasks[*front..].iter();
        for &task in new.take(course.length(TUNING.admitted)) {
            attempt.admit(task);
            *front += 1;
        }
        let passed = *front - self.checkpoints.back().map_or(0, |last| last.front);
        if passed < course.length(TUNING.stride) {
            return;
        }
        let weight = TUNING.stiffening * passed as f64 / course.width;
        for &task in &course.tasks[..front.saturating_sub(course.length(TUNING.soft))] {
            attempt.stiffen(task, weight as f32);
        }
        let gained = front.saturating_sub(self.furthest);
        let saved = ((1.0 - TUNING.reserve) * course.budget - self.lost + self.debt).max(0.0);
        let earned = saved * gained as f64 / (course.tasks.len() - self.furthest).max(1) as f64;
        (self.debt, self.furthest) = ((self.debt - earned).max(0.0), self.furthest + gained);
        if self.checkpoints.len() == TUNING.checkpoints {
            self.checkpoints.pop_front();
        }
        self.checkpoints
            .push_back(Arc::new(course.copy(&self.state, meter)));
    }

    fn has_jammed(&self, strain: f64) -> bool {
        let (attempt, [least, most]) = (&self.state.attempt, TUNING.jams);
        let weights = attempt.pending().iter().map(|&row| attempt.weights[row]);
        let count = attempt.pending().len().max(self.unsettled);
        f64::from(weights.sum::<f32>()) / count as f64 > least + (most - least) * strain
    }

    fn retry(&mut self, strain: f64, random: &mut Random, meter: &Meter) {
        let course = self.course;
        let retreat = TUNING.stride + TUNING.retreat * (0.5 + strain) * random.random::<f64>();
        let front = self.state.front.saturating_sub(course.length(retreat));
        let earlier = self.checkpoints.partition_point(|own| own.front <= front);
        let (seconds, copying) = (self.state.seconds, meter.spent());
        *self = self.back_at(earlier.saturating_sub(1), meter);
        let lost = seconds - self.state.seconds + meter.spent() - copying;
        (self.lost, self.debt) = (self.lost + lost, self.debt + lost);

        let mut factor = || TUNING.variety.powf(random.random_range(-1.0..1.0));
        self.unsettled = course.length(TUNING.unsettled * factor());
        self.state.attempt.pace.growth = PACE.growth * factor() as f32;
        self.state.attempt.pace.least_push = PACE.least_push * factor().powi(2) as f32;
    }

    fn back_at(&self, checkpoint: usize, meter: &Meter) -> Self {
        Self {
            state: self.course.copy(&self.checkpoints[checkpoint], meter),
            checkpoints: self.checkpoints.range(..=checkpoint).cloned().collect(),
            ..*self
        }
    }
}

impl Course<'_> {
    /// So many `widths`, in tasks.
    fn length(&self, widths: f64) -> usize {
        ((widths * self.width).round() as usize).max(1)
    }

    fn copy(&self, state: &State, meter: &Meter) -> State {
        let (rows, columns) = (self.lagrangian.rows.len(), self.lagrangian.costs.len());
        meter.charge(Work::Scan(
            VISITS_PER_ROW * rows + columns / COLUMNS_PER_VISIT,
        ));
        state.clone()
    }
}
