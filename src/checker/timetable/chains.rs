//! The pairings that begin with one leg, as chains of whole duties. Between two duties a crew is in
//! the *waiting line* of its place, so a long rest needs no connection of its own.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::dominance::is_no_dearer;
use super::duties::WholeDuty;
use super::search::{Found, Search};
use crate::base::work::{Meter, Work};
use crate::timetable::{Measure, Minutes, Pairing, Rules, Tally, Tariff, UNLIMITED};

/// The bounds on the rest of a chain count its duties up to this limit.
const MOST_COUNTED: u32 = 12;
/// Stands for a completion that does not exist. It can be added to.
const NONE: i64 = i64::MAX / 4;
/// Beside the least pairing from a leg, so many in all are kept, as columns for the solver.
const WITNESSES: usize = 4;

#[derive(Clone, Copy)]
struct Chain<'c> {
    /// The latest duty, and the chain before it.
    duty: &'c WholeDuty,
    parent: Option<u32>,
    /// As a [`WholeDuty`] has them, for all of its duties.
    cost: i64,
    credit: i64,
    tally: Tally,
    operates: bool,
    may_be_forbidden: bool,
    end: Minutes,
}

/// Lower bounds on the rest of a pairing, if credit counts as that of the duties, and if it counts as
/// the share of the span. They have the span's cost from time zero to the sign-off.
type Rest = [i64; 2];

/// Those at one leg. The last two are for one duty more than the first.
#[derive(Clone, Copy)]
struct Rests {
    /// For a crew whose duty has ended with it.
    after: Rest,
    /// For one whose next duty begins with it, and for one that may also wait for a later leg.
    with: Rest,
    from: Rest,
}

/// The chains at one place that still rest, by the end of their duty, and those that have rested.
#[derive(Default)]
struct WaitingLine<'c> {
    resting: BinaryHeap<Reverse<(Minutes, u32)>>,
    rested: Vec<(u32, Chain<'c>)>,
}

pub(super) struct Chains<'c> {
    search: &'c Search<'c>,
    tariff: &'c Tariff,
    rules: &'c Rules,
    /// From each leg.
    duties: &'c [Vec<WholeDuty>],
    /// For each base, each number of further duties, and each leg. They ignore the longest span and the
    /// longest rest.
    rests: FxHashMap<u32, Vec<Vec<Rests>>>,
}

impl<'c> Chains<'c> {
    pub fn new(search: &'c Search<'c>, tariff: &'c Tariff, duties: &'c [Vec<WholeDuty>]) -> Self {
        let (network, rules) = (&search.model.problem.network, &tariff.rules);
        let mut this = Self {
            search,
            tariff,
            rules,
            duties,
            rests: FxHashMap::default(),
        };
        if rules.has_rests() && tariff.credit_sign > 0 {
            let (bases, pooled) = (
                network.bases().filter(|&home| tariff.class.has_home(home)),
                Meter::default(),
            );
            let of_base = |home| (home, this.rests_to(home, &pooled));
            this.rests = bases
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(of_base)
                .collect();
            search.control.meter().share(&pooled);
        }
        this
    }

    fn rests_to(&self, home: u32, meter: &Meter) -> Vec<Vec<Rests>> {
        let (network, rules, tariff) =
            (&self.search.model.problem.network, self.rules, self.tariff);
        let is_counted = rules.pairing.max_duties <= MOST_COUNTED;
        let levels = if is_counted {
            rules.pairing.max_duties as usize
        } else {
            1
        };
        let lesser = |a: Rest, b: Rest| [a[0].min(b[0]), a[1].min(b[1])];
        let none = Rests {
            after: [NONE; 2],
            with: [NONE; 2],
            from: [NONE; 2],
        };
        let mut rests = vec![vec![none; network.legs.len()]; levels];
        let mut next_at = vec![None::<usize>; network.places.len()];
        for leg in self.search.legs.clone().rev() {
            let (end, to) = (network.ends[leg], network.legs[leg].to);
            let later = &network.departures[to as usize];
            let rested = later.get(later.partition_point(|&next| {
                next as usize <= leg || !network.is_rest(leg, next as usize, rules)
            }));
            let next = next_at[network.legs[leg].from as usize].replace(leg);
            for level in 0..levels {
                let below = if is_counted {
                    level.checked_sub(1)
                } else {
                    Some(0)
                };
                rests[level][leg].after = match below.zip(rested) {
                    _ if to == home => [0, tariff.span_credit * i64::from(end)]
                        .map(|credit| credit + tariff.of(Measure::Span, end)),
                    Some((below, &rested)) => rests[below][rested as usize].from,
                    None => [NONE; 2],
                };
                let with = |duty: &WholeDuty| {
                    let rest = rests[level][duty.last()].after;
                    if rest[0] == NONE {
                        rest
                    } else {
                        [duty.cost + duty.credit + rest[0], duty.cost + rest[1]]
                    }
                };
                let with = self.duties[leg].iter().map(with).fold([NONE; 2], lesser);
                rests[level][leg].with = with;
                rests[level][leg].from =
                    next.map_or(with, |next| lesser(with, rests[level][next].from));
            }
        }
        meter.charge(Work::Scan(
            levels * self.duties.iter().map(Vec::len).sum::<usize>(),
        ));
        rests
    }

    /// The pairings of interest that begin with the leg `first`. `None` if there are too many.
    pub fn from(&self, first: usize, meter: &Meter) -> Option<Vec<Found>> {
        let (search, rules, network) =
            (self.search, self.rules, &self.search.model.problem.network);
        let (start, home) = (network.starts[first], network.legs[first].from);
        let (mut chains, mut found) = (Vec::<Chain>::new(), Vec::new());
        let mut arriving = BTreeMap::<usize, Vec<((), Chain)>>::new();
        let (mut lines, mut waiting, mut idle) = (Vec::new(), 0, 0);
        lines.resize_with(network.places.len(), WaitingLine::default);
        let (latest, levels) = (start + rules.longest_pairing(), self.rests.get(&home));
        // Whether a chain may pay with the `part` of the bounds at a leg, which are for so many `more` duties.
        let may_pay = |chain: &Chain, leg: usize, more: u32, part: fn(&Rests) -> Rest| {
            levels.is_none_or(|levels| {
                let left = (rules.pairing.max_duties - chain.tally.duties - more) as usize;
                self.may_pay(chain, start, part(&levels[left.min(levels.len() - 1)][leg]))
            })
        };
        for leg in (first..search.legs.end).take_while(|&leg| network.legs[leg].departure <= latest)
        {
            if leg > first && arriving.is_empty() && waiting == 0 {
                break;
            }
            let (mut parents, mut visits) = (Vec::from_iter((leg == first).then_some(None)), 0);
            let WaitingLine { resting, rested } = &mut lines[network.legs[leg].from as usize];
            let rest = |end: Minutes| network.starts[leg] - end;
            waiting -= resting.len() + rested.len();
            while let Some(&Reverse((_, number))) = resting
                .peek()
                .filter(|own| rest(own.0.0) >= rules.pairing.min_rest)
            {
                visits += self.admit(rested, (number, chains[number as usize]));
                resting.pop();
            }
            rested.retain(|(_, chain)| {
                rest(chain.end) <= rules.pairing.max_rest && may_pay(chain, leg, 1, |own| own.from)
            });
            (waiting, visits) = (
                waiting + resting.len() + rested.len(),
                visits + 2 * rested.len(),
            );
            let promising = rested
                .iter()
                .filter(|(_, chain)| may_pay(chain, leg, 1, |own| own.with));
            parents.extend(promising.map(|&(number, _)| Some(number)));
            if parents.is_empty()
                && arriving
                    .first_key_value()
                    .is_none_or(|(&next, _)| next > leg)
            {
                idle += 1 + visits;
                continue;
            }
            for (parent, duty) in parents
                .into_iter()
                .flat_map(|parent| self.duties[leg].iter().map(move |duty| (parent, duty)))
            {
                visits += 2;
                let chain = Chain::of(
                    parent.map(|number| (number, &chains[number as usize])),
                    duty,
                    network.ends[duty.last()],
                );
                if chain.end - start <= rules.pairing.max_span
                    && chain.tally.duties <= rules.pairing.max_duties
                    && may_pay(&chain, duty.last(), 0, |own| own.after)
                {
                    visits += self.admit(arriving.entry(duty.last()).or_default(), ((), chain));
                }
            }
            let (to, arrived) = (
                network.legs[leg].to,
                arriving.remove(&leg).unwrap_or_default(),
            );
            for &((), chain) in &arrived {
                found.extend(self.finished(chain, &chains, first));
                if to != home && rules.has_rests() && chain.tally.duties < rules.pairing.max_duties
                {
                    lines[to as usize]
                        .resting
                        .push(Reverse((chain.end, chains.len() as u32)));
                    waiting += 1;
                    chains.push(chain);
                }
            }
            if !search.charge(
                meter,
                arrived.len(),
                visits + std::mem::take(&mut idle),
                chains.len() + found.len(),
            ) {
                return None;
            }
        }
        if search.most_listed.is_none() {
            found.sort_by_key(|own| own.reduced_cost);
            found.truncate(WITNESSES);
        }
        Some(found)
    }

    /// Whether a `chain` from that `start` may be of interest, if that `rest` bounds what follows.
    #[inline]
    fn may_pay(&self, chain: &Chain, start: Minutes, rest: Rest) -> bool {
        let tariff = self.tariff;
        let fixed = chain.cost + tariff.of(Measure::Count, 1) - tariff.of(Measure::Span, start);
        rest[0] < NONE
            && fixed + (chain.credit + rest[0]).max(rest[1] - tariff.span_credit * i64::from(start))
                < self.search.below
    }

    /// Adds `new` to the `others`, which can all go on in the same ways, unless one of them makes it
    /// needless. Returns the number of comparisons.
    fn admit<T>(&self, others: &mut Vec<(T, Chain<'c>)>, new: (T, Chain<'c>)) -> usize {
        if self.search.most_listed.is_some() {
            others.push(new);
            return 1;
        }
        if !others
            .iter()
            .any(|(_, other)| self.dominates(other, &new.1))
        {
            others.retain(|(_, other)| !self.dominates(&new.1, other));
            others.push(new);
        }
        others.len()
    }

    fn dominates(&self, a: &Chain, b: &Chain) -> bool {
        let pairing = &self.rules.pairing;
        is_no_dearer(self.tariff, [a.cost, a.credit], [b.cost, b.credit])
            && (a.tally.duties <= b.tally.duties || pairing.max_duties == u32::MAX)
            && (a.end >= b.end || pairing.max_rest == UNLIMITED)
            && a.operates >= b.operates
            && !a.may_be_forbidden
            && self.tariff.class.bears_swap(&a.tally, &b.tally)
    }

    /// `chain` as a pairing, if it is a legal one of interest.
    fn finished(&self, chain: Chain, chains: &[Chain], first: usize) -> Option<Found> {
        let (search, model) = (self.search, self.search.model);
        let span = chain.end - model.problem.network.starts[first];
        let reduced_cost = chain.cost + self.tariff.pairing(chain.credit, span);
        if reduced_cost >= search.below
            || !chain.operates
            || !search.is_pairing(self.tariff, [first, chain.duty.last()], &chain.tally)
        {
            return None;
        }
        let links = std::iter::successors(Some(chain), |own| Some(chains[own.parent? as usize]));
        let duties: Vec<&WholeDuty> = links.map(|own| own.duty).collect();
        let pairing: Pairing = duties
            .iter()
            .rev()
            .flat_map(|duty| &duty.steps)
            .copied()
            .collect();
        (!model.problem.terms.forbidden.contains(&pairing)).then_some(Found {
            reduced_cost,
            pairing,
        })
    }
}

impl<'c> Chain<'c> {
    fn of(parent: Option<(u32, &Self)>, duty: &'c WholeDuty, end: Minutes) -> Self {
        let &WholeDuty {
            cost,
            credit,
            tally,
            may_be_forbidden,
            ..
        } = duty;
        let own = Self {
            duty,
            parent: None,
            cost,
            credit,
            tally,
            operates: duty.operates(),
            may_be_forbidden,
            end,
        };
        parent.map_or(own, |(number, before)| Self {
            parent: Some(number),
            cost: before.cost + cost,
            credit: before.credit + credit,
            tally: before.tally + tally,
            operates: before.operates || own.operates,
            may_be_forbidden: before.may_be_forbidden && may_be_forbidden,
            ..own
        })
    }
}
