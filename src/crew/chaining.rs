//! The solver's search for pairings of several duties, from both ends. For each base it finds a few good
//! *heads* that lead from there to each rest, and *tails* that lead back. Joining those around each
//! duty gives a good pairing through every leg.

use std::ops::Add;

use rayon::prelude::*;

use super::duty_pool::{DutyPool, PooledDuty};
use super::offers::Offers;
use crate::base::work::{Meter, Work};
use crate::timetable::{Measure, Minutes, Model, Rules, Step, Tally, Tariff};

/// Heads and tails of up to so many duties are kept apart. Longer ones compete with the longest.
const MOST_COUNTED: usize = 6;
const NO_NODE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq)]
enum End {
    Head,
    Tail,
}

/// A head or a tail.
#[derive(Clone, Copy)]
struct Part {
    cost: f64,
    credit: f64,
    /// By which it is kept. It is infinite in an empty slot.
    score: f64,
    /// When it leaves or reaches the base, and when its rest begins or ends.
    far: Minutes,
    near: Minutes,
    duties: u32,
    node: u32,
}

impl Part {
    const EMPTY: Self = Self {
        score: f64::INFINITY,
        ..Self::at(0)
    };

    /// The one without a duty, at the base.
    const fn at(time: Minutes) -> Self {
        Self {
            cost: 0.0,
            credit: 0.0,
            score: 0.0,
            far: time,
            near: time,
            duties: 0,
            node: NO_NODE,
        }
    }
}

/// The heads that have ended by the arrival of each leg, at its place. Or the tails that begin with its
/// departure or later.
struct Parts {
    /// For each leg and each count of duties, one that leans to their credit and one to the span's share.
    slots: Vec<Part>,
    /// For each leg, the least that any adds to a pairing if either of these is its credit.
    least: Vec<[f64; 2]>,
    /// The innermost duty of each part, and the node of its others.
    nodes: Vec<[u32; 2]>,
}

pub(super) struct Chaining<'c> {
    model: &'c Model<'c>,
    rules: &'c Rules,
    tariff: &'c Tariff,
    pool: &'c DutyPool,
    /// The reduced cost of each duty, beside its credit.
    costs: &'c [f64],
    /// The rates for a pairing and for a minute of span, and the credit for one, with the sign of credit.
    count_rate: f64,
    span_rate: f64,
    span_credit: f64,
    sign: f64,
    /// Whether the class has all pairings of its bases.
    is_plain: bool,
    /// The slots of a leg.
    width: usize,
    /// The legs of the pool's duties, from the first to the last.
    legs: std::ops::Range<usize>,
    /// For each end: the legs in the order in which parts grow, each with the duties that join there.
    visits: [Vec<(u32, Vec<u32>)>; 2],
    /// For each end and each leg, the nearest one of those with a rest between them.
    rested: [Vec<Option<u32>>; 2],
}

impl<'c> Chaining<'c> {
    pub fn new(
        model: &'c Model,
        tariff: &'c Tariff,
        tick: f64,
        pool: &'c DutyPool,
        costs: &'c [f64],
    ) -> Self {
        let (network, rules) = (&model.problem.network, &tariff.rules);
        let first = pool.duties.first().map_or(0, |duty| duty.first as usize);
        let legs = first
            ..pool
                .duties
                .iter()
                .map(|duty| duty.last as usize + 1)
                .max()
                .unwrap_or(0);
        let mut this = Self {
            model,
            rules,
            tariff,
            pool,
            costs,
            count_rate: tariff.of(Measure::Count, 1) as f64 * tick,
            span_rate: tariff.of(Measure::Span, 1) as f64 * tick,
            span_credit: tariff.span_credit as f64 * tick,
            sign: tariff.credit_sign as f64,
            is_plain: tariff.class.is_plain(),
            width: 2 * (rules.pairing.max_duties as usize - 1).min(MOST_COUNTED),
            legs: legs.clone(),
            visits: Default::default(),
            rested: Default::default(),
        };
        for end in [End::Head, End::Tail] {
            let mut visits: Vec<(u32, Vec<u32>)> =
                legs.clone().map(|leg| (leg as u32, Vec::new())).collect();
            for (number, duty) in (0..).zip(&pool.duties) {
                visits[if end == End::Head {
                    duty.last
                } else {
                    duty.first
                } as usize
                    - first]
                    .1
                    .push(number);
            }
            visits.retain(|(_, duties)| !duties.is_empty());
            // Time runs backwards for tails.
            let (clock, other) = if end == End::Head {
                (1, End::Tail)
            } else {
                (-1, End::Head)
            };
            visits.sort_by_key(|&(leg, _)| clock * this.rest_at(end, leg).1);
            let mut lines = vec![Vec::new(); network.places.len()];
            visits
                .iter()
                .for_each(|&(leg, _)| lines[this.rest_at(end, leg).0 as usize].push(leg));
            let rested = |leg: usize| {
                let (place, time) = this.rest_at(other, leg as u32);
                let line = &lines[place as usize];
                let count = line.partition_point(|&own| {
                    clock * (time - this.rest_at(end, own).1) >= rules.pairing.min_rest.max(1)
                });
                line[..count].last().copied()
            };
            this.rested[end as usize] = legs.clone().map(rested).collect();
            this.visits[end as usize] = visits;
        }
        this
    }

    /// Where and when a head stops that ends with that `leg`, or a tail sets out that begins with it.
    #[inline]
    fn rest_at(&self, end: End, leg: u32) -> (u32, Minutes) {
        let (network, leg) = (&self.model.problem.network, leg as usize);
        match end {
            End::Head => (network.legs[leg].to, network.ends[leg]),
            End::Tail => (network.legs[leg].from, network.starts[leg]),
        }
    }

    /// For each base and each leg, the best pairing that it finds through that leg, if that pays.
    pub fn search(&self, meter: &Meter) -> Offers {
        let network = &self.model.problem.network;
        let is_home = |&place: &u32| {
            (network.places[place as usize].is_base || !network.has_bases)
                && self.tariff.class.has_home(place)
        };
        let homes: Vec<u32> = (0..network.places.len() as u32).filter(is_home).collect();
        let from = |&home: &u32| {
            let (heads, tails) =
                rayon::join(|| self.grow(End::Head, home), || self.grow(End::Tail, home));
            meter.charge(Work::Pricing(
                3 * self.width * (self.pool.duties.len() + self.legs.len()),
            ));
            self.join(home, [&heads, &tails])
        };
        Offers::join(
            homes
                .par_iter()
                .with_max_len(1)
                .map(from)
                .collect::<Vec<_>>(),
        )
    }

    /// The parts at that `end` which a `duty` can have, the least that they add, and the duty's time
    /// on that side. `own` has room for the part without a duty.
    #[inline]
    fn beside<'p>(
        &self,
        end: End,
        duty: &PooledDuty,
        home: u32,
        parts: &'p Parts,
        own: &'p mut Part,
    ) -> (&'p [Part], [f64; 2], Minutes) {
        let (leg, other) = if end == End::Head {
            (duty.first, End::Tail)
        } else {
            (duty.last, End::Head)
        };
        let (place, time) = self.rest_at(other, leg);
        if place == home {
            *own = Part::at(time);
            return (std::slice::from_ref(own), self.least_of(end, own), time);
        }
        match self.rested[end as usize][leg as usize - self.legs.start]
            .map(|leg| leg as usize - self.legs.start)
        {
            Some(line) => (
                &parts.slots[line * self.width..][..self.width],
                parts.least[line],
                time,
            ),
            None => (&[], [f64::INFINITY; 2], time),
        }
    }

    #[inline]
    fn least_of(&self, end: End, part: &Part) -> [f64; 2] {
        let time = f64::from(if end == End::Head {
            -part.far
        } else {
            part.far
        });
        [
            part.cost + self.sign * part.credit + self.span_rate * time,
            part.cost + (self.span_rate + self.sign * self.span_credit) * time,
        ]
    }

    /// That of a `part` which rests until `time`, for the slot with that number.
    #[inline]
    fn score(&self, part: &Part, time: Minutes, slot: usize) -> f64 {
        let (pairing, span) = (&self.rules.pairing, (part.far - time).abs());
        if span > pairing.max_span - pairing.min_rest
            || (part.near - time).abs() > pairing.max_rest - pairing.min_rest
        {
            return f64::INFINITY;
        }
        let credits = [part.credit, self.span_credit * f64::from(span)];
        part.cost
            + self.span_rate * f64::from(span)
            + self.sign * credits[slot % 2].max(0.5 * (credits[0] + credits[1]))
    }

    fn grow(&self, end: End, home: u32) -> Parts {
        let (network, width) = (&self.model.problem.network, self.width);
        let mut parts = Parts {
            slots: vec![Part::EMPTY; width * self.legs.len()],
            least: vec![[f64::INFINITY; 2]; self.legs.len()],
            nodes: Vec::new(),
        };
        let (mut latest, mut at_base) = (vec![None::<usize>; network.places.len()], Part::EMPTY);
        for (leg, duties) in &self.visits[end as usize] {
            let ((place, time), line) = (self.rest_at(end, *leg), *leg as usize - self.legs.start);
            if place == home {
                continue;
            }
            let (mut kept, mut new) = ([Part::EMPTY; 2 * MOST_COUNTED], [None; 2 * MOST_COUNTED]);
            if let Some(earlier) = latest[place as usize].replace(line) {
                for (slot, part) in parts.slots[earlier * width..][..width]
                    .iter()
                    .enumerate()
                    .filter(|(_, part)| part.score.is_finite())
                {
                    kept[slot] = Part {
                        score: self.score(part, time, slot),
                        ..*part
                    };
                }
            }
            for &number in duties {
                let duty = &self.pool.duties[number as usize];
                let (outer, _, since) = self.beside(end, duty, home, &parts, &mut at_base);
                let free_end = Part::at(since);
                let may_stop = end == End::Tail && !network.has_bases;
                for (kind, outer) in outer
                    .iter()
                    .chain(may_stop.then_some(&free_end))
                    .enumerate()
                {
                    if !self.may_follow(outer, since)
                        || outer.duties + 2 > self.rules.pairing.max_duties
                    {
                        continue;
                    }
                    let part = Part {
                        cost: outer.cost + self.costs[number as usize],
                        credit: outer.credit + duty.credit,
                        near: time,
                        duties: outer.duties + 1,
                        ..*outer
                    };
                    let first = (2 * outer.duties as usize).min(width - 2);
                    let kinds = if outer.duties == 0 {
                        0..2
                    } else {
                        kind % 2..kind % 2 + 1
                    };
                    for slot in kinds.map(|kind| first + kind) {
                        let score = self.score(&part, time, slot);
                        if score < kept[slot].score {
                            (kept[slot], new[slot]) = (Part { score, ..part }, Some(number));
                        }
                    }
                }
            }
            for (part, new) in kept
                .iter_mut()
                .zip(new)
                .filter(|(part, _)| part.score.is_finite())
            {
                if let Some(duty) = new {
                    parts.nodes.push([duty, part.node]);
                    part.node = parts.nodes.len() as u32 - 1;
                }
                let (least, own) = (&mut parts.least[line], self.least_of(end, part));
                *least = [least[0].min(own[0]), least[1].min(own[1])];
            }
            parts.slots[line * width..][..width].copy_from_slice(&kept[..width]);
        }
        parts
    }

    /// Whether there is such a `part`, and its rest until `time` is not too long.
    #[inline]
    fn may_follow(&self, part: &Part, time: Minutes) -> bool {
        part.score.is_finite() && (part.near - time).abs() <= self.rules.pairing.max_rest
    }

    /// The best pairing around the duty with that `number`, if it pays, with the nodes of its two parts.
    #[inline]
    fn around(&self, number: usize, home: u32, parts: [&Parts; 2]) -> Option<(f64, [u32; 2])> {
        let (duty, mut at_base, pairing) = (
            &self.pool.duties[number],
            [Part::EMPTY; 2],
            &self.rules.pairing,
        );
        let ([first, last], has_bases) = (&mut at_base, self.model.problem.network.has_bases);
        let (heads, before, start) = self.beside(End::Head, duty, home, parts[0], first);
        let (tails, after, end) = self.beside(End::Tail, duty, home, parts[1], last);
        let free_end = Part::at(end);
        let own = self.costs[number] + self.count_rate;
        if has_bases
            && self.sign > 0.0
            && own + (before[0] + duty.credit + after[0]).max(before[1] + after[1]) >= 0.0
        {
            return None;
        }
        let is_in_class = |nodes: [u32; 2], span: Minutes| {
            let tallies = self
                .duties_around(number, parts, nodes)
                .map(|own| self.pool.tally(own));
            self.tariff.class.has(
                home,
                &tallies.fold(Tally::default(), Tally::add),
                span,
                self.rules,
            )
        };
        let mut best = None;
        for head in heads.iter().filter(|head| self.may_follow(head, start)) {
            for tail in tails
                .iter()
                .chain((!has_bases).then_some(&free_end))
                .filter(|tail| self.may_follow(tail, end))
            {
                let span = tail.far - head.far;
                let credit = (head.credit + duty.credit + tail.credit)
                    .max(self.span_credit * f64::from(span));
                let cost = head.cost
                    + own
                    + tail.cost
                    + self.span_rate * f64::from(span)
                    + self.sign * credit;
                if cost < best.map_or(0.0, |(least, _)| least)
                    && span <= pairing.max_span
                    && head.duties + tail.duties < pairing.max_duties
                    && (self.is_plain || is_in_class([head.node, tail.node], span))
                {
                    best = Some((cost, [head.node, tail.node]));
                }
            }
        }
        best
    }

    /// The duty with that `number`, and those of the head and the tail with these `nodes`.
    fn duties_around(
        &self,
        number: usize,
        parts: [&Parts; 2],
        nodes: [u32; 2],
    ) -> impl Iterator<Item = &PooledDuty> {
        let of_part = move |end: usize| {
            let node = move |number: u32| parts[end].nodes.get(number as usize);
            std::iter::successors(node(nodes[end]), move |own| node(own[1]))
                .map(|own| own[0] as usize)
        };
        of_part(0)
            .chain([number])
            .chain(of_part(1))
            .map(|number| &self.pool.duties[number])
    }

    fn join(&self, home: u32, parts: [&Parts; 2]) -> Offers {
        let around = |number: usize| {
            self.around(number, home, parts)
                .map(|(cost, nodes)| (cost, number, nodes))
        };
        let paying: Vec<_> = (0..self.pool.duties.len())
            .into_par_iter()
            .filter_map(around)
            .collect();
        let mut bests = vec![None::<usize>; self.legs.len()];
        for (place, &(cost, number, _)) in paying.iter().enumerate() {
            for leg in self.pool.operated(&self.pool.duties[number]) {
                let best = &mut bests[leg - self.legs.start];
                if best.is_none_or(|best| cost < paying[best].0) {
                    *best = Some(place);
                }
            }
        }
        let mut places: Vec<usize> = bests.into_iter().flatten().collect();
        places.sort_unstable();
        places.dedup();
        let mut offers = Offers::default();
        for (cost, number, nodes) in places.into_iter().map(|place| paying[place]) {
            offers.push(cost, |steps: &mut Vec<Step>| {
                let first = steps.len();
                for duty in self.duties_around(number, parts, nodes) {
                    steps.extend(self.pool.steps(duty));
                }
                steps[first..].sort_unstable();
            });
        }
        offers
    }
}
