//! A master as a solver sees it: the scaled LP of its working set, with a point, a basis and an order of
//! the rows.

use std::hash::Hash;

use super::conditioning::usable_dual;
use super::interior::Profile;
use super::master::{HeldColumn, Master, Phase, Row, Status};
use super::simplex::Basis;
use super::working::{Point, WorkingLp};
use crate::base::sparse::Matrix;
use crate::base::work::Meter;
use crate::model::Range;

/// Stands in for the infinite end of an artificial column, in multiples of its row's side.
const FAR: f64 = 1e4;
/// The rows are put in a new order once the columns so far have grown by this factor, or the work of a
/// factorisation by that one. A few new columns can widen the envelope of the old order severalfold.
const REORDERING: [f64; 2] = [2.0, 1.25];

impl<Id: Clone + Eq + Hash> Master<Id> {
    /// An ordinary cost, spread over a column of the mean length.
    fn ordinary_price(&self) -> f64 {
        let entries: usize = self.columns().map(|(column, _)| column.entries.len()).sum();
        self.typical_cost * self.columns.len().max(1) as f64 / entries.max(1) as f64
    }

    /// The factor by which a solver sees the duals.
    pub(super) fn scale(&self, phase: Phase) -> f64 {
        match phase {
            Phase::Feasibility => 1.0,
            Phase::Cost => self.cost_factor,
        }
    }

    /// The LP, and the last point there. The slacks follow the columns.
    pub(super) fn working_lp(&self, phase: Phase) -> (WorkingLp, Point) {
        let weight = phase.cost_weight() * self.cost_factor;
        let mut places = vec![None; self.rows.len()];
        for (place, (row, _)) in (0..).zip(self.rows_in_lp()) {
            places[row] = Some(place);
        }
        let (mut starts, mut indices, mut entries) = (vec![0], Vec::new(), Vec::new());
        let (mut costs, mut ranges, mut reaches) = (Vec::new(), Vec::new(), Vec::new());
        let (mut point, mut rows) = (Point::default(), Vec::new());
        for HeldColumn { column, state, .. } in &self.columns {
            let (ends, mut cost) = (column.ends, column.cost);
            for &(row, value) in &column.entries {
                if let Some(place) = places[row as usize] {
                    indices.push(place);
                    entries.push(value * ends.unit * self.rows[row as usize].row.factor);
                } else {
                    cost -= value * self.prices[row as usize];
                }
            }
            let (lower, reach) = (
                ends.relaxed.lower / ends.unit,
                ends.relaxed.upper / ends.unit,
            );
            let is_open = ends.relaxed.upper > ends.range.upper && cost >= 0.0;
            let upper = if is_open { f64::INFINITY } else { reach };
            ranges.push(Range { lower, upper });
            reaches.push(reach);
            costs.push(weight * ends.unit * cost);
            starts.push(indices.len());
            point.values.push(state.value / ends.unit);
        }
        let penalty = match phase {
            Phase::Cost => weight * self.penalty,
            Phase::Feasibility => 1.0,
        };
        let mut slacks = self.slacks();
        for (place, (row, held)) in (0..).zip(self.rows_in_lp()) {
            let Row { sides, factor, .. } = held.row;
            let signed = [(sides.lower, 1.0), (sides.upper, -1.0)];
            for ((side, sign), (value, cost)) in signed.into_iter().zip(&mut slacks) {
                let (range, reach) = match side.is_finite() {
                    true => (Range::NONNEGATIVE, FAR * (factor * side).abs().max(1.0)),
                    false => (Range::exactly(0.0), 0.0),
                };
                ranges.push(range);
                reaches.push(reach);
                costs.push(cost.map_or(penalty, |cost| weight * cost));
                indices.push(place);
                entries.push(sign);
                starts.push(indices.len());
                point.values.push(value);
            }
            let (lower, upper) = (factor * sides.lower, factor * sides.upper);
            rows.push(Range { lower, upper });
            point.duals.push(weight * self.prices[row] / factor);
        }
        let lp = WorkingLp {
            matrix: Matrix::new_csc((rows.len(), costs.len()), starts, indices, entries),
            costs,
            ranges,
            reaches,
            rows,
            price: weight * self.ordinary_price(),
        };
        (lp, point)
    }

    /// Takes the values of a `point` of the working LP, and returns the prices that its duals stand for.
    pub(super) fn move_to(&mut self, point: &Point, phase: Phase) -> Vec<f64> {
        let (scale, mut prices) = (self.scale(phase), self.prices.clone());
        let mut values = point.values.iter();
        for (held, value) in self.columns.iter_mut().zip(&mut values) {
            held.state.value = value * held.column.ends.unit;
        }
        let rows = self
            .rows
            .iter_mut()
            .zip(&mut prices)
            .filter(|(held, _)| held.is_in_lp);
        for ((held, price), dual) in rows.zip(&point.duals) {
            held.slacks
                .iter_mut()
                .zip(&mut values)
                .for_each(|(slack, &value)| slack.value = value);
            *price = usable_dual(held.row.sides, dual * held.row.factor / scale);
        }
        if phase == Phase::Cost {
            self.prices.clone_from(&prices);
        }
        prices
    }

    /// The envelope of the working `lp`, in the last order of the rows if that still serves.
    pub(super) fn profile(&mut self, lp: &WorkingLp, meter: &Meter) -> Profile {
        let ranks = self.rows_in_lp().map(|(_, held)| held.rank);
        let mut order: Vec<(u32, u32)> = ranks.zip(0..).collect();
        order.sort_unstable();
        let mut profile = Profile::in_order(&lp.matrix, order.into_iter().map(|(_, row)| row));
        let now = [self.serials, profile.products()];
        if (0..now.len()).any(|k| now[k] as f64 > REORDERING[k] * self.ordered_at[k] as f64) {
            profile = profile.or_banded(&lp.matrix, meter);
            self.ordered_at = [self.serials, profile.products()];
            let rows = self.rows.iter_mut().filter(|held| held.is_in_lp);
            rows.zip(&profile.places)
                .for_each(|(held, &place)| held.rank = place);
        }
        profile
    }

    /// The status of each variable of the working LP: the logicals, and then its columns.
    fn statuses(&mut self) -> Vec<&mut Status> {
        let rows = self.rows.iter_mut().filter(|held| held.is_in_lp);
        let (logicals, slacks): (Vec<_>, Vec<_>) = rows
            .map(|held| (&mut held.logical, &mut held.slacks))
            .unzip();
        let columns = self.columns.iter_mut().map(|held| &mut held.state);
        let all = logicals
            .into_iter()
            .chain(columns)
            .chain(slacks.into_iter().flatten());
        all.map(|state| &mut state.status).collect()
    }

    pub(super) fn basis(&mut self) -> Option<Basis> {
        let (mut basis, has_basis) = (Basis::default(), self.has_basis);
        for (variable, status) in (0..).zip(self.statuses()) {
            match *status {
                Status::AtLower => {}
                Status::AtUpper => basis.at_upper.push(variable),
                Status::Basic(weight) => {
                    basis.basic.push(variable);
                    basis.weights.push(weight);
                }
            }
        }
        if basis.weights.contains(&0.0) {
            basis.weights.clear();
        }
        has_basis.then_some(basis)
    }

    pub(super) fn set_basis(&mut self, basis: &Basis) {
        self.has_basis = true;
        let mut statuses = self.statuses();
        statuses
            .iter_mut()
            .for_each(|status| **status = Status::AtLower);
        basis
            .at_upper
            .iter()
            .for_each(|&k| *statuses[k as usize] = Status::AtUpper);
        for (position, &k) in basis.basic.iter().enumerate() {
            *statuses[k as usize] =
                Status::Basic(basis.weights.get(position).copied().unwrap_or(0.0));
        }
    }
}
