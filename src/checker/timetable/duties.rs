//! The duties that begin with one leg, by labelling: a *label* is a partial duty, and the legs are
//! visited in order of time.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::completion::Completion;
use super::dominance::{Dominance, is_no_dearer};
use super::label::{Label, NO_PARENT, breaks_of, path_of};
use super::search::Search;
use crate::base::work::Meter;
use crate::timetable::{Connection, Duty, Rules, Step, Tally, Tariff};

/// The node of the empty path in the tree of forbidden duties.
const ROOT: u32 = 0;
/// The limit of a search rises in so many steps, from the completion bound to the best known pairing.
const DEEPENINGS: i64 = 4;
/// Extending a label takes about as long as so many comparisons.
pub(super) const EXTENSION_WORK: usize = 3;

/// A legal duty.
pub(super) struct WholeDuty {
    pub steps: Box<[Step]>,
    /// All but its credit, and that credit, in ticks.
    pub cost: i64,
    pub credit: i64,
    pub tally: Tally,
    pub may_be_forbidden: bool,
}

/// The cost and the credit of a [`WholeDuty`], and its reduced cost as a pairing.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub cost: i64,
    pub credit: i64,
    pub alone: i64,
    tally: Tally,
}

impl WholeDuty {
    pub fn of(label: Label, labels: &[Label], ending: &Ending) -> Self {
        let mut steps: Box<[Step]> = path_of(label, labels).map(|own| own.step).collect();
        steps.reverse();
        Self {
            steps,
            cost: ending.cost,
            credit: ending.credit,
            tally: ending.tally,
            may_be_forbidden: label.forbidden.is_some(),
        }
    }

    pub fn last(&self) -> usize {
        self.steps[self.steps.len() - 1].leg()
    }

    pub fn operates(&self) -> bool {
        (self.tally.deadheads as usize) < self.steps.len()
    }
}

/// Only the duties whose reduced cost may lie `below` so many ticks are followed.
#[derive(Clone, Copy)]
pub(super) struct Limit<'l> {
    pub below: i64,
    pub completion: Option<Completion<'l>>,
    /// The search gives up once its meter has so many seconds.
    pub seconds: f64,
}

impl Limit<'_> {
    /// At most the reduced cost of what a `duty` can become, which has that `cost` up to that `leg`.
    #[inline]
    fn least(&self, duty: &Duty, leg: usize, cost: i64) -> Option<i64> {
        let Some(completion) = self.completion else {
            return Some(i64::MIN);
        };
        Some(cost + completion.so_far(duty) + completion.after(leg, completion.state(duty))?)
    }
}

pub(super) struct Duties<'d> {
    pub search: &'d Search<'d>,
    tariff: &'d Tariff,
    rules: &'d Rules,
    dominance: Dominance<'d>,
    /// The tree of the duties of forbidden pairings.
    forbidden: FxHashMap<(u32, Step), u32>,
}

impl<'d> Duties<'d> {
    pub fn new(search: &'d Search<'d>, tariff: &'d Tariff) -> Self {
        let (problem, mut forbidden) = (search.model.problem, FxHashMap::default());
        for pairing in &problem.terms.forbidden {
            for duty in
                pairing.chunk_by(|a, b| !problem.network.is_rest(a.leg(), b.leg(), &problem.rules))
            {
                duty.iter().fold(ROOT, |node, &step| {
                    let new = forbidden.len() as u32 + 1;
                    *forbidden.entry((node, step)).or_insert(new)
                });
            }
        }
        Self {
            search,
            tariff,
            rules: &tariff.rules,
            dominance: Dominance::new(search, tariff),
            forbidden,
        }
    }

    /// The duties from the leg `first` that a pairing of interest may need. `None` if there are too many,
    /// or its own `meter` passes so many `seconds`.
    pub fn from(
        &self,
        first: usize,
        completion: Option<Completion>,
        seconds: f64,
        meter: &Meter,
    ) -> Option<Vec<WholeDuty>> {
        let search = self.search;
        let mut limit = Limit {
            below: search.below,
            completion,
            seconds,
        };
        let least = self
            .beginning(first, limit)
            .filter_map(|label| limit.least(&label.duty, first, label.cost))
            .min();
        let Some(least) = least.filter(|_| completion.is_some() && search.most_listed.is_none())
        else {
            return self.within(first, limit, meter);
        };
        // Only the least pairing is wanted, and the labels multiply as the limit rises.
        let mut whole = Vec::from_iter(self.plunge(first, &mut limit, meter));
        for left in (0..DEEPENINGS).rev().take_while(|_| !search.is_quick) {
            let below = limit.below - (limit.below - least) / DEEPENINGS * left;
            whole.extend(self.within(first, Limit { below, ..limit }, meter)?);
            if whole
                .iter()
                .any(|duty| self.as_pairing(duty).is_some_and(|cost| cost < below))
            {
                break;
            }
        }
        Some(whole)
    }

    /// The reduced cost of a `duty`, if it is sure to be a legal pairing of this tariff.
    pub fn as_pairing(&self, duty: &WholeDuty) -> Option<i64> {
        let (network, [first, last]) = (
            &self.search.model.problem.network,
            [duty.steps[0].leg(), duty.last()],
        );
        let span = network.ends[last] - network.starts[first];
        let is_sure = !duty.may_be_forbidden
            && duty.operates()
            && self
                .search
                .is_pairing(self.tariff, [first, last], &duty.tally);
        is_sure.then(|| duty.cost + self.tariff.pairing(duty.credit, span))
    }

    /// The labels at the `first` leg.
    pub fn beginning(&self, first: usize, limit: Limit) -> impl Iterator<Item = Label> {
        let network = &self.search.model.problem.network;
        let begin = move |step: Step| {
            Duty::new(
                self.rules,
                network.starts[first],
                &network.legs[first],
                step.is_ridden(),
            )
        };
        self.onto(limit, first as u32, 0, NO_PARENT, Some(ROOT), begin)
    }

    fn within(&self, first: usize, limit: Limit, meter: &Meter) -> Option<Vec<WholeDuty>> {
        let network = &self.search.model.problem.network;
        let (mut waiting, mut labels, mut whole) =
            (BTreeMap::<u32, Vec<Label>>::new(), Vec::new(), Vec::new());
        waiting
            .entry(first as u32)
            .or_default()
            .extend(self.beginning(first, limit));
        let mut all = 0;
        while let Some((leg, arrived)) = waiting.pop_first() {
            let (kept, count, leg) = (labels.len(), arrived.len(), leg as usize);
            let mut visits = self.keep_needed(arrived, &mut labels);
            self.sign_off(limit.below, &labels, kept, &mut whole);
            let mut made = 0;
            let mut go_on = |connection: &Connection, parent: usize| {
                for longer in self.extended(&labels, parent, connection, limit) {
                    waiting.entry(connection.next).or_default().push(longer);
                    all += 1;
                }
                made += EXTENSION_WORK;
            };
            match limit.completion {
                Some(completion) => {
                    visits += promising_ways(completion, limit.below, leg, &labels, kept, go_on)
                }
                None => (kept..labels.len()).for_each(|parent| {
                    network.connections[leg]
                        .iter()
                        .for_each(|connection| go_on(connection, parent))
                }),
            }
            all -= count.min(all);
            if !self
                .search
                .charge(meter, count, visits + made, all + labels.len())
                || meter.spent() > limit.seconds
            {
                return None;
            }
        }
        Some(whole)
    }

    /// The labels that follow the `parent` among the `labels` by that `connection`.
    #[inline]
    pub fn extended(
        &self,
        labels: &[Label],
        parent: usize,
        connection: &Connection,
        limit: Limit,
    ) -> impl Iterator<Item = Label> {
        let (label, next) = (
            labels[parent],
            &self.search.model.problem.network.legs[connection.next as usize],
        );
        let cost = label.cost
            + self
                .tariff
                .connection(self.rules, label.duty.arrival, connection, next);
        let extend = move |step: Step| {
            label
                .duty
                .then(self.rules, connection, next, step.is_ridden())
        };
        self.onto(
            limit,
            connection.next,
            cost,
            parent as u32,
            label.forbidden,
            extend,
        )
    }

    /// The labels that operate or ride a `leg`, after a path of that `cost`, if they are legal and promising.
    #[inline]
    fn onto(
        &self,
        limit: Limit,
        leg: u32,
        cost: i64,
        parent: u32,
        forbidden: Option<u32>,
        extend: impl Fn(Step) -> Duty,
    ) -> impl Iterator<Item = Label> {
        let search = self.search;
        [false, true].into_iter().filter_map(move |is_ridden| {
            let step =
                Some(Step(leg, is_ridden)).filter(|step| search.legs.contains(&step.leg()))?;
            let cost = cost
                + self.tariff.step(
                    self.rules,
                    search.prices,
                    step,
                    &search.model.problem.network.legs[step.leg()],
                )?;
            let duty = Some(extend(step)).filter(|duty| duty.faults.is_empty())?;
            let is_promising = limit
                .least(&duty, step.leg(), cost)
                .is_some_and(|least| least < limit.below);
            let forbidden = forbidden.and_then(|node| self.forbidden.get(&(node, step)).copied());
            is_promising.then_some(Label {
                duty,
                cost,
                unpaid_by_now: 0,
                step,
                parent,
                forbidden,
            })
        })
    }

    /// Appends to `labels` those that have `arrived` at a leg and are not dominated. Returns the
    /// number of comparisons.
    fn keep_needed(&self, mut arrived: Vec<Label>, labels: &mut Vec<Label>) -> usize {
        if self.search.most_listed.is_some() {
            labels.append(&mut arrived);
            return 0;
        }
        let (first, mut comparisons, tariff, rules) = (labels.len(), 0, self.tariff, self.rules);
        // In this order a label seldom dominates an earlier one, so only the other way is tested.
        arrived.sort_by_cached_key(|Label { duty, cost, .. }| {
            let work = duty.least_work(rules);
            (
                cost + tariff.credit_sign * tariff.duty_credit(duty, work),
                work,
                duty.stint,
            )
        });
        let margin = rules
            .breaks
            .unpaid
            .as_ref()
            .map_or(0, |unpaid| unpaid.margin);
        for mut label in arrived {
            let tail = |own| {
                breaks_of(own, labels).take_while(|&[_, until]| until > label.duty.arrival - margin)
            };
            let dominates = |other: &Label| {
                comparisons += 1;
                other.forbidden.is_none()
                    && self
                        .dominance
                        .holds(other, &label, || tail(*other).eq(tail(label)))
            };
            if !labels[first..].iter().any(dominates) {
                let parts = breaks_of(label, labels)
                    .map(|own| label.duty.unpaid_part(rules, own, label.duty.arrival));
                label.unpaid_by_now = parts.sum();
                labels.push(label);
            }
        }
        comparisons
    }

    /// Adds to `whole` the duties that the `labels` from `kept` on can end, which are at one leg.
    fn sign_off(&self, below: i64, labels: &[Label], kept: usize, whole: &mut Vec<WholeDuty>) {
        let (search, first) = (self.search, whole.len());
        for &label in &labels[kept..] {
            let Some(ending) = self.ending(label, labels) else {
                continue;
            };
            let (
                Label { duty, .. },
                Ending {
                    cost,
                    credit,
                    alone,
                    tally,
                },
            ) = (label, ending);
            let is_better = |other: &WholeDuty| {
                !other.may_be_forbidden
                    && (other.operates() || duty.deadheads == duty.legs)
                    && is_no_dearer(self.tariff, [other.cost, other.credit], [cost, credit])
                    && self.tariff.class.bears_swap(&other.tally, &tally)
            };
            if (self.rules.has_rests() || alone < below)
                && (search.most_listed.is_some() || !whole[first..].iter().any(is_better))
            {
                whole.push(WholeDuty::of(label, labels, &ending));
            }
        }
    }

    /// `None` if the duty of that `label` may not end there.
    #[inline]
    pub fn ending(&self, label: Label, labels: &[Label]) -> Option<Ending> {
        let (tariff, end) = (
            self.tariff,
            self.search.model.problem.network.ends[label.step.leg()],
        );
        let (work, faults) = label
            .duty
            .sign_off(self.rules, end, breaks_of(label, labels));
        let (cost, credit) = (
            label.cost + tariff.duty(work),
            tariff.duty_credit(&label.duty, work),
        );
        faults.is_empty().then(|| Ending {
            cost,
            credit,
            alone: cost + tariff.pairing(credit, end - label.duty.start),
            tally: Tally::of(&label.duty, work, self.rules),
        })
    }
}

/// Visits the connections that may pay for each of the `labels` from `kept` on, which are at that `leg`.
/// Returns its work, in comparisons.
fn promising_ways(
    completion: Completion,
    below: i64,
    leg: usize,
    labels: &[Label],
    kept: usize,
    mut visit: impl FnMut(&Connection, usize),
) -> usize {
    let ranked = |(number, label): (usize, &Label)| {
        (
            completion.state(&label.duty),
            label.cost + completion.so_far(&label.duty),
            number,
        )
    };
    let (mut ranked, mut count): (Vec<_>, _) = (
        labels.iter().enumerate().skip(kept).map(ranked).collect(),
        0,
    );
    ranked.sort_unstable();
    for alike in ranked.chunk_by(|a, b| a.0 == b.0) {
        count += completion.ways(leg, alike[0].0, below - alike[0].1, |rest, connection| {
            let promising = alike
                .iter()
                .take_while(|&&(_, cost, _)| cost + rest < below);
            promising.for_each(|&(.., number)| visit(connection, number));
        });
    }
    count
}
