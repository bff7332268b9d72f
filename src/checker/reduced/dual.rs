//! The bound that a factor for each block proves.
//!
//! With the vectors `Q` and `P` of two modules and any factor `F`, the matrix
//! `(Q (x) P) F F' (Q (x) P)'` is positive semidefinite. So is the mean `Z` of the sum of these
//! over the symmetries, and `x'Cx >= x'(C - Z)x`. Multiples of the equations, each times a
//! variable, change nothing either. In what is left, each pair of items costs at least as much as
//! in its cheapest places.

use faer::{Mat, MatRef, Par};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::side::{MAX_ENTRY, Side, SideProof};
use crate::base::error::{Error, Result};
use crate::base::linalg::{add_multiple, gram, mirror_lower};
use crate::base::memory::Memory;
use crate::base::rounding::{add_down, mul_down, sum_down};
use crate::base::sparse::{add_column, column_dot, entries};
use crate::model::Assignment;

/// The tables that a solver holds at once, its history included.
const BYTES_PER_ENTRY: f64 = 200.0;
/// The roundings of an entry of `Z`, beside those in its long sums.
const SHORT_SUMS: usize = 16;
const UNDERFLOW: f64 = 1e-100;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReducedDual {
    pub items: SideProof,
    pub places: SideProof,
    /// `F` for each module of items and each of places, column after column.
    pub factors: Vec<Vec<f64>>,
    /// On `x_ia` times the equation of item `j`: for each class of `(i, j)` and each orbit of `a`.
    pub of_items: Vec<f64>,
    /// On `x_ia` times the equation of place `b`: for each orbit of `i` and each class of `(a, b)`.
    pub of_places: Vec<f64>,
    /// On the equation of place `a` itself: for each orbit of `a`.
    pub of_sizes: Vec<f64>,
}

pub(crate) struct Reduction<'a> {
    pub problem: &'a Assignment,
    pub items: Side,
    pub places: Side,
    /// The class of the reversed pairs, for each of places.
    reversed: Vec<usize>,
}

impl<'a> Reduction<'a> {
    pub fn new(
        problem: &'a Assignment,
        items: SideProof,
        places: SideProof,
        memory: Memory,
    ) -> Result<Self> {
        let [of_items, of_places] = problem.relations();
        let (items, places) = (
            Side::new(&of_items, items, memory)?,
            Side::new(&of_places, places, memory)?,
        );
        let longer = |side: &Side| side.transform.rows().max(side.transform.cols()) as f64;
        Self::check_size(longer(&items) * longer(&places), memory)?;
        let reversed = (0..places.orbits.classes.len())
            .map(|class| places.orbits.reverse(class))
            .collect();
        Ok(Self {
            problem,
            items,
            places,
            reversed,
        })
    }

    /// Refuses tables of so many `entries` unless they fit.
    pub fn check_size(entries: f64, memory: Memory) -> Result<()> {
        memory.require(
            BYTES_PER_ENTRY * entries,
            "the reduced matrix",
            "raise the memory limit or use a smaller instance",
        )
    }

    /// The entries in a column of a table.
    pub fn height(&self) -> usize {
        self.places.orbits.classes.len()
    }

    pub fn width(&self) -> usize {
        self.items.orbits.classes.len()
    }

    /// The module of items and that of places in each block.
    pub fn blocks(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.items.starts.len()).flat_map(|of_items| {
            (0..self.places.starts.len()).map(move |of_places| [of_items, of_places])
        })
    }

    /// The lengths of a block's two modules. Its order is their product.
    pub fn shape(&self, [of_items, of_places]: [usize; 2]) -> [usize; 2] {
        [
            self.items.proof.modules[of_items].len(),
            self.places.proof.modules[of_places].len(),
        ]
    }

    /// Calls `visit` with the row and column of each entry of a block, and its place in a
    /// transformed table.
    fn for_each_entry(&self, block: [usize; 2], mut visit: impl FnMut(usize, usize, usize)) {
        let ([outer, inner], height) = (self.shape(block), self.places.transform.cols());
        for (q, p) in (0..outer).flat_map(|q| (0..outer).map(move |p| (q, p))) {
            let first = (self.items.starts[block[0]] + p * outer + q) * height
                + self.places.starts[block[1]];
            for (r, s) in (0..inner).flat_map(|r| (0..inner).map(move |s| (r, s))) {
                visit(p * inner + r, q * inner + s, first + r * inner + s);
            }
        }
    }

    /// The blocks of a table whose entries are scaled by the roots of their classes' sizes.
    pub fn blocks_of(&self, table: &[f64]) -> Vec<Mat<f64>> {
        let (items, places, height) =
            (&self.items.transform, &self.places.transform, self.height());
        let mut transformed = vec![0.0; items.cols() * places.cols()];
        let fill = |mixed: &mut Vec<f64>, (k, column): (usize, &mut [f64])| {
            mixed.fill(0.0);
            entries(items, k).for_each(|(class, weight)| {
                add_multiple(mixed, weight, &table[class * height..][..height])
            });
            column
                .iter_mut()
                .enumerate()
                .for_each(|(l, entry)| *entry = column_dot(places, l, mixed));
        };
        transformed
            .par_chunks_mut(places.cols())
            .enumerate()
            .for_each_init(|| vec![0.0; height], fill);
        let gather = |block: [usize; 2]| {
            let order = self.shape(block).iter().product();
            let mut matrix = Mat::zeros(order, order);
            self.for_each_entry(block, |p, q, k| matrix[(p, q)] = transformed[k]);
            matrix
        };
        self.blocks()
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(gather)
            .collect()
    }

    /// The adjoint of [`blocks_of`](Self::blocks_of).
    pub fn table_of(&self, blocks: &[Mat<f64>], table: &mut [f64]) {
        let (items, places, height) =
            (&self.items.transform, &self.places.transform, self.height());
        let mut transformed = vec![0.0; items.cols() * places.cols()];
        for (block, matrix) in self.blocks().zip(blocks) {
            self.for_each_entry(block, |p, q, k| transformed[k] = matrix[(p, q)]);
        }
        let fill = |mixed: &mut Vec<f64>, (class, column): (usize, &mut [f64])| {
            mixed.fill(0.0);
            column.fill(0.0);
            for (k, weight) in entries(&self.items.by_class, class) {
                add_multiple(
                    mixed,
                    weight,
                    &transformed[k * places.cols()..][..places.cols()],
                );
            }
            mixed
                .iter()
                .enumerate()
                .for_each(|(l, &entry)| add_column(column, entry, places, l));
        };
        table
            .par_chunks_mut(height)
            .enumerate()
            .for_each_init(|| vec![0.0; places.cols()], fill);
    }

    /// Whether an assignment can have a pair of items of one class in a pair of places of the
    /// other.
    pub fn is_possible(&self, of_items: usize, of_places: usize) -> bool {
        let ([i, j], [a, b]) = (
            self.items.orbits.classes[of_items].0,
            self.places.orbits.classes[of_places].0,
        );
        if i == j {
            a == b
        } else {
            a != b || self.problem.sizes[a] > 1
        }
    }

    /// The entry of the symmetric `C`, rounded down.
    pub fn cost(&self, of_items: usize, of_places: usize) -> f64 {
        let ([i, j], [a, b]) = (
            self.items.orbits.classes[of_items].0,
            self.places.orbits.classes[of_places].0,
        );
        let Assignment {
            flows, distances, ..
        } = self.problem;
        mul_down(
            add_down(
                mul_down(flows[(i, j)], distances[(a, b)]),
                mul_down(flows[(j, i)], distances[(b, a)]),
            ),
            0.5,
        )
    }

    /// The bound for the vectors of this reduction. It takes only the numbers from `dual`.
    pub fn proven_bound(&self, dual: &ReducedDual) -> Result<f64> {
        self.check_shape(dual)?;
        let (items, places, height) = (&self.items.orbits, &self.places.orbits, self.height());
        let (mut taken, mut error_bound) = self.semidefinite_part(&dual.factors);
        error_bound += self.add_equations(dual, &mut taken);
        let cheapest = |class: usize| {
            let reverse = items.reverse(class);
            // The pair and its reverse are always paid together.
            let left = |own: usize| {
                let both = add_down(
                    -taken[class * height + own],
                    -taken[reverse * height + self.reversed[own]],
                );
                add_down(self.cost(class, own), mul_down(both, 0.5))
            };
            let least = (0..places.classes.len())
                .filter(|&own| self.is_possible(class, own))
                .map(left)
                .fold(f64::INFINITY, f64::min);
            mul_down(add_down(least, -error_bound), items.classes[class].1 as f64)
        };
        let terms: Vec<f64> = (0..self.width()).into_par_iter().map(cheapest).collect();
        let of_place =
            |(&orbit, &size): (&usize, &usize)| mul_down(dual.of_sizes[orbit], size as f64);
        let constant = sum_down(
            places
                .orbit_of
                .iter()
                .zip(&self.problem.sizes)
                .map(of_place),
        );
        let bound = sum_down([sum_down(terms), constant, -self.problem.cost_error()]);
        Some(bound)
            .filter(|bound| bound.is_finite())
            .ok_or(Error::Rejected(
                "the multipliers are so large that their products overflow".into(),
            ))
    }

    fn check_shape(&self, dual: &ReducedDual) -> Result<()> {
        let is_whole = |(block, factor): ([usize; 2], &Vec<f64>)| {
            factor
                .len()
                .is_multiple_of(self.shape(block).iter().product())
        };
        let numbers = dual
            .factors
            .iter()
            .flatten()
            .chain(&dual.of_items)
            .chain(&dual.of_places)
            .chain(&dual.of_sizes);
        let fits = !dual.factors.is_empty()
            && dual.factors.len() == self.blocks().count()
            && self.blocks().zip(&dual.factors).all(is_whole)
            && dual.of_items.len() == self.width() * self.places.orbits.members.len()
            && dual.of_places.len() == self.items.orbits.members.len() * self.height()
            && dual.of_sizes.len() == self.places.orbits.members.len()
            && numbers.into_iter().all(|entry| entry.abs() < MAX_ENTRY);
        fits.then_some(()).ok_or(Error::Rejected(
            "the multipliers are too large, or do not have the shape of their blocks".into(),
        ))
    }

    /// The table of `Z`, and how far rounding may have moved any entry.
    ///
    /// An entry is a mean of sums of products. With absolute values for all their factors it would
    /// be at most `size`, by Cauchy and Schwarz, and no product passes through more than `depth`
    /// roundings. Their effect is doubled, which covers the higher orders.
    fn semidefinite_part(&self, factors: &[Vec<f64>]) -> (Vec<f64>, f64) {
        let square = |(block, factor): ([usize; 2], &Vec<f64>)| {
            let order: usize = self.shape(block).iter().product();
            let mut square = gram(
                MatRef::from_column_major_slice(factor, order, factor.len() / order),
                Par::Seq,
            );
            mirror_lower(&mut square);
            square
        };
        let blocks: Vec<Mat<f64>> = self
            .blocks()
            .zip(factors)
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(square)
            .collect();
        let mut table = vec![0.0; self.width() * self.height()];
        self.table_of(&blocks, &mut table);
        let (of_items, of_places) = (self.items.orbits.roots(), self.places.orbits.roots());
        for (column, outer) in table.chunks_mut(self.height()).zip(of_items) {
            column
                .iter_mut()
                .zip(&of_places)
                .for_each(|(entry, inner)| *entry /= outer * inner);
        }

        let (of_items, of_places) = (self.items.peaks(), self.places.peaks());
        let trace = |matrix: &Mat<f64>| matrix.diagonal().column_vector().sum();
        let size: f64 = self
            .blocks()
            .zip(&blocks)
            .map(|([a, b], matrix)| of_items[a] * of_places[b] * trace(matrix))
            .sum();
        let ranks = factors
            .iter()
            .zip(&blocks)
            .map(|(factor, matrix)| factor.len() / matrix.nrows());
        let depth =
            ranks.max().unwrap_or(0) + self.items.depth() + self.places.depth() + SHORT_SUMS;
        (table, f64::EPSILON * depth as f64 * size + UNDERFLOW)
    }

    /// What the products of variables and equations give to `x_ia` alone, with its sign turned: for
    /// each orbit of `i` and each of `a`.
    pub fn linear_terms(&self, dual: &ReducedDual) -> Vec<f64> {
        let (items, places, height) = (&self.items.orbits, &self.places.orbits, self.height());
        let orbits = places.members.len();
        let mut linear = vec![0.0; items.members.len() * orbits];
        for (class, multipliers) in dual.of_items.chunks(orbits).enumerate() {
            add_multiple(
                &mut linear[items.source(class) * orbits..],
                items.valency(class),
                multipliers,
            );
        }
        for (k, multiplier) in dual.of_places.iter().enumerate() {
            let size = self.problem.sizes[places.classes[k % height].0[1]] as f64;
            linear[k / height * orbits + places.source(k % height)] +=
                places.valency(k % height) * size * multiplier;
        }
        linear
    }

    /// Adds the multiples of `x_ia (sum of x_jb over b - 1)` and
    /// `x_ia (sum of x_jb over j - size of b)`, which are zero, and those of `x_ia`. Returns how
    /// far rounding may have moved any entry.
    fn add_equations(&self, dual: &ReducedDual, table: &mut [f64]) -> f64 {
        let (items, places, height) = (&self.items.orbits, &self.places.orbits, self.height());
        let (orbits, linear) = (places.members.len(), self.linear_terms(dual));
        let largest = |numbers: &[f64]| {
            numbers
                .iter()
                .fold(0.0, |most: f64, entry| most.max(entry.abs()))
        };
        let (count, multipliers) = (
            items.order as f64,
            largest(&dual.of_items) + largest(&dual.of_places),
        );
        let error_bound = f64::EPSILON
            * (4.0 * (largest(table) + largest(&dual.of_sizes))
                + (2.0 * count + 8.0) * (count + 1.0) * multipliers);

        let sources: Vec<usize> = (0..height).map(|class| places.source(class)).collect();
        for (class, column) in table.chunks_mut(height).enumerate() {
            let (source, [i, j]) = (items.source(class), items.classes[class].0);
            for (own, (entry, &orbit)) in column.iter_mut().zip(&sources).enumerate() {
                *entry +=
                    dual.of_items[class * orbits + orbit] + dual.of_places[source * height + own];
                *entry -= if i == j {
                    linear[source * orbits + orbit] - dual.of_sizes[orbit]
                } else {
                    0.0
                };
            }
        }
        error_bound
    }
}
