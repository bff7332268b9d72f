//! The conditions of limits, and the *classes* of pairings that they tell apart. The limits treat the
//! pairings of a class alike, so each class has one tariff and one search.

use std::ops::Add;

use serde::Serialize;

use super::account::{Account, Measure};
use super::duty::Duty;
use super::rules::{MILLION, Millionths, Minutes, Rules, UNLIMITED};
use crate::model::Comparison;

/// What a limit can tell pairings apart by.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Trait {
    /// By the number of its place.
    Base,
    Duties,
    Splits,
    Deadheads,
    Driving,
    Work,
    Credit,
    Span,
}

const TRAITS: usize = Trait::Span as usize + 1;

/// A pairing's value of each [`Trait`]. Durations are in minutes.
pub(super) type Traits = [Millionths; TRAITS];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CrewCondition {
    pub kind: Trait,
    pub comparison: Comparison,
    pub value: Millionths,
}

impl CrewCondition {
    pub(super) fn holds(&self, traits: &Traits) -> bool {
        self.comparison
            .holds(traits[self.kind as usize], self.value)
    }

    /// The values at which it begins or ceases to hold.
    fn turning_points(&self) -> impl Iterator<Item = Millionths> {
        let step = if self.kind == Trait::Credit {
            1
        } else {
            MILLION
        };
        let (turns_at, turns_above) = match self.comparison {
            Comparison::Equal | Comparison::Unequal => (true, true),
            Comparison::Less | Comparison::AtLeast => (true, false),
            Comparison::AtMost | Comparison::More => (false, true),
        };
        [
            turns_at.then_some(self.value),
            turns_above.then_some(self.value + 1),
        ]
        .into_iter()
        .flatten()
        .map(move |point| (point + step - 1).div_euclid(step) * step)
    }
}

impl Account {
    pub(super) fn traits(&self) -> Traits {
        let mut traits = [MILLION * i64::from(self.home); TRAITS];
        for (own, (_, measure)) in traits[1..].iter_mut().zip(Measure::NAMED) {
            *own = self.exact_amount(measure);
        }
        traits
    }
}

/// What the duties of a pairing add up to, as far as a class can depend on it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub duties: u32,
    pub splits: u32,
    pub deadheads: u32,
    driving: Minutes,
    work: Minutes,
    credit: Millionths,
}

impl Tally {
    /// Of a whole `duty` with that `work`.
    #[inline]
    pub fn of(duty: &Duty, work: Minutes, rules: &Rules) -> Self {
        Self {
            duties: 1,
            splits: duty.splits,
            deadheads: duty.deadheads,
            driving: duty.driving,
            work,
            credit: duty.credit(rules, work),
        }
    }

    #[inline]
    fn traits(&self, home: u32, span: Minutes, rules: &Rules) -> Traits {
        let [home, duties, splits, deadheads] = [home, self.duties, self.splits, self.deadheads]
            .map(|count| MILLION * i64::from(count));
        let credit = self.credit.max(rules.credit.span_share * i64::from(span));
        let [driving, work, span] =
            [self.driving, self.work, span].map(|minutes| MILLION * i64::from(minutes));
        [home, duties, splits, deadheads, driving, work, credit, span]
    }
}

impl Add for Tally {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            duties: self.duties + other.duties,
            splits: self.splits + other.splits,
            deadheads: self.deadheads + other.deadheads,
            driving: self.driving + other.driving,
            work: self.work + other.work,
            credit: self.credit + other.credit,
        }
    }
}

/// The pairings whose traits lie in these ranges, each from its first value to just below its second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Class {
    ranges: [[Millionths; 2]; TRAITS],
}

const OPEN: [Millionths; 2] = [0, Millionths::MAX];

impl Class {
    /// Those into which the `conditions` divide all pairings. `None` if they are over `most`.
    pub(super) fn all<'c>(
        conditions: impl Iterator<Item = &'c CrewCondition>,
        bases: &[u32],
        most: usize,
    ) -> Option<Vec<Self>> {
        let mut points: [Vec<Millionths>; TRAITS] = std::array::from_fn(|_| OPEN.to_vec());
        for condition in conditions {
            // Every pairing has a duty.
            let least = MILLION * i64::from(condition.kind == Trait::Duties);
            points[condition.kind as usize]
                .extend(condition.turning_points().filter(|&point| point > least));
        }
        let mut classes = vec![Self {
            ranges: [OPEN; TRAITS],
        }];
        for (kind, mut points) in points.into_iter().enumerate() {
            points.sort_unstable();
            points.dedup();
            let within = |mut class: Self, range: &[Millionths]| {
                class.ranges[kind] = [range[0], range[1]];
                class
            };
            classes = classes
                .iter()
                .flat_map(|&class| points.windows(2).map(move |range| within(class, range)))
                .filter(|class| bases.is_empty() || bases.iter().any(|&base| class.has_home(base)))
                .take(most.saturating_add(1))
                .collect();
        }
        (classes.len() <= most).then_some(classes)
    }

    /// Traits that meet the same conditions as all its pairings.
    pub(super) fn sample(&self) -> Traits {
        let mut least = self.ranges.map(|[least, _]| least);
        least[Trait::Duties as usize] = least[Trait::Duties as usize].max(MILLION);
        least
    }

    #[inline]
    pub fn has_home(&self, place: u32) -> bool {
        let [least, beyond] = self.ranges[Trait::Base as usize];
        (least..beyond).contains(&(MILLION * i64::from(place)))
    }

    /// Whether it has all pairings of its bases.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.ranges[1..].iter().all(|&range| range == OPEN)
    }

    /// Whether it has a pairing from `home` with that `tally` and `span`.
    #[inline]
    pub fn has(&self, home: u32, tally: &Tally, span: Minutes, rules: &Rules) -> bool {
        self.spans(&tally.traits(home, span, rules))
    }

    #[inline]
    pub(super) fn spans(&self, traits: &Traits) -> bool {
        let is_within =
            |(value, &[least, beyond]): (_, &[Millionths; 2])| (least..beyond).contains(value);
        traits.iter().zip(&self.ranges).all(is_within)
    }

    /// Whether it has a lower end for a trait, and whether it has an upper one.
    #[inline]
    pub fn ends(&self, kind: Trait) -> [bool; 2] {
        [0, 1].map(|end| self.ranges[kind as usize][end] != OPEN[end])
    }

    /// Whether a pairing stays within its range of a trait, if that changes by some amount from `least`
    /// to `most`.
    #[inline]
    pub fn bears(&self, kind: Trait, [least, most]: [i64; 2]) -> bool {
        let [has_lower, has_upper] = self.ends(kind);
        (least >= 0 || !has_lower) && (most <= 0 || !has_upper)
    }

    /// Whether a pairing stays in it, if `a` takes the place of its part `b` and the span is the same.
    #[inline]
    pub fn bears_swap(&self, a: &Tally, b: &Tally) -> bool {
        let changes = [
            (Trait::Duties, i64::from(a.duties) - i64::from(b.duties)),
            (Trait::Splits, i64::from(a.splits) - i64::from(b.splits)),
            (
                Trait::Deadheads,
                i64::from(a.deadheads) - i64::from(b.deadheads),
            ),
            (Trait::Driving, i64::from(a.driving - b.driving)),
            (Trait::Work, i64::from(a.work - b.work)),
            (Trait::Credit, a.credit - b.credit),
        ];
        changes
            .into_iter()
            .all(|(kind, change)| self.bears(kind, [change; 2]))
    }

    /// The same class without each end that it `may_lose`, which is asked of the wider class. Its bases stay.
    pub(super) fn widened(mut self, may_lose: impl Fn(&Self) -> bool) -> Self {
        for (kind, end) in (1..TRAITS).flat_map(|kind| [(kind, 0), (kind, 1)]) {
            let mut wider = self;
            wider.ranges[kind][end] = OPEN[end];
            if wider != self && may_lose(&wider) {
                self = wider;
            }
        }
        self
    }

    /// The `rules` with its upper ends as limits, so that a search drops what can only end outside it.
    pub(super) fn tightened(&self, rules: &Rules) -> Rules {
        let mut rules = rules.clone();
        for (kind, limit) in [
            (Trait::Driving, &mut rules.duty.max_driving),
            (Trait::Work, &mut rules.duty.max_work),
            (Trait::Span, &mut rules.duty.max_span),
            (Trait::Span, &mut rules.pairing.max_span),
        ] {
            let most = (self.ranges[kind as usize][1] - 1) / MILLION;
            *limit = (*limit).min(most.min(UNLIMITED.into()) as Minutes);
        }
        rules
    }
}
