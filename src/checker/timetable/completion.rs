//! Lower bounds on what the rest of a duty adds to its reduced cost, where a pairing is one duty.
//!
//! They come from a relaxation, solved backwards: the rest must fit the time that is left, and all
//! other rules are dropped. Unpaid breaks are relaxed in two ways, and the better bound counts. Either
//! every break is unpaid, or none is and the whole maximum is taken off at the end.

use rayon::prelude::*;

use super::search::Search;
use crate::base::linalg::vectorized;
use crate::base::work::Work;
use crate::timetable::{Connection, Duty, Measure, Minutes, Rules, Step, Tariff, UNLIMITED};

/// The time that is left is rounded up to so many levels.
const LEVELS: usize = 48;
/// Stands for a completion that does not exist. It can be added to.
const NONE: i64 = i64::MAX / 4;

pub(super) struct Completion<'c> {
    rules: &'c Rules,
    tariff: &'c Tariff,
    /// Whether credit counts as the share of work. Otherwise it counts as the legs' own. Either is a
    /// lower bound on it.
    credits_work: bool,
    /// The rate for a minute of work, and what an unpaid minute saves at most.
    work_rate: i64,
    saving: i64,
    most_unpaid: Minutes,
    /// The minutes of a level.
    width: Minutes,
    /// After each leg, with each level of time left: if no break is unpaid, and if all are.
    rests: Vec<[[i64; LEVELS]; 2]>,
    /// The connections from each leg, by the least that the rest adds with them if no break is unpaid.
    pub connections: Vec<Vec<(i64, Connection)>>,
}

impl<'c> Completion<'c> {
    /// `None` where a pairing may have several duties, or credit is rewarded.
    pub fn new(search: &'c Search, tariff: &'c Tariff) -> Option<Self> {
        let (network, rules) = (&search.model.problem.network, &search.model.problem.rules);
        if rules.has_rests() || tariff.credit_sign < 0 {
            return None;
        }
        let credits_work = tariff.work_credit >= tariff.driving_credit;
        let work_rate =
            tariff.of(Measure::Work, 1) + if credits_work { tariff.work_credit } else { 0 };
        let most_unpaid = rules
            .most_unpaid()
            .min(rules.longest_duty())
            .min(network.horizon());
        let longest = rules
            .longest_duty()
            .min(rules.duty.max_work + most_unpaid)
            .min(UNLIMITED);
        let mut this = Self {
            rules,
            tariff,
            credits_work,
            work_rate,
            saving: work_rate.max(0),
            most_unpaid,
            width: longest / LEVELS as Minutes + 1,
            rests: vec![[[NONE; LEVELS]; 2]; network.legs.len()],
            connections: Vec::new(),
        };
        for leg in search.legs.clone().rev() {
            let sign_off = network.ends[leg] - network.legs[leg].arrival;
            let mut rest =
                [[tariff.of(Measure::Span, sign_off) + work_rate * i64::from(sign_off); LEVELS]; 2];
            for connection in &network.connections[leg] {
                let Some((costs, levels)) = this.arc(search, leg, connection) else {
                    continue;
                };
                let later = &this.rests[connection.next as usize];
                vectorized(
                    #[inline(always)]
                    || {
                        for ((own, later), cost) in rest.iter_mut().zip(later).zip(costs) {
                            own[levels..]
                                .iter_mut()
                                .zip(later)
                                .for_each(|(own, later)| *own = (*own).min(cost + later));
                        }
                    },
                );
            }
            this.rests[leg] = rest;
        }
        let ranked = |leg: usize| {
            let keyed = |connection: &Connection| {
                let ([cost, _], levels) = this.arc(search, leg, connection)?;
                Some((
                    cost + this.rests[connection.next as usize][0][LEVELS - 1 - levels],
                    *connection,
                ))
            };
            let mut own: Vec<_> = network.connections[leg].iter().filter_map(keyed).collect();
            own.sort_unstable_by_key(|&(least, connection)| (least, connection.next));
            own
        };
        this.connections = (0..network.legs.len())
            .into_par_iter()
            .map(ranked)
            .collect();
        search.control.meter().charge(Work::Scan(
            LEVELS * this.connections.iter().map(Vec::len).sum::<usize>(),
        ));
        Some(this)
    }

    /// The least that a `connection` and its next leg add in each relaxation, and the whole levels of
    /// time that they take.
    fn arc(
        &self,
        search: &Search,
        leg: usize,
        connection: &Connection,
    ) -> Option<([i64; 2], usize)> {
        let (legs, rules, tariff) = (&search.model.problem.network.legs, self.rules, self.tariff);
        let (arrival, next) = (legs[leg].arrival, &legs[connection.next as usize]);
        let (idle, span) = (
            next.departure - connection.travel - arrival,
            next.arrival - arrival,
        );
        let is_split = idle >= rules.duty.split_from;
        let presence = span - if is_split { idle } else { 0 };
        let of_step = |is_ridden: bool| {
            let credit = if is_ridden {
                tariff.riding_credit
            } else {
                tariff.driving_credit
            };
            let credit = if self.credits_work {
                0
            } else {
                credit * i64::from(next.length())
            };
            Some(
                tariff.step(rules, search.prices, Step(connection.next, is_ridden), next)? + credit,
            )
        };
        let cost = [false, true].into_iter().filter_map(of_step).min()?
            + tariff.connection(rules, arrival, connection, next)
            + tariff.of(Measure::Span, span)
            + self.work_rate * i64::from(presence);
        let unpaid = if is_split || idle < rules.breaks.shortest {
            0
        } else {
            idle.min(self.most_unpaid)
        };
        let levels = (presence / self.width) as usize;
        (levels < LEVELS && search.legs.contains(&(connection.next as usize)))
            .then_some(([cost, cost - self.saving * i64::from(unpaid)], levels))
    }

    /// The least that a `duty` has added so far, beside its steps and connections, if no break is unpaid.
    #[inline]
    fn so_far(&self, duty: &Duty) -> i64 {
        let tariff = self.tariff;
        let credit = if self.credits_work {
            0
        } else {
            tariff.leg_credit(duty)
        };
        let fixed = tariff.of(Measure::Count, 1) + tariff.of(Measure::Duties, 1);
        fixed
            + credit
            + tariff.of(Measure::Span, duty.arrival - duty.start)
            + self.work_rate * i64::from(duty.presence())
    }

    /// What a key of [`connections`](Self::connections) must be added to, for a bound on a `duty`
    /// that goes on that way.
    #[inline]
    pub fn before_connection(&self, duty: &Duty) -> i64 {
        self.so_far(duty) - self.saving * i64::from(self.most_unpaid)
    }

    /// The least that a `duty` adds in all, beside its steps and connections up to that `leg`.
    #[inline]
    pub fn least(&self, duty: &Duty, leg: usize) -> i64 {
        let rules = self.rules;
        let left = (rules.longest_duty() - (duty.arrival - duty.start))
            .min(rules.duty.max_work + self.most_unpaid - duty.presence());
        let level = ((left.max(0) / self.width) as usize).min(LEVELS - 1);
        let [none, all] = &self.rests[leg];
        let saved = |unpaid: Minutes| self.saving * i64::from(unpaid.min(self.most_unpaid));
        self.so_far(duty)
            + (none[level] - saved(self.most_unpaid))
                .max(all[level] - saved(duty.unpaid_in_the_end))
    }
}
