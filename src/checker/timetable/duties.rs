//! The duties that begin with one leg, by labelling: a *label* is a partial duty, and the legs are
//! visited in order of time.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::completion::Completion;
use super::dominance::{Dominance, is_no_dearer};
use super::label::{Label, NO_PARENT, breaks_of, path_of};
use super::search::Search;
use crate::base::work::Meter;
use crate::timetable::{Connection, Duty, Rules, Step, Tariff};

/// The node of the empty path in the tree of forbidden duties.
const ROOT: u32 = 0;

/// A legal duty.
pub(super) struct WholeDuty {
    pub steps: Box<[Step]>,
    /// All but its credit, and that credit, in ticks.
    pub cost: i64,
    pub credit: i64,
    pub splits: u32,
    pub deadheads: u32,
    pub may_be_forbidden: bool,
}

impl WholeDuty {
    pub fn last(&self) -> usize {
        self.steps[self.steps.len() - 1].leg()
    }

    pub fn operates(&self) -> bool {
        (self.deadheads as usize) < self.steps.len()
    }
}

pub(super) struct Duties<'d> {
    search: &'d Search<'d>,
    tariff: &'d Tariff,
    rules: &'d Rules,
    dominance: Dominance<'d>,
    completion: Option<Completion<'d>>,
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
        let (dominance, completion) = (
            Dominance::new(search, tariff),
            Completion::new(search, tariff),
        );
        Self {
            search,
            tariff,
            rules: &problem.rules,
            dominance,
            completion,
            forbidden,
        }
    }

    /// The duties from the leg `first` that a pairing of interest may need. `None` if there are too many.
    pub fn from(&self, first: usize, meter: &Meter) -> Option<Vec<WholeDuty>> {
        let network = &self.search.model.problem.network;
        let (mut waiting, mut labels, mut whole) =
            (BTreeMap::<u32, Vec<Label>>::new(), Vec::new(), Vec::new());
        let begin = |step: Step| {
            Duty::new(
                self.rules,
                network.starts[first],
                &network.legs[first],
                step.is_ridden(),
            )
        };
        waiting.entry(first as u32).or_default().extend(self.onto(
            first as u32,
            0,
            NO_PARENT,
            Some(ROOT),
            begin,
        ));
        let mut all = 0;
        while let Some((leg, arrived)) = waiting.pop_first() {
            let (kept, count, leg) = (labels.len(), arrived.len(), leg as usize);
            let mut visits = self.keep_needed(arrived, &mut labels);
            self.sign_off(leg, &labels, kept, &mut whole);
            let mut go_on = |connection: &Connection, parent: usize| {
                let (label, next) = (&labels[parent], &network.legs[connection.next as usize]);
                let cost = label.cost
                    + self
                        .tariff
                        .connection(self.rules, label.duty.arrival, connection, next);
                let extend = |step: Step| {
                    label
                        .duty
                        .then(self.rules, connection, next, step.is_ridden())
                };
                for longer in self.onto(
                    connection.next,
                    cost,
                    parent as u32,
                    label.forbidden,
                    extend,
                ) {
                    waiting.entry(connection.next).or_default().push(longer);
                    all += 1;
                }
                visits += 3;
            };
            for (parent, label) in labels.iter().enumerate().skip(kept) {
                match &self.completion {
                    Some(completion) => {
                        let room = self.search.below
                            - label.cost
                            - completion.before_connection(&label.duty);
                        let promising = completion.connections[leg]
                            .iter()
                            .take_while(|&&(least, _)| least < room);
                        promising.for_each(|(_, connection)| go_on(connection, parent));
                    }
                    None => network.connections[leg]
                        .iter()
                        .for_each(|connection| go_on(connection, parent)),
                }
            }
            all -= count.min(all);
            if !self.search.charge(meter, count, visits, all + labels.len()) {
                return None;
            }
        }
        Some(whole)
    }

    /// The labels that operate or ride a `leg`, after a path of that `cost`, if they are legal and promising.
    #[inline]
    fn onto(
        &self,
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
            let is_promising = self
                .completion
                .as_ref()
                .is_none_or(|rest| cost + rest.least(&duty, step.leg()) < search.below);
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

    /// Adds to `whole` the duties that end at `leg`, whose labels are those from `kept` on.
    fn sign_off(&self, leg: usize, labels: &[Label], kept: usize, whole: &mut Vec<WholeDuty>) {
        let (search, tariff, first) = (self.search, self.tariff, whole.len());
        let end = search.model.problem.network.ends[leg];
        for &label in &labels[kept..] {
            let Label { duty, .. } = label;
            let (work, faults) = duty.sign_off(self.rules, end, breaks_of(label, labels));
            let (cost, credit) = (
                label.cost + tariff.duty(work),
                tariff.duty_credit(&duty, work),
            );
            let is_of_interest = self.rules.has_rests()
                || cost + tariff.pairing(credit, end - duty.start) < search.below;
            let is_better = |other: &WholeDuty| {
                !other.may_be_forbidden
                    && (other.operates() || duty.deadheads == duty.legs)
                    && (!search.model.tells_counts_apart()
                        || (other.splits, other.deadheads) == (duty.splits, duty.deadheads))
                    && is_no_dearer(tariff, [other.cost, other.credit], [cost, credit])
            };
            if faults.is_empty()
                && is_of_interest
                && (search.most_listed.is_some() || !whole[first..].iter().any(is_better))
            {
                let mut steps: Box<[Step]> = path_of(label, labels).map(|own| own.step).collect();
                steps.reverse();
                let may_be_forbidden = label.forbidden.is_some();
                whole.push(WholeDuty {
                    steps,
                    cost,
                    credit,
                    splits: duty.splits,
                    deadheads: duty.deadheads,
                    may_be_forbidden,
                });
            }
        }
    }
}
