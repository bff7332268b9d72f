//! The problem that quadratic assignment and graph partitioning share.

use bigdecimal::BigDecimal;
use faer::Mat;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::check_number;
use super::granularity::{Granularity, common_scale};
use super::instance::Sense;
use super::objective::Objective;
use super::ordinary_size::ordinary_size;
use crate::base::decimal;
use crate::base::decimal::DISTINCT_INTEGERS;
use crate::base::error::{Error, Result};
use crate::base::memory::{Memory, block_bytes};

/// A quadratic assignment problem: put each item in a place. Items `i` and `j` in places `a` and
/// `b` cost the flow from `i` to `j` times the distance from `a` to `b`.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub(crate) flows: Mat<f64>,
    pub(crate) distances: Mat<f64>,
    /// How many items each place gets. None is zero, and only the parts of a graph exceed one.
    pub(crate) sizes: Vec<usize>,
}

/// Refuses so many items that even their own matrices and the search for symmetry cannot fit.
pub(crate) fn check_size_of_sides(items: usize, memory: Memory) -> Result<()> {
    /// Beyond this, no reduction ends in reasonable time.
    const MOST_ITEMS: usize = 4096;
    let advice = "raise the memory limit or use a smaller instance";
    memory.require(
        block_bytes(items),
        &format!("placing {items} items"),
        advice,
    )?;
    if items > MOST_ITEMS {
        return Err(Error::TooLarge(format!(
            "{items} items exceed the limit of {MOST_ITEMS}; use a smaller instance"
        )));
    }
    Ok(())
}

/// Refuses a problem whose lifted matrix cannot fit.
pub(crate) fn check_lifted_size(items: usize, places: usize, memory: Memory) -> Result<()> {
    let what = format!("lifting {items} items in {places} places");
    memory.require(
        block_bytes(items.saturating_mul(places).saturating_add(1)),
        &what,
        "raise the memory limit or use a smaller instance",
    )
}

impl Assignment {
    /// Takes both matrices row by row, with `items` squared entries each.
    pub fn new(items: usize, flows: &[f64], distances: &[f64]) -> Result<Self> {
        if items == 0 {
            return Err(Error::Invalid("there must be at least one item".into()));
        }
        let matrix = |name: &str, entries: &[f64]| {
            if items.checked_mul(items) != Some(entries.len()) {
                return Err(format!(
                    "the {name} matrix has {} entries for {items} items",
                    entries.len()
                ));
            }
            let check = |&entry: &f64| check_number(entry, "entry");
            entries
                .iter()
                .try_for_each(check)
                .map_err(|cause| format!("the {name} matrix {cause}"))?;
            Ok(Mat::from_fn(items, items, |i, j| entries[i * items + j]))
        };
        Ok(Self {
            flows: matrix("flow", flows).map_err(Error::Invalid)?,
            distances: matrix("distance", distances).map_err(Error::Invalid)?,
            sizes: vec![1; items],
        })
    }

    /// The number of items.
    pub fn items(&self) -> usize {
        self.flows.nrows()
    }

    /// Its rows, columns and nonzeros, as results show them.
    pub(crate) fn size(&self) -> [usize; 3] {
        let flows = numbers(&self.flows).filter(|&flow| flow != 0.0).count();
        [self.items(), self.items(), flows]
    }

    pub(crate) fn places(&self) -> usize {
        self.sizes.len()
    }

    pub(crate) fn order(&self) -> usize {
        1 + self.items() * self.places()
    }

    /// The lifted variable that says that `item` is in `place`.
    pub(crate) fn variable(&self, item: usize, place: usize) -> usize {
        1 + item * self.places() + place
    }

    pub(crate) fn pair(&self, variable: usize) -> (usize, usize) {
        (
            (variable - 1) / self.places(),
            (variable - 1) % self.places(),
        )
    }

    /// The cost of an assignment: the double nearest to the sum of the decimals.
    pub(crate) fn cost(&self, place_of: &[usize]) -> f64 {
        let items = || place_of.iter().copied().enumerate();
        let pairs = items().flat_map(|(i, a)| {
            items().map(move |(j, b)| (self.flows[(i, j)], self.distances[(a, b)]))
        });
        let paid = pairs.filter(|&(flow, distance)| flow != 0.0 && distance != 0.0);
        // Equal products are counted first, since decimals are slow.
        let mut counts: FxHashMap<[u64; 2], u64> = FxHashMap::default();
        paid.for_each(|(flow, distance)| {
            *counts
                .entry([flow, distance].map(f64::to_bits))
                .or_default() += 1
        });
        let term = |(factors, count): ([u64; 2], u64)| {
            let [flow, distance] = factors.map(|bits| decimal::exact(f64::from_bits(bits)));
            flow * distance * BigDecimal::from(count)
        };
        decimal::nearest(&counts.into_iter().map(term).sum())
    }

    pub(crate) fn is_impossible(&self, p: usize, q: usize) -> bool {
        let ((i, a), (j, b)) = (self.pair(p), self.pair(q));
        p != q && (i == j || (a == b && self.sizes[a] == 1))
    }

    /// The flows and distances whose products two variables, or one, cost together.
    pub(crate) fn joint_factors(&self, p: usize, q: usize) -> [(f64, f64); 2] {
        if p == 0 || q == 0 || self.is_impossible(p, q) {
            return Default::default();
        }
        let ((i, a), (j, b)) = (self.pair(p), self.pair(q));
        let back = if p == q {
            (0.0, 0.0)
        } else {
            (self.flows[(j, i)], self.distances[(b, a)])
        };
        [(self.flows[(i, j)], self.distances[(a, b)]), back]
    }

    fn granularity(&self) -> Option<Granularity> {
        let (flow_scale, distance_scale) = (
            common_scale(numbers(&self.flows))?,
            common_scale(numbers(&self.distances))?,
        );
        let multiple = |(flow, distance): (f64, f64)| {
            let product = (flow * flow_scale).round() * (distance * distance_scale).round();
            if product.abs() < DISTINCT_INTEGERS {
                product
            } else {
                f64::INFINITY
            }
        };
        // Each distinct pair of entries counts once, which spares a pass over the lifted matrix.
        let distinct =
            |matrix: &Mat<f64>, is_used: &dyn Fn(usize, usize) -> bool| -> Vec<[f64; 2]> {
                let order = matrix.nrows();
                let pairs = (0..order * order)
                    .map(|k| (k / order, k % order))
                    .filter(|&(p, q)| is_used(p, q));
                let entries: FxHashSet<_> = pairs
                    .map(|(p, q)| [matrix[(p, q)], matrix[(q, p)]].map(f64::to_bits))
                    .collect();
                entries
                    .into_iter()
                    .map(|pair| pair.map(f64::from_bits))
                    .collect()
            };
        let (flows, own_flows) = (
            distinct(&self.flows, &|i, j| i < j),
            distinct(&self.flows, &|i, j| i == j),
        );
        let distances = distinct(&self.distances, &|a, b| a != b || self.sizes[a] > 1);
        let own_distances = distinct(&self.distances, &|a, b| a == b);
        let of_two = flows.iter().flat_map(|f| {
            distances
                .iter()
                .map(|d| multiple((f[0], d[0])) + multiple((f[1], d[1])))
        });
        let of_one = own_flows
            .iter()
            .flat_map(|f| own_distances.iter().map(|d| multiple((f[0], d[0]))));
        Granularity::of_multiples(of_two.chain(of_one), flow_scale * distance_scale)
    }

    pub(crate) fn objective(&self) -> Objective {
        let least = |matrix| {
            numbers(matrix)
                .map(f64::abs)
                .filter(|&size| size > 0.0)
                .fold(f64::INFINITY, f64::min)
        };
        let least_cost =
            Some(least(&self.flows) * least(&self.distances)).filter(|cost| cost.is_finite());
        let distances = numbers(&self.distances).filter(|&distance| distance != 0.0);
        let products = numbers(&self.flows)
            .zip(distances.cycle())
            .map(|(flow, distance)| flow * distance);
        Objective::new(
            self.granularity(),
            least_cost.into_iter(),
            ordinary_size(products, self.items().pow(2)),
            Sense::Minimize,
            0.0,
        )
    }
}

/// Every entry of `matrix`.
pub(crate) fn numbers(matrix: &Mat<f64>) -> impl Iterator<Item = f64> + Clone {
    (0..matrix.ncols()).flat_map(|column| matrix.col_as_slice(column).iter().copied())
}
