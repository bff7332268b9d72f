//! The solver's search for duties: a beam search, which keeps only a few partial duties at each leg. It
//! is quick, and may miss a duty that pays.

use rayon::prelude::*;

use crate::base::work::{Meter, Work};
use crate::lp::Links;
use crate::timetable::{
    Connection, Duty, Measure, Minutes, Model, Prices, Rules, Step, Tally, Tariff, UNLIMITED,
};

/// How hard a search tries.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The labels that a leg keeps.
    pub width: usize,
    /// Each resource is cut into so many levels. Of the labels with the same levels, one is kept.
    pub levels: f32,
    /// The duties of one pass begin within this part of the longest span.
    pub passes: Minutes,
}

const NO_PARENT: u32 = u32::MAX;
/// The score of a leg without labels. It can be added to.
const NONE: i64 = i64::MAX / 4;

/// A partial duty.
#[derive(Clone, Copy)]
struct Label {
    duty: Duty,
    /// Of its steps and connections.
    cost: i64,
    /// Its reduced cost as a pairing if it could end now, without a guarantee.
    score: i64,
    levels: u64,
    step: Step,
    parent: u32,
    /// The leg that a link asks it to operate next.
    owed: Option<u32>,
}

/// A connection to a leg.
#[derive(Clone, Copy)]
struct Arc {
    /// About the least that it adds to a score, beside the step on that leg.
    gain: i64,
    /// The place of the leg that it comes from, and its own among the network's incoming connections.
    from: u32,
    number: u32,
}

/// A legal duty that a pass has found.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// All but its credit, and that credit, in ticks.
    pub cost: i64,
    pub credit: i64,
    /// Its reduced cost as a whole pairing.
    pub alone: i64,
    pub tally: Tally,
    label: u32,
}

/// The labels of a pass. Those of one leg follow each other, the best first.
#[derive(Default)]
pub(super) struct Pass {
    labels: Vec<Label>,
    /// For each leg from the first, where its labels begin and the score of the best.
    offsets: Vec<u32>,
    bests: Vec<i64>,
    /// For each last leg: the best duty, and where a pairing may go on, the best apart from its credit.
    pub endings: Vec<Ending>,
}

impl Pass {
    /// The label with that `number` and those before it, the latest first.
    fn path_of(&self, number: u32) -> impl Iterator<Item = &Label> {
        std::iter::successors(self.labels.get(number as usize), |label| {
            self.labels.get(label.parent as usize)
        })
    }

    /// Appends the steps of an `ending`.
    pub fn write(&self, ending: &Ending, steps: &mut Vec<Step>) {
        let first = steps.len();
        steps.extend(self.path_of(ending.label).map(|label| label.step));
        steps[first..].reverse();
    }
}

pub(super) struct Beam<'b> {
    model: &'b Model<'b>,
    rules: &'b Rules,
    prices: &'b Prices,
    tariff: &'b Tariff,
    effort: Effort,
    /// The levels for a minute of the stint, the work, the driving, the span and the unpaid breaks.
    level_rates: [f32; 5],
    /// Whether credit grows with the work, and not with the legs.
    credits_work: bool,
    /// The legs that a pairing with an open leg can have, in order.
    legs: Vec<u32>,
    /// For each of those: the leg that a link puts before it and after it, and its arcs, the latest first.
    links: Vec<[Option<u32>; 2]>,
    arcs: Vec<Vec<Arc>>,
}

impl<'b> Beam<'b> {
    pub fn new(
        model: &'b Model,
        prices: &'b Prices,
        tariff: &'b Tariff,
        links: &Links,
        effort: Effort,
        meter: &Meter,
    ) -> Self {
        let (network, rules) = (&model.problem.network, &tariff.rules);
        let legs = usable_legs(model, prices);
        let mut places = vec![None; model.legs()];
        (0..)
            .zip(&legs)
            .for_each(|(place, &leg)| places[leg as usize] = Some(place));
        let limits = [
            rules.stint.max_driving,
            rules.duty.max_work,
            rules.duty.max_driving,
            rules.duty.max_span,
            rules.most_unpaid(),
        ];
        let mut beam = Self {
            model,
            rules,
            prices,
            tariff,
            effort,
            level_rates: limits.map(|limit| effort.levels / (limit + 1) as f32),
            credits_work: tariff.work_credit >= tariff.driving_credit,
            links: legs
                .iter()
                .map(|&leg| [links.predecessor(leg), links.successor(leg)])
                .collect(),
            legs,
            arcs: Vec::new(),
        };
        let incoming = network.incoming();
        let arcs_to = |(&leg, &[before, _]): (&u32, &[Option<u32>; 2])| {
            let arc = |(number, &(earlier, connection)): (u32, &(u32, Connection))| {
                let from: u32 = places[earlier as usize]?;
                // Rides may come between two linked legs.
                let is_allowed = rules.connection.deadheads
                    || beam.links[from as usize][1] == before.map(|_| leg);
                is_allowed.then(|| Arc {
                    gain: beam.least_gain(earlier as usize, &connection),
                    from,
                    number,
                })
            };
            meter.charge(Work::Scan(incoming[leg as usize].len()));
            (0..).zip(&incoming[leg as usize]).filter_map(arc).collect()
        };
        beam.arcs = beam.legs.par_iter().zip(&beam.links).map(arcs_to).collect();
        beam
    }

    /// About the least that a `connection` and the minutes of its next leg add to a score.
    #[inline]
    fn least_gain(&self, leg: usize, connection: &Connection) -> i64 {
        let (legs, rules, tariff) = (&self.model.problem.network.legs, self.rules, self.tariff);
        let (arrival, next) = (legs[leg].arrival, &legs[connection.next as usize]);
        let idle = next.departure - connection.travel - arrival;
        let unpaid = match idle {
            _ if idle >= rules.duty.split_from => idle,
            _ if idle >= rules.breaks.shortest => idle.min(rules.most_unpaid()),
            _ => 0,
        };
        let work = next.arrival - arrival - unpaid;
        let credit = if self.credits_work {
            tariff.work_credit * i64::from(work)
        } else {
            0
        };
        tariff.connection(rules, arrival, connection, next)
            + tariff.of(Measure::Span, next.arrival - arrival)
            + tariff.of(Measure::Work, work)
            + tariff.credit_sign * credit
    }

    /// What `take` makes of each pass. The borders between passes lie at that `phase`, from 0 to 1.
    pub fn search<T: Send>(
        &self,
        phase: f64,
        meter: &Meter,
        should_stop: impl Fn() -> bool + Sync,
        take: impl Fn(&Pass) -> T + Sync,
    ) -> Vec<T> {
        let (network, rules) = (&self.model.problem.network, self.rules);
        let window = rules.longest_duty().min(network.horizon()) / self.effort.passes + 1;
        let key = |&place: &usize| {
            let leg = &network.legs[self.legs[place] as usize];
            let home = (network.has_bases || rules.has_rests()).then_some(leg.from);
            (
                home,
                (leg.departure + (phase * f64::from(window)) as Minutes) / window,
            )
        };
        let may_begin = |&place: &usize| {
            let leg = self.legs[place] as usize;
            rules.has_rests()
                || (network.may_begin(leg) && self.tariff.class.has_home(network.legs[leg].from))
        };
        let mut firsts: Vec<usize> = (0..self.legs.len()).filter(may_begin).collect();
        firsts.sort_by_key(key);
        let passes: Vec<&[usize]> = firsts.chunk_by(|a, b| key(a) == key(b)).collect();
        let run = |pass: &mut Pass, firsts: &&[usize]| {
            (!should_stop()).then(|| {
                self.pass(firsts, pass, meter);
                take(pass)
            })
        };
        passes
            .par_iter()
            .map_init(Pass::default, run)
            .flatten_iter()
            .collect()
    }

    /// Fills `pass` with the duties that begin with one of the `firsts`.
    fn pass(&self, firsts: &[usize], pass: &mut Pass, meter: &Meter) {
        let (network, rules) = (&self.model.problem.network, self.rules);
        let leg_at = |place: usize| &network.legs[self.legs[place] as usize];
        let (first, home) = (firsts[0], leg_at(firsts[0]).from);
        let latest = leg_at(firsts[firsts.len() - 1]).departure + rules.longest_duty();
        pass.labels.clear();
        pass.bests.clear();
        pass.endings.clear();
        pass.offsets = vec![0];
        let (mut is_reached, mut is_near) = (
            vec![false; network.places.len()],
            vec![false; network.places.len()],
        );
        let (mut kept, mut firsts, mut work) = (Vec::new(), firsts.iter().peekable(), [0; 2]);
        for place in (first..self.legs.len()).take_while(|&place| leg_at(place).departure <= latest)
        {
            let (leg, is_first) = (leg_at(place), firsts.next_if_eq(&&place).is_some());
            if is_first || is_near[leg.from as usize] {
                for is_ridden in [false, true] {
                    self.arrive(
                        place, is_ridden, is_first, first, pass, &mut kept, &mut work,
                    );
                }
            }
            if !kept.is_empty() && !std::mem::replace(&mut is_reached[leg.to as usize], true) {
                network
                    .within_reach(leg.to)
                    .for_each(|near| is_near[near as usize] = true);
            }
            pass.bests
                .push(kept.first().map_or(NONE, |label| label.score));
            let own = pass.labels.len() as u32;
            pass.labels.append(&mut kept);
            pass.offsets.push(pass.labels.len() as u32);
            self.sign_off(pass, own, home);
        }
        meter.charge(Work::Labelling {
            labels: work[0] / 4 + pass.labels.len() / 4,
            comparisons: (work[1] + pass.bests.len()) / 6,
        });
    }

    /// Offers the labels that operate or ride the leg at `place`. Counts those, and the arcs, in `work`.
    #[allow(clippy::too_many_arguments, reason = "they are the state of one pass")]
    #[inline]
    fn arrive(
        &self,
        place: usize,
        is_ridden: bool,
        is_first: bool,
        first: usize,
        pass: &Pass,
        kept: &mut Vec<Label>,
        work: &mut [usize; 2],
    ) {
        let (network, rules, tariff) = (&self.model.problem.network, self.rules, self.tariff);
        let (step, [before, after]) = (Step(self.legs[place], is_ridden), self.links[place]);
        let leg = &network.legs[step.leg()];
        let Some(cost) = tariff.step(rules, self.prices, step, leg) else {
            return;
        };
        // What it owes after this step, unless the step breaks a link.
        let owed_after = |owed: Option<u32>| match is_ridden {
            true => owed.is_none_or(|owed| owed > step.0).then_some(owed),
            false => (owed == before.map(|_| step.0)).then_some(after),
        };
        let label = |duty, cost, parent, owed| Label {
            duty,
            cost,
            score: 0,
            levels: 0,
            step,
            parent,
            owed,
        };
        if let Some(owed) = owed_after(None).filter(|_| is_first) {
            let duty = Duty::new(rules, network.starts[step.leg()], leg, is_ridden);
            self.offer(kept, label(duty, cost, NO_PARENT, owed));
        }
        let rate = match (self.credits_work, is_ridden) {
            (true, _) => 0,
            (false, true) => tariff.riding_credit,
            (false, false) => tariff.driving_credit,
        };
        let of_step = cost + tariff.credit_sign * rate * i64::from(leg.length());
        let bar = |kept: &[Label]| {
            kept.get(self.effort.width - 1)
                .map_or(NONE / 2, |worst| worst.score - of_step)
        };
        let (mut limit, incoming, arcs) = (
            bar(kept),
            &network.incoming()[step.leg()],
            &self.arcs[place],
        );
        let arcs = &arcs[..arcs.partition_point(|arc| arc.from as usize >= first)];
        work[1] += arcs.len();
        for arc in arcs {
            let from = arc.from as usize - first;
            if pass.bests[from] + arc.gain >= limit {
                continue;
            }
            let connection = &incoming[arc.number as usize].1;
            for parent in pass.offsets[from]..pass.offsets[from + 1] {
                let last = &pass.labels[parent as usize];
                if last.score + arc.gain >= limit {
                    break;
                }
                let Some(owed) = owed_after(last.owed) else {
                    continue;
                };
                let cost =
                    last.cost + cost + tariff.connection(rules, last.duty.arrival, connection, leg);
                let duty = last.duty.then(rules, connection, leg, is_ridden);
                self.offer(kept, label(duty, cost, parent, owed));
                (limit, work[0]) = (bar(kept), work[0] + 1);
            }
        }
    }

    /// Keeps `label` among the best, if it is legal so far and no better one has the same levels.
    #[inline]
    fn offer(&self, kept: &mut Vec<Label>, mut label: Label) {
        let (duty, tariff, span) = (
            &label.duty,
            self.tariff,
            label.duty.arrival - label.duty.start,
        );
        if !duty.faults.is_empty() || span > self.rules.pairing.max_span {
            return;
        }
        let work = duty.least_work(self.rules);
        let credit = tariff
            .leg_credit(duty)
            .max(tariff.work_credit * i64::from(work));
        label.score = label.cost + tariff.duty(work) + tariff.pairing(credit, span);
        let place = kept
            .iter()
            .rposition(|other| other.score <= label.score)
            .map_or(0, |last| last + 1);
        if place == self.effort.width {
            return;
        }
        label.levels = self.levels_of(&label, work);
        match kept.iter().position(|other| other.levels == label.levels) {
            Some(rival) if rival < place => return,
            Some(rival) => _ = kept.remove(rival),
            None => kept.truncate(self.effort.width - 1),
        }
        kept.insert(place, label);
    }

    #[inline]
    fn levels_of(&self, Label { duty, owed, .. }: &Label, work: Minutes) -> u64 {
        let rules = self.rules;
        let used = [
            duty.stint,
            work,
            duty.driving,
            duty.arrival - duty.start,
            duty.unpaid_in_the_end.min(rules.most_unpaid()),
        ];
        let levels = used
            .iter()
            .zip(self.level_rates)
            .map(|(&used, rate)| (used as f32 * rate) as u8);
        let flags = [
            duty.has_early_break && duty.has_main_break && rules.breaks.needed_from != UNLIMITED,
            owed.is_some(),
            duty.deadheads == duty.legs,
            duty.arrival - duty.start < rules.duty.min_span,
        ];
        let flags = flags
            .into_iter()
            .fold(0, |flags, flag| flags << 1 | u8::from(flag));
        let legs = if rules.duty.max_legs == u32::MAX {
            0
        } else {
            duty.legs as u8
        };
        levels
            .chain([flags, legs])
            .fold(0, |levels, part| levels << u8::BITS | u64::from(part))
    }

    /// Ends the duties of the labels from `first` on, which are at one leg.
    fn sign_off(&self, pass: &mut Pass, first: u32, home: u32) {
        let (network, rules, tariff) = (&self.model.problem.network, self.rules, self.tariff);
        let Some(leg) = pass
            .labels
            .get(first as usize)
            .map(|label| label.step.leg())
        else {
            return;
        };
        let (end, goes_on) = (network.ends[leg], rules.has_rests());
        let (mut best, mut leanest) = (None::<Ending>, None::<Ending>);
        for (
            number,
            Label {
                duty,
                cost,
                score,
                owed,
                ..
            },
        ) in (first..).zip(&pass.labels[first as usize..])
        {
            // With all its breaks unpaid it would still not pay.
            let is_dear = *score >= best.map_or(0, |best| best.alone) && tariff.credit_sign > 0;
            if !goes_on && (is_dear || !network.may_end(leg, home)) {
                break;
            }
            let (work, faults) = duty.sign_off(
                rules,
                end,
                pass.path_of(number).filter_map(|own| own.duty.latest_break),
            );
            if !faults.is_empty() || end - duty.start > rules.pairing.max_span || owed.is_some() {
                continue;
            }
            let (cost, credit) = (cost + tariff.duty(work), tariff.duty_credit(duty, work));
            let alone = cost + tariff.pairing(credit, end - duty.start);
            let new = Ending {
                cost,
                credit,
                alone,
                tally: Tally::of(duty, work, rules),
                label: number,
            };
            let is_pairing = alone < 0
                && duty.deadheads < duty.legs
                && tariff.class.has(home, &new.tally, end - duty.start, rules);
            if (goes_on || is_pairing) && best.is_none_or(|best| alone < best.alone) {
                best = Some(new);
            }
            if goes_on && leanest.is_none_or(|leanest| cost < leanest.cost) {
                leanest = Some(new);
            }
        }
        let is_other = |leanest: &Ending| {
            tariff.span_credit > 0 && best.is_some_and(|best| best.label != leanest.label)
        };
        pass.endings
            .extend(best.into_iter().chain(leanest.filter(is_other)));
    }
}

/// The legs that a pairing with an open leg can have, in order.
fn usable_legs(model: &Model, prices: &Prices) -> Vec<u32> {
    let (legs, rules) = (&model.problem.network.legs, &model.problem.rules);
    let all = 0..model.legs() as u32;
    let open: Vec<u32> = all
        .clone()
        .filter(|&leg| prices.legs[leg as usize].is_some())
        .collect();
    let is_near_open = |&leg: &u32| {
        let (own, next) = (
            legs[leg as usize].departure,
            open.partition_point(|&other| other < leg),
        );
        let mut around = open[next.saturating_sub(1)..].iter().take(2);
        around.any(|&other| (legs[other as usize].departure - own).abs() <= rules.longest_pairing())
    };
    if rules.connection.deadheads {
        all.filter(is_near_open).collect()
    } else {
        open
    }
}
