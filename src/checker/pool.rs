//! The bound that duals prove for a restricted master. It is kept up to date by pricing only the
//! new columns, and those of the rows whose duals have moved.

use rayon::prelude::*;

use super::dual::{CHUNK, MAX_MULTIPLIER, least_term, row_terms};
use crate::base::decimal;
use crate::base::rounding::Sum;
use crate::model::{Pool, Renumbering, subtract_entries};

#[derive(Clone, Debug)]
pub(crate) struct PoolPricing {
    /// Without costs, a positive bound shows that there is no solution.
    has_costs: bool,
    duals: Vec<f64>,
    /// At most the reduced cost of each column so far.
    reduced: Vec<f64>,
    /// The columns for which that is negative, in order.
    negative: Vec<u32>,
}

impl PoolPricing {
    pub fn with_costs() -> Self {
        Self {
            has_costs: true,
            duals: Vec::new(),
            reduced: Vec::new(),
            negative: Vec::new(),
        }
    }

    pub fn for_rays(pool: &Pool) -> Self {
        Self {
            has_costs: false,
            reduced: vec![0.0; pool.columns()],
            ..Self::with_costs()
        }
    }

    /// Those of the last update; later rows have none.
    pub fn duals(&self) -> &[f64] {
        &self.duals
    }

    /// At most the column's reduced cost, and within a rounding error of it.
    pub fn reduced_cost(&self, column: u32) -> f64 {
        self.reduced[column as usize]
    }

    /// The columns whose reduced cost may be negative.
    pub fn negative(&self) -> &[u32] {
        &self.negative
    }

    /// Moves to `duals`, one for each row. Returns the columns that had to be priced, in order.
    pub fn update(&mut self, pool: &Pool, duals: Vec<f64>) -> Vec<u32> {
        self.duals.resize(pool.rows(), 0.0);
        let moved = (0..pool.rows()).filter(|&row| duals[row] != self.duals[row]);
        let lists = moved.map(|row| pool.columns_of(row));
        let (known, columns) = (self.reduced.len() as u32, pool.columns() as u32);
        // Sorting a column costs about as much as pricing it.
        let stale: Vec<u32> = if 2 * lists.clone().map(<[u32]>::len).sum::<usize>() > known as usize
        {
            (0..columns).collect()
        } else {
            let mut stale: Vec<u32> = lists.flatten().copied().chain(known..columns).collect();
            stale.sort_unstable();
            stale.dedup();
            stale
        };
        self.duals = duals;
        let priced = stale.par_iter().with_min_len(CHUNK);
        let priced: Vec<f64> = priced
            .map(|&j| self.least_reduced_cost(pool, j as usize))
            .collect();
        self.reduced.resize(pool.columns(), 0.0);
        for (&j, reduced) in stale.iter().zip(priced) {
            self.reduced[j as usize] = reduced;
        }
        let suspects = self.negative.iter().chain(&stale).copied();
        self.negative = suspects
            .filter(|&j| self.reduced[j as usize] < 0.0)
            .collect();
        self.negative.sort_unstable();
        self.negative.dedup();
        stale
    }

    pub fn renumber(&mut self, renumbering: &Renumbering) {
        let mut fates = renumbering.iter();
        self.reduced
            .retain(|_| fates.next().is_some_and(Option::is_some));
        self.negative = self
            .negative
            .iter()
            .filter_map(|&j| renumbering[j as usize])
            .collect();
    }

    fn cost(&self, pool: &Pool, column: usize) -> f64 {
        if self.has_costs {
            pool.cost(column)
        } else {
            0.0
        }
    }

    /// In ordinary arithmetic, less all that rounding and the reading of the numbers can add.
    #[inline]
    fn least_reduced_cost(&self, pool: &Pool, column: usize) -> f64 {
        let (cost, entries) = (self.cost(pool, column), pool.column(column));
        let (mut reduced, mut size) = (cost, cost.abs());
        for (row, value) in entries.clone() {
            let term = value * self.duals[row];
            reduced -= term;
            size += term.abs();
        }
        if size == 0.0 && entries.clone().all(|(row, _)| self.duals[row] == 0.0) {
            return 0.0;
        }
        // A sum of n products errs by under (n + 1) / 2 epsilons of their size, and a reading by one.
        let epsilons = (entries.len() + 4) as f64;
        reduced - epsilons * (f64::EPSILON * size + f64::MIN_POSITIVE)
    }

    /// No solution of the LP costs less. It is minus infinity unless the pricing is up to date.
    pub fn bound(&self, pool: &Pool) -> f64 {
        let is_current = (self.duals.len(), self.reduced.len()) == (pool.rows(), pool.columns());
        if !is_current || !self.duals.iter().all(|dual| dual.abs() < MAX_MULTIPLIER) {
            return f64::NEG_INFINITY;
        }
        let mut sum = row_terms(&self.duals, |row| pool.row_ranges()[row]);
        let regular = self
            .negative
            .iter()
            .filter(|j| !pool.irregular().contains(j));
        for j in regular.chain(pool.irregular()).map(|&j| j as usize) {
            let mut reduced: Sum = decimal::precise(self.cost(pool, j));
            subtract_entries(pool.column(j), &self.duals, &mut reduced);
            sum.add(least_term(reduced, pool.range(j)));
        }
        sum.lower()
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::seeded;
    use crate::model::{InstanceBuilder, Range};

    #[test]
    fn updates_prove_what_one_pricing_does_and_skip_untouched_columns() {
        const ROWS: usize = 40;
        let (mut random, mut builder) = (seeded(1), InstanceBuilder::new());
        (0..ROWS).for_each(|_| _ = builder.add_task(""));
        let (mut pool, mut pricing) = (Pool::new(builder.build()), PoolPricing::with_costs());
        let mut duals = vec![0.0; ROWS];
        for round in 0..300 {
            let first = random.random_range(0..ROWS - 3);
            let (cost, rows) = (
                random.random_range(1..9),
                [first, first + random.random_range(1..4)],
            );
            let added = pool.add_columns(|builder| builder.add_column("", cost.into(), &rows));
            let some = random.random_range(0..=added.unwrap());
            match round % 7 {
                0 => pool.hold(some, f64::from(round % 2)).unwrap(),
                1 => pool.release(some).unwrap(),
                2 => {
                    let renumbering = pool.renumbering_without(&[some]).unwrap();
                    pricing.renumber(&renumbering);
                    pool.renumber(&renumbering);
                }
                _ => {}
            }
            duals[random.random_range(0..ROWS)] = random.random_range(-3..7).into();
            let priced = pricing.update(&pool, duals.clone());
            assert!(round < 100 || 4 * priced.len() < pool.columns());

            let term = |j: usize| {
                let reduced = pool.cost(j) - pool.column(j).map(|(row, _)| duals[row]).sum::<f64>();
                let Range { lower, upper } = pool.range(j);
                (reduced * lower).min(reduced * upper)
            };
            let terms = (0..pool.columns()).map(term).chain(duals.iter().copied());
            assert_eq!(pricing.bound(&pool), terms.sum::<f64>());
        }
    }
}
