//! The problem that quadratic assignment and graph partitioning share, and its conic model.

use bigdecimal::BigDecimal;
use faer::Mat;

use crate::certify::{FaceRow, Multipliers};
use crate::conic::{Block, BlockPoint, Face, Model, Point, by_columns};
use crate::decimal::{self, DISTINCT_INTEGERS};
use crate::decompose::block_bytes;
use crate::error::Result;
use crate::instance::{Range, Sense};
use crate::memory::Memory;
use crate::pattern::Pattern;
use crate::problem::{Granularity, Objective, common_scale, term};
use crate::rounding::{add_down, add_up, mul_down, mul_up, sum_down, sum_up};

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

    /// The cost of an assignment: the double nearest to the sum of the decimals.
    pub fn cost(&self, place_of: &[usize]) -> f64 {
        let items = || place_of.iter().copied().enumerate();
        let pairs = items().flat_map(|(i, a)| items().map(move |(j, b)| (self.flows[(i, j)], self.distances[(a, b)])));
        let paid = pairs.filter(|&(flow, distance)| flow != 0.0 && distance != 0.0);
        decimal::nearest(
            &paid.map(|(flow, distance)| decimal::exact(flow) * decimal::exact(distance)).sum::<BigDecimal>(),
        )
    }

    fn is_impossible(&self, p: usize, q: usize) -> bool {
        let ((i, a), (j, b)) = (self.pair(p), self.pair(q));
        p != q && (i == j || (a == b && self.sizes[a] == 1))
    }

    /// The flows and distances whose products two variables, or one, cost together.
    fn joint_factors(&self, p: usize, q: usize) -> [(f64, f64); 2] {
        if p == 0 || q == 0 || self.is_impossible(p, q) {
            return Default::default();
        }
        let ((i, a), (j, b)) = (self.pair(p), self.pair(q));
        let back = if p == q { (0.0, 0.0) } else { (self.flows[(j, i)], self.distances[(b, a)]) };
        [(self.flows[(i, j)], self.distances[(a, b)]), back]
    }

    fn granularity(&self) -> Option<Granularity> {
        let (flow_scale, distance_scale) =
            (common_scale(numbers(&self.flows))?, common_scale(numbers(&self.distances))?);
        let multiple = |(flow, distance): (f64, f64)| {
            let product = (flow * flow_scale).round() * (distance * distance_scale).round();
            if product.abs() < DISTINCT_INTEGERS { product } else { f64::INFINITY }
        };
        let pairs = (1..self.order()).flat_map(|p| (1..=p).map(move |q| self.joint_factors(p, q)));
        Granularity::of_multiples(
            pairs.map(|[forth, back]| multiple(forth) + multiple(back)),
            flow_scale * distance_scale,
        )
    }

    pub fn objective(&self) -> Objective {
        let least = |matrix| numbers(matrix).map(f64::abs).filter(|&size| size > 0.0).fold(f64::INFINITY, f64::min);
        let least_cost = Some(least(&self.flows) * least(&self.distances)).filter(|cost| cost.is_finite());
        Objective::new(self.granularity(), least_cost.into_iter(), Sense::Minimize, 0.0)
    }

    /// The bound that needs no solver: each pair of items at its cheapest.
    pub fn trivial_bound(&self) -> f64 {
        let lower = numbers(&self.distances).fold(f64::INFINITY, f64::min);
        let upper = numbers(&self.distances).fold(f64::NEG_INFINITY, f64::max);
        sum_down(numbers(&self.flows).map(|flow| term(flow, Range { lower, upper }).lower))
    }

    /// How far the cost of any assignment in doubles can lie from its cost in decimals.
    pub fn cost_doubt(&self) -> f64 {
        let longest = numbers(&self.distances).map(|distance| decimal::above(distance.abs())).fold(0.0, f64::max);
        let of_distances = numbers(&self.distances).map(decimal::doubt).fold(0.0, f64::max);
        let of_pair = |flow: f64| add_up(mul_up(decimal::doubt(flow), longest), mul_up(flow.abs(), of_distances));
        sum_up(numbers(&self.flows).map(of_pair))
    }

    /// `C`, rounded down from the doubles, with no two variables dearer together than `cap`.
    fn cost_matrix(&self, cap: f64) -> Mat<f64> {
        Mat::from_fn(self.order(), self.order(), |p, q| {
            let [forth, back] = self.joint_factors(p.max(q), p.min(q)).map(|(flow, distance)| mul_down(flow, distance));
            mul_down(add_down(forth, back).min(cap), if p == q { 1.0 } else { 0.5 })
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

    /// The relaxation with costs of at most `cap`. What holds for it holds for the true costs too.
    pub fn model(&self, nonnegative: bool, cap: f64) -> Model {
        let mut pair_costs = self.cost_matrix(cap);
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
            Some(self.cost_matrix(f64::INFINITY).as_ref()),
        )?;
        let cheapest =
            minorant[1..].chunks(self.places()).map(|places| places.iter().copied().fold(f64::INFINITY, f64::min));
        Ok(add_down(add_down(minorant[0], sum_down(cheapest)), -self.cost_doubt()))
    }
}

fn numbers(matrix: &Mat<f64>) -> impl Iterator<Item = f64> + Clone {
    (0..matrix.ncols()).flat_map(|column| matrix.col_as_slice(column).iter().copied())
}
