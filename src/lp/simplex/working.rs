//! The variables that take part in pivots, with their matrix by rows.

use super::factor::DENSE_PER_VISIT;
use super::program::Program;
use crate::base::linalg::vectorized;

/// A row of the matrix, in the form that is quickest to add.
enum Row {
    /// The places of its entries, and the value that they all have.
    Even(Vec<u32>, f64),
    Sparse(Vec<u32>, Vec<f64>),
    Dense(Vec<f32>),
}

pub(super) struct Working {
    /// The program's number of each: all logicals, and then some columns.
    pub variables: Vec<u32>,
    /// Without the logicals.
    rows: Vec<Row>,
    pub nonzeros: usize,
}

impl Working {
    pub fn new(program: &Program, columns: impl Iterator<Item = u32>) -> Self {
        let order = program.rows();
        let variables: Vec<u32> = (0..order as u32)
            .chain(columns.map(|j| j + order as u32))
            .collect();
        let mut counts = vec![0; order];
        for &variable in &variables[order..] {
            program
                .entries_of(variable)
                .0
                .iter()
                .for_each(|&row| counts[row as usize] += 1);
        }
        let room = |&count: &usize| (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut lists: Vec<(Vec<u32>, Vec<f64>)> = counts.iter().map(room).collect();
        for (place, &variable) in (0..).zip(&variables[order..]) {
            let (rows, values) = program.entries_of(variable);
            for (&row, &value) in rows.iter().zip(values) {
                let (places, entries) = &mut lists[row as usize];
                places.push(place);
                entries.push(value);
            }
        }
        let width = variables.len() - order;
        Self {
            rows: lists
                .into_iter()
                .map(|(places, values)| Row::new(places, values, width))
                .collect(),
            nonzeros: counts.iter().sum(),
            variables,
        }
    }

    /// Sets `products` to what `duals` pay for each variable. Returns the entries that this
    /// visited.
    pub fn price(&self, duals: &[f64], products: &mut [f64]) -> usize {
        let (of_logicals, products) = products.split_at_mut(duals.len());
        of_logicals.copy_from_slice(duals);
        products.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                let mut visits = 0;
                for (row, &dual) in self.rows.iter().zip(duals) {
                    if dual != 0.0 {
                        visits += row.add_to(products, dual);
                    }
                }
                visits
            },
        )
    }
}

impl Row {
    fn new(places: Vec<u32>, values: Vec<f64>, width: usize) -> Self {
        let is_short = |&value: &f64| f64::from(value as f32) == value;
        if DENSE_PER_VISIT * places.len() > width && values.iter().all(is_short) {
            let mut dense = vec![0.0; width];
            places
                .iter()
                .zip(values)
                .for_each(|(&place, value)| dense[place as usize] = value as f32);
            return Self::Dense(dense);
        }
        match values.first() {
            Some(&first) if values.iter().all(|&value| value == first) => Self::Even(places, first),
            _ => Self::Sparse(places, values),
        }
    }

    #[inline(always)]
    fn add_to(&self, sums: &mut [f64], factor: f64) -> usize {
        match self {
            Self::Even(places, value) => {
                let term = factor * value;
                places
                    .iter()
                    .for_each(|&place| sums[place as usize] += term);
                places.len()
            }
            Self::Sparse(places, values) => {
                places
                    .iter()
                    .zip(values)
                    .for_each(|(&place, value)| sums[place as usize] += factor * value);
                places.len()
            }
            Self::Dense(values) => {
                sums.iter_mut()
                    .zip(values)
                    .for_each(|(sum, &value)| *sum += factor * f64::from(value));
                values.len() / DENSE_PER_VISIT
            }
        }
    }
}
