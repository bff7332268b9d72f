//! A working LP as the interior point takes it: `A x = b` with `x >= 0`, and some upper ends.

use crate::base::sparse::{Matrix, add_column, by_columns, entries};
use crate::lp::working::{Point, WorkingLp};

pub(super) struct StandardForm {
    /// With its rows at their places in the envelope.
    pub matrix: Matrix,
    pub costs: Vec<f64>,
    pub sides: Vec<f64>,
    /// Each variable that has an upper end, with that end.
    pub uppers: Vec<(usize, f64)>,
    /// What the lower ends cost.
    pub constant: f64,
    /// The LP's column for each variable. The slacks of the inequalities follow.
    pub columns: Vec<usize>,
}

impl StandardForm {
    pub fn new(lp: &WorkingLp, places: &[u32]) -> Self {
        let placed =
            |j: usize| entries(&lp.matrix, j).map(|(row, value)| (places[row] as usize, value));
        let is_free = |&j: &usize| !lp.ranges[j].is_point();
        let mut columns: Vec<usize> = (0..lp.columns()).filter(is_free).collect();
        // In this order, the normal matrix is assembled within the cache.
        columns.sort_by_cached_key(|&j| placed(j).map(|(place, _)| place).min());
        let mut lists: Vec<Vec<(usize, f64)>> =
            columns.iter().map(|&j| placed(j).collect()).collect();
        let mut widths: Vec<f64> = (columns.iter().map(|&j| lp.ranges[j]))
            .map(|range| range.upper - range.lower)
            .collect();

        let mut sides = vec![0.0; places.len()];
        for (row, place) in lp
            .rows
            .iter()
            .zip(places.iter().map(|&place| place as usize))
        {
            let (side, sign) = match row.lower.is_finite() {
                true => (row.lower, -1.0),
                false => (row.upper, 1.0),
            };
            sides[place] = side;
            if !row.is_point() {
                lists.push(vec![(place, sign)]);
                widths.push(row.upper - row.lower);
            }
        }
        let mut constant = 0.0;
        for (j, range) in lp
            .ranges
            .iter()
            .enumerate()
            .filter(|(_, range)| range.lower != 0.0)
        {
            placed(j).for_each(|(place, value)| sides[place] -= value * range.lower);
            constant += lp.costs[j] * range.lower;
        }
        let mut costs: Vec<f64> = columns.iter().map(|&j| lp.costs[j]).collect();
        costs.resize(lists.len(), 0.0);
        Self {
            matrix: by_columns(places.len(), lists),
            costs,
            sides,
            uppers: widths
                .into_iter()
                .enumerate()
                .filter(|(_, width)| width.is_finite())
                .collect(),
            constant,
            columns,
        }
    }

    /// `b - A x`, where these are the `values` of the first variables and the others are zero.
    pub fn misses(&self, values: &[f64]) -> Vec<f64> {
        let mut misses = self.sides.clone();
        for (j, &value) in values.iter().enumerate() {
            add_column(&mut misses, -value, &self.matrix, j);
        }
        misses
    }

    /// The `point` of the LP in these variables and rows. A slack gets what its row leaves.
    pub fn inward(&self, lp: &WorkingLp, places: &[u32], point: &Point) -> Point {
        let value = |&j: &usize| point.values[j] - lp.ranges[j].lower;
        let mut values: Vec<f64> = self.columns.iter().map(value).collect();
        let left = self.misses(&values);
        let slacks = (values.len()..self.costs.len()).flat_map(|j| entries(&self.matrix, j));
        values.extend(slacks.map(|(place, sign)| (sign * left[place]).max(0.0)));
        let mut duals = vec![0.0; places.len()];
        for (&place, &dual) in places.iter().zip(&point.duals) {
            duals[place as usize] = dual;
        }
        Point { values, duals }
    }

    /// The inverse of [`inward`](Self::inward).
    pub fn outward(&self, lp: &WorkingLp, places: &[u32], values: &[f64], duals: &[f64]) -> Point {
        let mut all: Vec<f64> = lp.ranges.iter().map(|range| range.lower).collect();
        self.columns
            .iter()
            .zip(values)
            .for_each(|(&j, value)| all[j] += value);
        Point {
            values: all,
            duals: places.iter().map(|&place| duals[place as usize]).collect(),
        }
    }
}
