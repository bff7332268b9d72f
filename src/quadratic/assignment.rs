//! The problem that quadratic assignment and graph partitioning share, and its conic model.

use faer::Mat;

use crate::certify::{FaceRow, Multipliers};
use crate::conic::{Block, BlockPoint, Face, Model, Point, by_columns};
use crate::decompose::block_bytes;
use crate::error::Result;
use crate::memory::Memory;
use crate::pattern::Pattern;
use crate::problem::Granularity;
use crate::rounding::{add_down, add_up, mul_down, mul_up, sum_down};

/// Put each item in a place so that place `a` gets `sizes[a]` of them. Items `i` and `j` in places
/// `a` and `b` cost `flows[(i, j)] * distances[(a, b)]`.
#[derive(Clone)]
pub(crate) struct Assignment {
    pub flows: Mat<f64>,
    pub distances: Mat<f64>,
    /// None is zero.
    pub sizes: Vec<usize>,
}

/// Refuses a problem whose lifted matrix cannot fit.
pub(crate) fn check_size(items: usize, places: usize, memory: Memory) -> Result<()> {
    let what = format!("lifting {items} items in {places} places");
    memory.require(
        block_bytes(items.saturating_mul(places).saturating_add(1)),
        &what,
        "raise the memory limit or use a smaller instance",
    )
}

impl Assignment {
    pub fn items(&self) -> usize {
        self.flows.nrows()
    }

    pub fn places(&self) -> usize {
        self.sizes.len()
    }

    pub fn order(&self) -> usize {
        1 + self.items() * self.places()
    }

    /// The lifted variable that says that `item` is in `place`.
    pub fn variable(&self, item: usize, place: usize) -> usize {
        1 + item * self.places() + place
    }

    fn pair(&self, variable: usize) -> (usize, usize) {
        ((variable - 1) / self.places(), (variable - 1) % self.places())
    }

    pub fn cost(&self, place_of: &[usize]) -> f64 {
        let of_item = |(i, &a): (usize, &usize)| {
            place_of.iter().enumerate().map(|(j, &b)| self.flows[(i, j)] * self.distances[(a, b)]).sum::<f64>()
        };
        place_of.iter().enumerate().map(of_item).sum()
    }

    fn is_impossible(&self, p: usize, q: usize) -> bool {
        let ((i, a), (j, b)) = (self.pair(p), self.pair(q));
        p != q && (i == j || (a == b && self.sizes[a] == 1))
    }

    /// What two variables, or one, cost together: rounded down and rounded up.
    fn joint_cost(&self, p: usize, q: usize) -> (f64, f64) {
        if p == 0 || q == 0 || self.is_impossible(p, q) {
            return (0.0, 0.0);
        }
        let ((i, a), (j, b)) = (self.pair(p), self.pair(q));
        let (forth, back) =
            ((self.flows[(i, j)], self.distances[(a, b)]), (self.flows[(j, i)], self.distances[(b, a)]));
        let back = if p == q { (0.0, 0.0) } else { back };
        (
            add_down(mul_down(forth.0, forth.1), mul_down(back.0, back.1)),
            add_up(mul_up(forth.0, forth.1), mul_up(back.0, back.1)),
        )
    }

    fn joint_costs(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        (1..self.order()).flat_map(move |p| (1..=p).map(move |q| self.joint_cost(p, q)))
    }

    pub fn granularity(&self) -> Option<Granularity> {
        let is_exact = self.joint_costs().all(|(low, high)| low == high);
        is_exact.then(|| Granularity::of(self.joint_costs().map(|(low, _)| low))).flatten()
    }

    /// The bound that needs no solver: each pair of items at its cheapest.
    pub fn trivial_bound(&self) -> f64 {
        let distances = || self.distances.col_iter().flat_map(|column| column.iter().copied());
        let (least, most) = (distances().fold(f64::INFINITY, f64::min), distances().fold(f64::NEG_INFINITY, f64::max));
        sum_down(
            self.flows
                .col_iter()
                .flat_map(|column| column.iter().map(|&flow| mul_down(flow, if flow > 0.0 { least } else { most }))),
        )
    }

    fn cost_matrix(&self) -> Mat<f64> {
        Mat::from_fn(self.order(), self.order(), |p, q| {
            mul_down(self.joint_cost(p.max(q), p.min(q)).0, if p == q { 1.0 } else { 0.5 })
        })
    }

    fn zeros(&self) -> Pattern {
        let mut zeros = Pattern::new(self.order());
        (1..self.order()).for_each(|p| (1..p).filter(|&q| self.is_impossible(p, q)).for_each(|q| zeros.insert(p, q)));
        zeros
    }

    /// Each item is in one place, and each place is full. The last place follows from the rest.
    fn equations(&self) -> Vec<FaceRow> {
        let equation = |total: usize, variables: Vec<usize>| {
            [(0, -(total as f64))].into_iter().chain(variables.into_iter().map(|p| (p, 1.0))).collect()
        };
        let of_item = |i| equation(1, (0..self.places()).map(|a| self.variable(i, a)).collect());
        let of_place = |a: usize| equation(self.sizes[a], (0..self.items()).map(|i| self.variable(i, a)).collect());
        (0..self.items()).map(of_item).chain((0..self.places() - 1).map(of_place)).collect()
    }

    /// The mean of all assignments, as a lifted vector.
    fn centre(&self, variable: usize) -> f64 {
        if variable == 0 { 1.0 } else { self.sizes[self.pair(variable).1] as f64 / self.items() as f64 }
    }

    /// The face in Kronecker form: the centre, and `U (x) U` for the basis `U = [I; -e']` of the
    /// vectors that sum to zero.
    fn face(&self) -> Face {
        let (last_item, last_place) = (self.items() - 1, self.places() - 1);
        let exchange = |(i, a): (usize, usize)| {
            let corners = [(i, a, 1.0), (i, last_place, -1.0), (last_item, a, -1.0), (last_item, last_place, 1.0)];
            corners.map(|(item, place, sign)| (self.variable(item, place), sign)).to_vec()
        };
        let exchanges = (0..last_item).flat_map(|i| (0..last_place).map(move |a| (i, a))).map(exchange);
        let centre = (0..self.order()).map(|p| (p, self.centre(p))).collect();
        Face { rows: self.equations(), basis: by_columns(self.order(), [centre].into_iter().chain(exchanges)) }
    }

    pub fn model(&self, nonnegative: bool) -> Model {
        let mut pair_costs = self.cost_matrix();
        let costs = (0..self.order()).map(|p| std::mem::take(&mut pair_costs[(p, p)])).collect();
        let border = by_columns(0, (0..self.order()).map(|_| Vec::new()));
        let block =
            Block { face: self.face(), zeros: self.zeros(), nonnegative, costs, pair_costs: Some(pair_costs), border };
        Model {
            blocks: vec![block],
            linear_costs: Vec::new(),
            linear_border: by_columns(0, []),
            rhs: Vec::new(),
            constant: 0.0,
        }
    }

    /// The mean of all lifted assignments, with a dual of zero.
    pub fn start(&self) -> Point {
        let mean = |p: usize, q: usize| match (p.min(q), p.max(q)) {
            (low, high) if low == 0 || low == high => self.centre(high),
            _ if self.is_impossible(p, q) => 0.0,
            _ => {
                let (a, b) = (self.pair(p).1, self.pair(q).1);
                self.centre(p) * (self.sizes[b] - usize::from(a == b)) as f64 / (self.items() - 1) as f64
            }
        };
        let (primal, dual) = (Mat::from_fn(self.order(), self.order(), mean), Mat::zeros(self.order(), self.order()));
        Point {
            blocks: vec![BlockPoint { primal, dual, weights: Vec::new() }],
            linear: Vec::new(),
            row_duals: Vec::new(),
            penalty: None,
        }
    }

    /// The bound that `multipliers` prove: their linear minorant, with each item at its cheapest.
    pub fn proven_bound(&self, multipliers: &Multipliers) -> Result<f64, String> {
        let minorant = multipliers.linear_minorant(
            self.order(),
            &self.zeros(),
            &self.equations(),
            Some(self.cost_matrix().as_ref()),
        )?;
        let cheapest =
            minorant[1..].chunks(self.places()).map(|places| places.iter().copied().fold(f64::INFINITY, f64::min));
        Ok(add_down(minorant[0], sum_down(cheapest)))
    }
}
