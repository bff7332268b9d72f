//! The solver as its users see it. Of many columns, only those with small reduced costs take part
//! in pivots; the others are priced afterwards, and join if they must.

use std::convert::Infallible;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::pivoting::{Limits, Pivoting};
use super::program::Program;
use super::working::Working;
use crate::base::selection::cheapest;
use crate::base::work::{Meter, Work};
use crate::lp::sifting::{Round, WorkingSet};
use crate::lp::verdict::Verdict;
use crate::model::Range;

/// The working set has so many columns for each row, and some more.
const WORKING_PER_ROW: usize = 3;
const EXTRA_WORKING: usize = 200;
/// Up to this multiple of that, pricing the rest apart would not pay.
const ALL_WORK_UP_TO: usize = 2;
/// A pricing admits one column for so many of that.
const ADMITTED_PART: usize = 4;
/// A solve that takes so many pivots for each working variable is cycling.
const CYCLING: usize = 50;
/// Listing a matrix entry by rows, and pricing a column beside its entries, in visits.
const LOADING_VISITS: usize = 5;
const PRICING_VISITS: usize = 10;
/// The place of a column that is not in the working set.
const OUTSIDE: u32 = u32::MAX;

/// A basis to start from, by the program's numbers of the variables.
#[derive(Clone, Default)]
pub(crate) struct Basis {
    pub basic: Vec<u32>,
    pub at_upper: Vec<u32>,
    /// For each basic variable; empty if they are not known.
    pub weights: Vec<f32>,
}

#[derive(Clone)]
pub(crate) struct Simplex<'p> {
    program: &'p Program,
    /// The program's number of each column, in increasing order.
    columns: Arc<Vec<u32>>,
    ranges: Vec<Range>,
    /// The working variable of each column. One that is outside has the value 0.
    places: Arc<Vec<u32>>,
    pivoting: Pivoting<'p>,
    /// Whether the working set must be chosen anew before a solve.
    is_stale: bool,
    /// Whether it has yet to leave the basis of the logicals.
    is_cold: bool,
}

impl<'p> Simplex<'p> {
    /// The program with only the sorted `columns`, which must include those that are basic at the
    /// `start`.
    pub fn new(
        program: &'p Program,
        columns: Vec<u32>,
        ranges: Vec<Range>,
        start: Option<&Basis>,
    ) -> Self {
        let mut simplex = Self {
            program,
            places: Arc::new(vec![OUTSIDE; columns.len()]),
            columns: Arc::new(columns),
            ranges,
            pivoting: Pivoting::new(program),
            is_stale: true,
            is_cold: start.is_none(),
        };
        match start {
            Some(basis) => simplex.start_at(basis),
            None => simplex.pivoting.refactor(),
        }
        simplex
    }

    fn start_at(&mut self, basis: &Basis) {
        let (order, columns) = (self.program.rows() as u32, self.columns.clone());
        let column_of = |variable: u32| columns.binary_search(&variable.checked_sub(order)?).ok();
        let mut is_chosen = vec![false; columns.len()];
        let named = basis.basic.iter().chain(&basis.at_upper);
        named
            .filter_map(|&variable| column_of(variable))
            .for_each(|k| is_chosen[k] = true);
        self.load(&is_chosen);
        let place = |&variable: &u32| {
            if variable < order {
                Some(variable)
            } else {
                column_of(variable).map(|k| self.places[k])
            }
        };
        let basic: Vec<u32> = basis.basic.iter().filter_map(place).collect();
        if basic.len() == order as usize {
            self.pivoting.basic = basic;
            self.pivoting
                .weights
                .iter_mut()
                .zip(&basis.weights)
                .for_each(|(own, &given)| *own = given.into());
            basis
                .at_upper
                .iter()
                .filter_map(place)
                .for_each(|k| self.pivoting.directions[k as usize] = -1.0);
        }
        self.pivoting.refactor();
        if basis.weights.is_empty() {
            self.pivoting.compute_weights();
        }
        self.pivoting.compute_duals();
    }

    pub fn basis(&self) -> Basis {
        let Pivoting {
            working,
            basic,
            directions,
            weights,
            ..
        } = &self.pivoting;
        let at_upper = working
            .variables
            .iter()
            .zip(directions)
            .filter(|&(_, &direction)| direction < 0.0);
        Basis {
            basic: basic
                .iter()
                .map(|&k| working.variables[k as usize])
                .collect(),
            at_upper: at_upper.map(|(&variable, _)| variable).collect(),
            weights: weights.iter().map(|&weight| weight as f32).collect(),
        }
    }

    pub fn set_range(&mut self, column: usize, range: Range) {
        self.ranges[column] = range;
        match self.places[column] {
            OUTSIDE => self.is_stale |= range.lower != 0.0,
            place => self.pivoting.ranges[place as usize] = range,
        }
    }

    /// The same LP and basis with only the basic columns and those that are `kept`, and which they
    /// are.
    pub fn restricted(&self, mut is_kept: Vec<bool>) -> (Self, Vec<usize>) {
        self.mark_needed(&mut is_kept);
        let kept: Vec<usize> = (0..is_kept.len()).filter(|&k| is_kept[k]).collect();
        let smaller = Self {
            program: self.program,
            columns: Arc::new(kept.iter().map(|&k| self.columns[k]).collect()),
            ranges: kept.iter().map(|&k| self.ranges[k]).collect(),
            places: Arc::new(kept.iter().map(|&k| self.places[k]).collect()),
            pivoting: self.pivoting.clone(),
            is_stale: true,
            is_cold: self.is_cold,
        };
        (smaller, kept)
    }

    /// Does now what each copy would otherwise do for itself.
    pub fn prepare_for_copies(&mut self, meter: &Meter) {
        if !self.pivoting.has_fresh_factor() {
            self.pivoting.refactor();
        }
        self.choose_working_set();
        self.charge(meter);
    }

    pub fn solve(&mut self, limits: Limits, meter: &Meter) -> Verdict {
        if self.is_stale || self.is_mostly_fixed() {
            self.choose_working_set();
        }
        self.pivoting.pivots = 0;
        if std::mem::take(&mut self.is_cold) {
            let pivots = limits.pivots.min(CYCLING * self.pivoting.ranges.len());
            self.pivoting.steer(Limits { pivots, ..limits });
        }
        let solve = Solve {
            simplex: self,
            limits,
            verdict: Verdict::Optimal,
        };
        let Ok(end) = solve.sift();
        self.charge(meter);
        end
    }

    fn charge(&mut self, meter: &Meter) {
        meter.charge(Work::Pivoting(std::mem::take(&mut self.pivoting.visits)));
    }

    fn working_size(&self) -> usize {
        WORKING_PER_ROW * self.program.rows() + EXTRA_WORKING
    }

    fn is_mostly_fixed(&self) -> bool {
        let (order, ranges) = (self.program.rows(), &self.pivoting.ranges);
        let fixed = ranges[order..]
            .iter()
            .filter(|range| range.upper == 0.0)
            .count();
        2 * fixed > ranges.len() + order
    }

    /// Marks the columns that cannot be left out: those that are basic, or rest away from zero.
    fn mark_needed(&self, is_needed: &mut [bool]) {
        let mut is_used: Vec<bool> = self
            .pivoting
            .directions
            .iter()
            .map(|&direction| direction < 0.0)
            .collect();
        self.pivoting
            .basic
            .iter()
            .for_each(|&k| is_used[k as usize] = true);
        for ((is_needed, &place), range) in is_needed
            .iter_mut()
            .zip(self.places.iter())
            .zip(&self.ranges)
        {
            *is_needed |= range.lower != 0.0 || (place != OUTSIDE && is_used[place as usize]);
        }
    }

    /// The columns that may be other than zero.
    fn live(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.ranges.len()).filter(|&k| self.ranges[k].upper != 0.0)
    }

    /// The reduced cost of each of `columns` under the present duals, with costs times
    /// `cost_weight`.
    fn priced(
        &self,
        columns: impl Iterator<Item = usize>,
        cost_weight: f64,
    ) -> (Vec<(f64, u32)>, usize) {
        let (program, mut visits) = (self.program, 0);
        let price = |k: usize| {
            let variable = self.columns[k] + program.rows() as u32;
            visits += program.entries_of(variable).0.len() + PRICING_VISITS;
            let cost = cost_weight * program.costs[variable as usize];
            (
                cost - program.price(self.columns[k], &self.pivoting.duals),
                k as u32,
            )
        };
        (columns.map(price).collect(), visits)
    }

    fn choose_working_set(&mut self) {
        let mut is_chosen = vec![false; self.ranges.len()];
        if self.live().count() <= ALL_WORK_UP_TO * self.working_size() {
            self.live().for_each(|k| is_chosen[k] = true);
        } else {
            let (priced, visits) = self.priced(self.live(), 1.0);
            self.pivoting.visits += visits;
            cheapest(priced, self.working_size())
                .into_iter()
                .for_each(|k| is_chosen[k as usize] = true);
        }
        self.mark_needed(&mut is_chosen);
        self.load(&is_chosen);
        self.is_stale = false;
    }

    /// The live columns that are in the working set, or else those that are not.
    fn live_within(&self, is_inside: bool) -> impl Iterator<Item = usize> {
        self.live()
            .filter(move |&k| (self.places[k] != OUTSIDE) == is_inside)
    }

    /// Makes the chosen columns the working set. They must include the basic ones.
    fn load(&mut self, is_chosen: &[bool]) {
        let (order, pivoting) = (self.program.rows(), &mut self.pivoting);
        let chosen = || (0..is_chosen.len()).filter(|&k| is_chosen[k]);
        let working = Working::new(self.program, chosen().map(|k| self.columns[k]));
        let mut new_places: Vec<u32> = (0..pivoting.ranges.len() as u32).collect();
        let (mut places, mut directions) = (
            vec![OUTSIDE; is_chosen.len()],
            pivoting.directions[..order].to_vec(),
        );
        pivoting.ranges.truncate(order);
        for (place, k) in (order as u32..).zip(chosen()) {
            let old = Some(self.places[k])
                .filter(|&old| old != OUTSIDE)
                .map(|old| old as usize);
            directions.push(old.map_or(0.0, |old| pivoting.directions[old]));
            old.into_iter().for_each(|old| new_places[old] = place);
            pivoting.ranges.push(self.ranges[k]);
            places[k] = place;
        }
        pivoting
            .basic
            .iter_mut()
            .for_each(|k| *k = new_places[*k as usize]);
        pivoting.reduced_costs.resize(directions.len(), 0.0);
        pivoting.visits += LOADING_VISITS * working.nonzeros + is_chosen.len();
        (pivoting.directions, pivoting.working, self.places) =
            (directions, Arc::new(working), Arc::new(places));
    }

    /// The pivots of the last solve.
    pub fn pivots(&self) -> usize {
        self.pivoting.pivots
    }

    pub fn objective(&self) -> f64 {
        self.pivoting.objective
    }

    /// The duals of the last solve, or its ray.
    pub fn duals(&self) -> Vec<f64> {
        self.program.unscaled(&self.pivoting.duals)
    }

    /// The duals of the present basis if the program's columns had these `costs`, such as those from
    /// before a perturbation.
    pub fn duals_for(&self, costs: &[f64]) -> Vec<f64> {
        let Pivoting { working, basic, .. } = &self.pivoting;
        let cost = |&k: &u32| {
            let variable = working.variables[k as usize] as usize;
            let column = variable.checked_sub(basic.len());
            column.map_or(self.program.costs[variable], |j| costs[j])
        };
        self.program
            .unscaled(&self.pivoting.duals_for(basic.iter().map(cost).collect()))
    }

    pub fn values(&self) -> Vec<f64> {
        let pivoting = &self.pivoting;
        let mut working: Vec<f64> = (0..pivoting.ranges.len())
            .map(|k| pivoting.resting_value(k))
            .collect();
        pivoting
            .basic
            .iter()
            .zip(&pivoting.values)
            .for_each(|(&k, &value)| working[k as usize] = value);
        self.places
            .iter()
            .map(|&place| working.get(place as usize).copied().unwrap_or(0.0))
            .collect()
    }

    /// For each column that may be other than zero, with its place.
    pub fn reduced_costs(&self, meter: &Meter) -> Vec<(f64, u32)> {
        let (priced, visits) = self.priced(self.live(), 1.0);
        meter.charge(Work::Pivoting(visits));
        priced
    }
}

struct Solve<'s, 'p> {
    simplex: &'s mut Simplex<'p>,
    limits: Limits<'s>,
    /// On the working set alone.
    verdict: Verdict,
}

impl WorkingSet for Solve<'_, '_> {
    type End = Verdict;
    type Batch = Vec<u32>;
    type Error = Infallible;

    fn round(&mut self) -> Round<Self> {
        let (simplex, limits) = (&mut *self.simplex, self.limits);
        let most = simplex.pivoting.pivots + CYCLING * simplex.pivoting.ranges.len();
        let pivots = limits.pivots.min(most);
        self.verdict = match simplex.pivoting.run(Limits { pivots, ..limits }) {
            Verdict::Stopped if simplex.pivoting.pivots > most => Verdict::Failed,
            verdict => verdict,
        };
        if matches!(self.verdict, Verdict::Stopped | Verdict::Failed) {
            return Ok(ControlFlow::Break(self.verdict));
        }
        let cost_weight = f64::from(self.verdict != Verdict::Infeasible);
        let (priced, visits) = simplex.priced(simplex.live_within(false), cost_weight);
        simplex.pivoting.visits += visits + simplex.ranges.len();
        let noise = simplex.pivoting.cost_noise();
        let paying = priced.iter().filter(|&&(cost, _)| cost < -noise);
        let loss: f64 = paying
            .map(|&(cost, k)| cost * simplex.ranges[k as usize].upper)
            .sum();
        let is_cut_off = simplex.pivoting.objective + loss > limits.cutoff;
        Ok(
            match loss == 0.0 || (self.verdict == Verdict::CutOff && is_cut_off) {
                true => ControlFlow::Break(self.verdict),
                false => {
                    ControlFlow::Continue(cheapest(priced, simplex.working_size() / ADMITTED_PART))
                }
            },
        )
    }

    fn size_to_keep(&self) -> Option<usize> {
        let size = self.simplex.working_size();
        (self.simplex.live_within(true).count() > ALL_WORK_UP_TO * size).then_some(size)
    }

    fn potential(&self) -> f64 {
        match self.verdict {
            Verdict::Optimal => self.simplex.pivoting.objective,
            _ => f64::INFINITY,
        }
    }

    fn renew(&mut self, kept: Option<usize>, new: Vec<u32>) {
        let simplex = &mut *self.simplex;
        let mut inside: Vec<u32> = simplex.live_within(true).map(|k| k as u32).collect();
        if let Some(count) = kept {
            let costs = &simplex.pivoting.reduced_costs;
            let keyed = |&k: &u32| (costs[simplex.places[k as usize] as usize], k);
            inside = cheapest(inside.iter().map(keyed).collect(), count);
        }
        let mut is_chosen = vec![false; simplex.ranges.len()];
        for k in inside.into_iter().chain(new) {
            is_chosen[k as usize] = true;
        }
        simplex.mark_needed(&mut is_chosen);
        simplex.load(&is_chosen);
    }
}
