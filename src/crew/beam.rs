//! The solver's pricing: a beam search, which keeps only a few partial pairings at each leg. It is
//! quick, and may miss a pairing that pays.

use rayon::prelude::*;

use crate::base::control::Control;
use crate::base::work::{Meter, Work};
use crate::checker::Found;
use crate::timetable::{
    Connection, Duty, Measure, Minutes, Model, Pairing, Prices, Rules, Step, Tariff, UNLIMITED,
};

/// How hard a search tries.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The labels that a leg keeps.
    pub width: usize,
    /// Each resource is cut into so many levels. Of the labels with the same levels, one is kept.
    pub levels: Minutes,
    /// The pairings of one pass begin within this part of the longest span.
    pub passes: Minutes,
}

const NO_PARENT: u32 = u32::MAX;

/// A partial pairing.
#[derive(Clone, Copy)]
struct Label {
    duty: Duty,
    start: Minutes,
    /// Its duties, splits and deadheads before this duty, and their credit.
    counts: [u32; 3],
    credit: i64,
    /// Of all its steps, connections and earlier duties.
    cost: i64,
    /// Its reduced cost if it could end now, without a guarantee for this duty.
    score: i64,
    levels: u64,
    step: Step,
    parent: u32,
}

/// A partial pairing between two duties. Its `label` has the sums with the last of them.
#[derive(Clone, Copy)]
struct Resting {
    label: Label,
    end: Minutes,
}

struct Beam<'b> {
    model: &'b Model<'b>,
    rules: &'b Rules,
    prices: &'b Prices,
    tariff: &'b Tariff,
    effort: Effort,
    below: i64,
    /// The legs that a pairing with an open leg can have, in order.
    legs: Vec<u32>,
    /// For each of those: the place of an earlier one, its connection, and about what that adds to a score.
    incoming: Vec<Vec<(u32, Connection, i64)>>,
}

/// About `count` legal pairings with reduced costs `below` so many ticks, the cheapest first.
pub(super) fn search(
    model: &Model,
    prices: &Prices,
    effort: Effort,
    below: i64,
    count: usize,
    control: &Control,
) -> Vec<Found> {
    let (mut found, pooled) = (Vec::new(), Meter::default());
    for tariff in &prices.tariffs {
        let beam = Beam::new(model, prices, tariff, effort, below, &pooled);
        let passes = beam.passes();
        let each = count.div_ceil(passes.len().max(1)).max(2);
        let pass = |firsts: &Vec<usize>| {
            if control.should_stop() {
                Vec::new()
            } else {
                beam.pass(firsts, each, &pooled)
            }
        };
        found.extend(passes.par_iter().flat_map_iter(pass).collect::<Vec<_>>());
    }
    control.meter().share(&pooled);
    found.sort_by_key(|own| own.reduced_cost);
    found
}

impl<'b> Beam<'b> {
    fn new(
        model: &'b Model,
        prices: &'b Prices,
        tariff: &'b Tariff,
        effort: Effort,
        below: i64,
        meter: &Meter,
    ) -> Self {
        let (network, rules) = (&model.problem.network, &model.problem.rules);
        let open: Vec<u32> = (0..)
            .zip(&prices.legs)
            .filter(|(_, price)| price.is_some())
            .map(|(leg, _)| leg)
            .collect();
        let is_near_open = |&leg: &u32| {
            let (own, next) = (
                network.legs[leg as usize].departure,
                open.partition_point(|&other| other < leg),
            );
            let mut around = open[next.saturating_sub(1)..].iter().take(2);
            around.any(|&other| {
                (network.legs[other as usize].departure - own).abs() <= rules.longest_pairing()
            })
        };
        let legs: Vec<u32> = if rules.connection.deadheads {
            (0..model.legs() as u32).filter(is_near_open).collect()
        } else {
            open
        };
        let mut places = vec![None; model.legs()];
        legs.iter()
            .enumerate()
            .for_each(|(place, &leg)| places[leg as usize] = Some(place));
        let mut beam = Self {
            model,
            rules,
            prices,
            tariff,
            effort,
            below,
            incoming: vec![Vec::new(); legs.len()],
            legs,
        };
        for (place, &leg) in beam.legs.iter().enumerate().rev() {
            let connections = &network.connections[leg as usize];
            for (connection, next) in connections
                .iter()
                .filter_map(|own| Some((own, places[own.next as usize]?)))
            {
                let least = beam.least_gain(leg as usize, connection);
                beam.incoming[next].push((place as u32, *connection, least));
            }
            meter.charge(Work::Scan(connections.len()));
        }
        beam
    }

    /// About the least that a `connection` and the minutes of its next leg add to a score.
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
        let credit = match tariff.work_credit >= tariff.driving_credit && tariff.span_credit == 0 {
            true => tariff.credit_sign * tariff.work_credit * i64::from(work),
            false => 0,
        };
        tariff.connection(rules, arrival, connection, next)
            + tariff.of(Measure::Span, next.arrival - arrival)
            + tariff.of(Measure::Work, work)
            + credit
    }

    /// The places of the first legs of each pass. Those of one pass leave the same place, if that matters.
    fn passes(&self) -> Vec<Vec<usize>> {
        let network = &self.model.problem.network;
        let window = self.rules.longest_pairing().min(network.horizon()) / self.effort.passes + 1;
        let key = |&place: &usize| {
            let leg = &network.legs[self.legs[place] as usize];
            (
                (network.has_bases || self.rules.has_rests()).then_some(leg.from),
                leg.departure / window,
            )
        };
        let may_begin = |&place: &usize| {
            let leg = self.legs[place] as usize;
            network.may_begin(leg)
                && self.model.class_of(network.legs[leg].from, [0; 3])[0] == self.tariff.class[0]
        };
        let mut firsts: Vec<usize> = (0..self.legs.len()).filter(may_begin).collect();
        firsts.sort_by_key(key);
        firsts
            .chunk_by(|a, b| key(a) == key(b))
            .map(<[usize]>::to_vec)
            .collect()
    }

    /// The best `count` pairings that begin with one of the `firsts`, each with another last leg.
    fn pass(&self, firsts: &[usize], count: usize, meter: &Meter) -> Vec<Found> {
        let (network, rules) = (&self.model.problem.network, self.rules);
        let leg_at = |place: usize| &network.legs[self.legs[place] as usize];
        let (first, home) = (firsts[0], leg_at(firsts[0]).from);
        let latest = leg_at(firsts[firsts.len() - 1]).departure + rules.longest_pairing();
        // The labels of each leg follow each other, the best first.
        let (mut labels, mut offsets) = (Vec::<Label>::new(), vec![0]);
        let mut lines = vec![
            Vec::<Resting>::new();
            if rules.has_rests() {
                network.places.len()
            } else {
                0
            }
        ];
        let (mut ends, mut kept, mut visits, mut made) = (Vec::new(), Vec::new(), 0, 0);
        for place in (first..self.legs.len()).take_while(|&place| leg_at(place).departure <= latest)
        {
            let (number, leg) = (self.legs[place], leg_at(place));
            for step in [false, true].map(|is_ridden| Step(number, is_ridden)) {
                let Some(cost) = self.tariff.step(rules, self.prices, step, leg) else {
                    continue;
                };
                let fresh = Duty::new(rules, network.starts[step.leg()], leg, step.is_ridden());
                if firsts.binary_search(&place).is_ok() {
                    let label = Label {
                        duty: fresh,
                        start: fresh.start,
                        counts: [0; 3],
                        credit: 0,
                        cost,
                        score: 0,
                        levels: 0,
                        step,
                        parent: NO_PARENT,
                    };
                    self.offer(&mut kept, label);
                }
                for Resting { label, end } in lines.get(leg.from as usize).into_iter().flatten() {
                    if (rules.pairing.min_rest..=rules.pairing.max_rest)
                        .contains(&(fresh.start - end))
                    {
                        self.offer(
                            &mut kept,
                            Label {
                                duty: fresh,
                                cost: label.cost + cost,
                                step,
                                ..*label
                            },
                        );
                        made += 1;
                    }
                }
                for (from, connection, gain) in self.incoming[place]
                    .iter()
                    .take_while(|(from, ..)| *from as usize >= first)
                {
                    let from = *from as usize - first;
                    visits += 1;
                    for (parent, label) in
                        (offsets[from]..).zip(&labels[offsets[from]..offsets[from + 1]])
                    {
                        if kept
                            .get(self.effort.width - 1)
                            .is_some_and(|worst| label.score + gain + cost >= worst.score)
                        {
                            break;
                        }
                        let cost = label.cost
                            + cost
                            + self
                                .tariff
                                .connection(rules, label.duty.arrival, connection, leg);
                        let duty = label.duty.then(rules, connection, leg, step.is_ridden());
                        self.offer(
                            &mut kept,
                            Label {
                                duty,
                                cost,
                                step,
                                parent: parent as u32,
                                ..*label
                            },
                        );
                        made += 1;
                    }
                }
            }
            labels.append(&mut kept);
            ends.extend(self.sign_off(
                &labels,
                offsets[place - first],
                home,
                lines.get_mut(leg.to as usize),
            ));
            offsets.push(labels.len());
        }
        meter.charge(Work::Labelling {
            labels: made / 4 + labels.len(),
            comparisons: visits / 2,
        });
        ends.sort_unstable();
        let found = |(reduced_cost, last): (i64, u32)| {
            let mut steps: Vec<Step> = path_of(last, &labels).map(|label| label.step).collect();
            steps.reverse();
            Found {
                reduced_cost,
                pairing: Pairing::from(steps),
            }
        };
        let is_allowed = |own: &Found| {
            own.pairing.iter().any(|step| !step.is_ridden())
                && !self.model.problem.terms.forbidden.contains(&own.pairing)
        };
        ends.into_iter()
            .map(found)
            .filter(is_allowed)
            .take(count)
            .collect()
    }

    /// Keeps `label` among the best, if it is legal so far and no better one has the same levels.
    #[inline]
    fn offer(&self, kept: &mut Vec<Label>, mut label: Label) {
        let (duty, tariff, span) = (&label.duty, self.tariff, label.duty.arrival - label.start);
        if !duty.faults.is_empty() || span > self.rules.pairing.max_span {
            return;
        }
        let work = duty.least_work(self.rules);
        let credit = tariff
            .leg_credit(duty)
            .max(tariff.work_credit * i64::from(work));
        label.score = label.cost + tariff.duty(work) + tariff.pairing(label.credit + credit, span);
        let place = kept.partition_point(|other| other.score <= label.score);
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
    fn levels_of(&self, label: &Label, work: Minutes) -> u64 {
        let (Label { duty, counts, .. }, rules) = (label, self.rules);
        let level = |used: Minutes, limit: Minutes| {
            if limit == UNLIMITED {
                0
            } else {
                used * self.effort.levels / (limit + 1)
            }
        };
        let parts = [
            level(duty.stint, rules.stint.max_driving),
            level(work, rules.duty.max_work),
            level(duty.driving, rules.duty.max_driving),
            level(duty.arrival - duty.start, rules.duty.max_span),
            level(
                duty.unpaid_in_the_end.min(rules.most_unpaid()),
                rules.most_unpaid(),
            ),
            Minutes::from(
                duty.has_early_break && duty.has_main_break && rules.breaks.needed_from < UNLIMITED,
            ),
            if rules.duty.max_legs == u32::MAX {
                0
            } else {
                duty.legs as Minutes
            },
            counts[0] as Minutes,
        ];
        parts
            .into_iter()
            .fold(0, |levels, part| levels << u8::BITS | u64::from(part as u8))
    }

    /// Ends the duties of the `labels` from `first` on, which are at one leg. Those that may rest
    /// join its `line`. Returns the best whole pairing, with the number of its label.
    fn sign_off(
        &self,
        labels: &[Label],
        first: usize,
        home: u32,
        mut line: Option<&mut Vec<Resting>>,
    ) -> Option<(i64, u32)> {
        let (network, rules, tariff) = (&self.model.problem.network, self.rules, self.tariff);
        let (leg, mut best) = (labels.get(first)?.step.leg(), None);
        let (end, may_end) = (network.ends[leg], network.may_end(leg, home));
        for (number, label) in (first as u32..).zip(&labels[first..]) {
            // With all its breaks unpaid it would still not pay.
            if line.is_none() && !(may_end && (label.score < self.below || tariff.credit_sign < 0))
            {
                break;
            }
            let of_duty = path_of(number, labels).take(label.duty.legs as usize);
            let (work, faults) =
                label
                    .duty
                    .sign_off(rules, end, of_duty.filter_map(|own| own.duty.latest_break));
            if !faults.is_empty() || end - label.start > rules.pairing.max_span {
                continue;
            }
            let own = [1, label.duty.splits, label.duty.deadheads];
            let counts = std::array::from_fn(|kind| label.counts[kind] + own[kind]);
            let (cost, credit) = (
                label.cost + tariff.duty(work),
                label.credit + tariff.duty_credit(&label.duty, work),
            );
            let score = cost + tariff.pairing(credit, end - label.start);
            let is_pairing = may_end
                && counts[0] <= rules.pairing.max_duties
                && self.model.class_of(home, counts) == tariff.class;
            if is_pairing && score < best.map_or(self.below, |(least, _)| least) {
                best = Some((score, number));
            }
            if let Some(line) = line
                .as_mut()
                .filter(|_| network.legs[leg].to != home && counts[0] < rules.pairing.max_duties)
            {
                self.join(
                    line,
                    Resting {
                        label: Label {
                            counts,
                            credit,
                            cost,
                            parent: number,
                            ..*label
                        },
                        end,
                    },
                );
            }
        }
        best
    }

    /// Adds `new` to a `line`, unless one that has rested longer is as good.
    fn join(&self, line: &mut Vec<Resting>, new: Resting) {
        let (tariff, rules) = (self.tariff, &self.rules.pairing);
        // Its reduced cost if it ends now, and if the duties' credit counts.
        let worth = |own: &Resting| {
            let Label {
                cost,
                credit,
                start,
                ..
            } = own.label;
            let now = cost + tariff.pairing(credit, new.end - start);
            [
                now,
                cost + tariff.credit_sign * credit - tariff.of(Measure::Span, start),
            ]
        };
        let is_as_good = |a: &Resting, b: &Resting| {
            let ([a_now, a_later], [b_now, b_later]) = (worth(a), worth(b));
            a_now <= b_now && a_later <= b_later && a.label.counts[0] <= b.label.counts[0]
        };
        let lasts_as_long = |other: &Resting| rules.max_rest == UNLIMITED || other.end >= new.end;
        if line
            .iter()
            .any(|other| other.end <= new.end && lasts_as_long(other) && is_as_good(other, &new))
        {
            return;
        }
        line.retain(|other| {
            new.end - other.end <= rules.max_rest
                && !(other.end == new.end && is_as_good(&new, other))
        });
        line.push(new);
        if line.len() > 2 * self.effort.width {
            // Those that have not rested yet cannot stand in for those that have.
            let is_rested = |own: &Resting| new.end - own.end >= rules.min_rest / 2;
            let rested = line.iter().filter(|own| is_rested(own)).count() > self.effort.width;
            let worst = (0..line.len())
                .filter(|&place| is_rested(&line[place]) == rested)
                .max_by_key(|&place| worth(&line[place])[0]);
            worst
                .into_iter()
                .for_each(|place| _ = line.swap_remove(place));
        }
    }
}

/// The label with that `number` and those before it, the latest first.
fn path_of(number: u32, labels: &[Label]) -> impl Iterator<Item = &Label> {
    std::iter::successors(labels.get(number as usize), |label| {
        labels.get(label.parent as usize)
    })
}
