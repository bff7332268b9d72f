//! Lower bounds on what the rest of a duty adds to its reduced cost, where a pairing is one duty.
//!
//! They come from a relaxation that keeps the span, the work, the guarantee and the main and unpaid
//! breaks, and drops all other rules. It is solved backwards for each *window* of starts. A *state* at
//! a leg has the class of the breaks so far, and the level of the start, put off by any splits. That is
//! rounded up, so the relaxed work is never above the true one.

use std::ops::Range;

use rayon::prelude::*;

use super::breaks::{BreakClass, levels_in};
use super::grid::Grid;
use super::search::Search;
use crate::base::linalg::vectorized;
use crate::base::work::{Meter, Work};
use crate::timetable::{Connection, Duty, Measure, Minutes, Network, Rules, Step, Tariff};

/// For the meter, in entries of a vector: a vector, the overhead of an arc, and the unit of a scan.
const LANES: usize = 8;
const ARC_LANES: usize = 64;
const SCAN_LANES: usize = 32;
/// Looking up an arc's state takes about as long as so many comparisons of labels.
const LOOKUP_WORK: usize = 4;
/// The tables count in a coarser unit than ticks, in which any path costs less than two to this power.
const BITS: u32 = 28;
/// Stands for a completion that does not exist. With a path added, it is still above half of this.
const NONE: i32 = 1 << 30;

/// A connection, with the cheaper step on its next leg.
#[derive(Clone, Copy)]
struct Arc {
    cost: i32,
    next: u32,
    idle: Minutes,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct State {
    start: usize,
    breaks: BreakClass,
}

/// What all grids and windows share.
pub(super) struct Relaxation<'r> {
    network: &'r Network,
    rules: &'r Rules,
    tariff: &'r Tariff,
    /// Whether credit counts as the share of work. Otherwise it counts as the legs' own. Either is a
    /// lower bound on it.
    credits_work: bool,
    longest: Minutes,
    /// A unit of the tables is two to this power in ticks.
    unit: u32,
    /// One for each of the network's connections.
    arcs: Vec<Vec<Arc>>,
}

/// The completions of the duties that sign on from `earliest` to `latest`.
pub(super) struct Window<'w> {
    grid: &'w Grid<'w>,
    earliest: Minutes,
    latest: Minutes,
    first_leg: usize,
    /// For each leg from that one, the levels of the start that it can have, and where their costs begin.
    rows: Vec<(Range<usize>, usize)>,
    /// By leg, start and breaks. They have the span's cost from `earliest` on.
    costs: Vec<i32>,
    /// The least of those for each leg.
    leasts: Vec<i32>,
}

/// Those of the duties of one window.
#[derive(Clone, Copy)]
pub(super) struct Completion<'c> {
    pub relaxation: &'c Relaxation<'c>,
    pub window: &'c Window<'c>,
}

impl<'r> Relaxation<'r> {
    /// `None` where a pairing may have several duties, or credit is rewarded.
    pub fn new(search: &'r Search, tariff: &'r Tariff) -> Option<Self> {
        let (network, rules) = (&search.model.problem.network, &tariff.rules);
        if rules.has_rests() || tariff.credit_sign < 0 {
            return None;
        }
        let mut this = Self {
            network,
            rules,
            tariff,
            credits_work: tariff.work_credit >= tariff.driving_credit,
            longest: rules.longest_duty().min(network.horizon()),
            unit: 0,
            arcs: Vec::new(),
        };
        let cost = |leg: usize, connection: &Connection| this.cost_of(search, leg, connection);
        let legs = || network.connections.par_iter().enumerate();
        let dearest = |(leg, own): (usize, &Vec<Connection>)| {
            own.iter()
                .filter_map(|own| cost(leg, own))
                .map(|cost| i128::from(cost.abs()))
                .max()
                .unwrap_or(0)
        };
        let horizon = network.horizon();
        let of_end = tariff.of(Measure::Span, horizon).abs()
            + tariff.of(Measure::Work, horizon).abs()
            + this.credit(horizon);
        let size = legs().map(dearest).sum::<i128>() + i128::from(of_end);
        let unit = (i128::BITS - size.leading_zeros()).saturating_sub(BITS);
        let arc = |leg: usize, connection: &Connection| Arc {
            cost: cost(leg, connection).map_or(NONE, |cost| (cost >> unit) as i32),
            next: connection.next,
            idle: network.legs[connection.next as usize].departure
                - connection.travel
                - network.legs[leg].arrival,
        };
        let arcs = legs()
            .map(|(leg, own)| own.iter().map(|own| arc(leg, own)).collect())
            .collect();
        (this.unit, this.arcs) = (unit, arcs);
        Some(this)
    }

    pub fn grids(&self) -> Vec<Grid<'r>> {
        Grid::all(self.network, self.rules, self.longest)
    }

    /// `None` if no step on the next leg is allowed.
    #[inline]
    fn cost_of(&self, search: &Search, leg: usize, connection: &Connection) -> Option<i64> {
        let (legs, rules, tariff) = (&self.network.legs, self.rules, self.tariff);
        let next = &legs[connection.next as usize];
        let of_step = |(is_ridden, credit): (bool, i64)| {
            let credit = if self.credits_work {
                0
            } else {
                credit * i64::from(next.length())
            };
            Some(
                tariff.step(rules, search.prices, Step(connection.next, is_ridden), next)? + credit,
            )
        };
        let steps = [(false, tariff.driving_credit), (true, tariff.riding_credit)];
        Some(
            steps.into_iter().filter_map(of_step).min()?
                + tariff.connection(rules, legs[leg].arrival, connection, next),
        )
    }

    /// The least credit for that `work`, beside what the arcs have.
    fn credit(&self, work: Minutes) -> i64 {
        match self.credits_work {
            true => (self.tariff.work_credit * i64::from(work)).max(self.tariff.guarantee),
            false => 0,
        }
    }

    /// The window of the duties that begin with the `firsts` and have no leg from `end` on.
    pub fn solve<'w>(
        &self,
        grid: &'w Grid,
        firsts: &[usize],
        end: usize,
        meter: &Meter,
    ) -> Window<'w> {
        let (mut window, stride, mut visits) =
            (self.window(grid, firsts, end), grid.breaks.count(), 0);
        // The best costs over the arcs with each class of breaks. It is empty where there are none.
        let mut bests = vec![Vec::new(); stride];
        for place in (0..window.rows.len()).rev() {
            let (leg, (levels, offset)) = (window.first_leg + place, window.rows[place].clone());
            if levels.is_empty() {
                continue;
            }
            bests.iter_mut().for_each(Vec::clear);
            vectorized(
                #[inline(always)]
                || {
                    for arc in self.arcs[leg].iter().filter(|arc| arc.cost != NONE) {
                        let Some((reached, later)) =
                            window.rows.get(arc.next as usize - window.first_leg)
                        else {
                            break;
                        };
                        let added = self.added(&window, leg, arc);
                        let first = levels.start.max(reached.start.saturating_sub(added.start));
                        if first < levels.end && !reached.is_empty() {
                            bests[added.breaks].resize(stride * levels.len(), NONE);
                            let own = &mut bests[added.breaks][stride * (first - levels.start)..];
                            let later = &window.costs
                                [later + stride * (first + added.start - reached.start)..]
                                [..own.len()];
                            own.iter_mut()
                                .zip(later)
                                .for_each(|(own, later)| *own = (*own).min(arc.cost + later));
                            visits += own.len() + ARC_LANES;
                        }
                    }
                },
            );
            let states = levels
                .clone()
                .flat_map(|start| (0..stride).map(move |breaks| State { start, breaks }));
            let ends: Vec<i32> = states
                .map(|state| self.sign_off(&window, leg, state))
                .collect();
            let own = &mut window.costs[offset..][..ends.len()];
            own.copy_from_slice(&ends);
            for (added, best) in bests.iter().enumerate() {
                for (own, best) in own.chunks_exact_mut(stride).zip(best.chunks_exact(stride)) {
                    (0..).zip(own).for_each(|(breaks, own)| {
                        *own = (*own).min(best[grid.breaks.sum(added, breaks)])
                    });
                }
                visits += LANES * best.len();
            }
            window.leasts[place] = own.iter().copied().fold(NONE, i32::min);
            let top = offset + stride * levels.len();
            window.costs.copy_within(top - stride..top, top);
        }
        meter.charge(Work::Scan(visits / SCAN_LANES));
        window
    }

    /// One whose costs are still to be found. Rounding can take a start one level too far, so each leg
    /// has room to repeat its last level.
    fn window<'w>(&self, grid: &'w Grid, firsts: &[usize], end: usize) -> Window<'w> {
        let (network, duty) = (self.network, &self.rules.duty);
        let starts = || firsts.iter().map(|&leg| network.starts[leg]);
        let (earliest, latest) = (starts().min().unwrap_or(0), starts().max().unwrap_or(0));
        let (level, mut size) = (
            |time: Minutes| levels_in((time - earliest).max(0), grid.width),
            0,
        );
        let longest_presence = self.longest.min(duty.max_work + grid.breaks.most_unpaid);
        let legs = network.legs[firsts[0]..end]
            .iter()
            .take_while(|leg| leg.departure <= latest + self.longest);
        let rows = legs.map(|leg| {
            let may_have_split = leg.departure - earliest >= duty.split_from;
            let levels = level(leg.arrival - longest_presence)..level(if may_have_split {
                leg.departure
            } else {
                leg.departure.min(latest)
            }) + 1;
            let offset = size;
            size += grid.breaks.count() * (levels.len() + 1);
            (levels, offset)
        });
        let rows: Vec<_> = rows.collect();
        Window {
            grid,
            earliest,
            latest,
            first_leg: firsts[0],
            leasts: vec![NONE; rows.len()],
            rows,
            costs: vec![NONE; size],
        }
    }

    /// The levels that an `arc` from that `leg` adds to a state.
    #[inline]
    fn added(&self, window: &Window, leg: usize, arc: &Arc) -> State {
        let from = self.network.legs[leg].arrival;
        match arc.idle >= self.rules.duty.split_from {
            true => State {
                start: levels_in(arc.idle, window.grid.width),
                breaks: 0,
            },
            false => State {
                start: 0,
                breaks: window.grid.breaks.of_wait(
                    [from, from + arc.idle],
                    [window.earliest, window.latest + self.longest],
                ),
            },
        }
    }

    /// The least that it costs to sign off after that `leg`.
    #[inline]
    fn sign_off(&self, window: &Window, leg: usize, state: State) -> i32 {
        let (duty, tariff, end) = (&self.rules.duty, self.tariff, self.network.ends[leg]);
        let start = window.earliest + state.start as Minutes * window.grid.width;
        let Some(work) = window.grid.breaks.work(state.breaks, end - start) else {
            return NONE;
        };
        let may_have_split = end - window.earliest >= duty.split_from;
        let longest = end
            - if may_have_split {
                window.earliest
            } else {
                window.earliest.max(start - window.grid.width + 1)
            };
        if work > duty.max_work
            || end - start.min(window.latest) > duty.max_span
            || longest < duty.min_span
        {
            return NONE;
        }
        let of_work = tariff
            .of(Measure::Work, work)
            .min(tariff.of(Measure::Work, longest.min(duty.max_work)));
        ((tariff.of(Measure::Span, end - window.earliest) + of_work + self.credit(work))
            >> self.unit) as i32
    }
}

impl<'c> Completion<'c> {
    #[inline]
    pub fn state(&self, duty: &Duty) -> State {
        State {
            start: levels_in(
                duty.start + duty.split_time - self.window.earliest,
                self.window.grid.width,
            ),
            breaks: self.window.grid.breaks.of_duty(duty),
        }
    }

    /// What a `duty` has added so far, beside its steps and connections.
    #[inline]
    pub fn so_far(&self, duty: &Duty) -> i64 {
        let tariff = self.relaxation.tariff;
        let credit = if self.relaxation.credits_work {
            0
        } else {
            tariff.leg_credit(duty)
        };
        tariff.of(Measure::Count, 1)
            + tariff.of(Measure::Duties, 1)
            + tariff.of(Measure::Span, self.window.earliest - duty.start)
            + credit
    }

    /// The least that is still to come after that `leg`. `None` if no duty can end from there.
    #[inline]
    pub fn after(&self, leg: usize, state: State) -> Option<i64> {
        let (window, stride) = (self.window, self.window.grid.breaks.count());
        let (levels, offset) = window
            .rows
            .get(leg - window.first_leg)
            .filter(|(levels, _)| !levels.is_empty())?;
        let cost =
            window.costs[offset + stride * state.start.checked_sub(levels.start)? + state.breaks];
        (cost < NONE / 2).then(|| i64::from(cost) << self.relaxation.unit)
    }

    /// Visits the connections from that `leg` with which less than `room` may be still to come, each
    /// with that amount. Returns its work, in comparisons.
    #[inline]
    pub fn ways(
        &self,
        leg: usize,
        state: State,
        room: i64,
        mut visit: impl FnMut(i64, &'c Connection),
    ) -> usize {
        let (relaxation, window, mut work) = (self.relaxation, self.window, 0);
        for (arc, connection) in relaxation.arcs[leg]
            .iter()
            .zip(&relaxation.network.connections[leg])
        {
            let Some(&least) = window.leasts.get(arc.next as usize - window.first_leg) else {
                break;
            };
            let in_ticks = |cost: i32| i64::from(cost) << relaxation.unit;
            if arc.cost != NONE && in_ticks(arc.cost + least) < room {
                let added = relaxation.added(window, leg, arc);
                let state = State {
                    start: state.start + added.start,
                    breaks: window.grid.breaks.sum(state.breaks, added.breaks),
                };
                let rest = self
                    .after(arc.next as usize, state)
                    .map(|rest| in_ticks(arc.cost) + rest);
                rest.into_iter()
                    .filter(|&rest| rest < room)
                    .for_each(|rest| visit(rest, connection));
                work += LOOKUP_WORK;
            }
        }
        work + relaxation.arcs[leg].len() / LANES
    }
}
