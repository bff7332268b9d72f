//! The conic model of an assignment problem.

use faer::Mat;

use crate::base::sparse::by_columns;
use crate::conic::{Block, BlockPoint, Face, Model, Point};
use crate::model::Assignment;

impl Assignment {
    /// The mean of all assignments, as a lifted vector.
    fn centre(&self, variable: usize) -> f64 {
        if variable == 0 {
            1.0
        } else {
            self.sizes[self.pair(variable).1] as f64 / self.items() as f64
        }
    }

    /// The face in Kronecker form: the centre, and `U (x) U` for the basis `U = [I; -e']` of the
    /// vectors that sum to zero.
    fn face(&self) -> Face {
        let (last_item, last_place) = (self.items() - 1, self.places() - 1);
        let exchange = |(i, a): (usize, usize)| {
            let corners = [
                (i, a, 1.0),
                (i, last_place, -1.0),
                (last_item, a, -1.0),
                (last_item, last_place, 1.0),
            ];
            corners
                .map(|(item, place, sign)| (self.variable(item, place), sign))
                .to_vec()
        };
        let exchanges = (0..last_item)
            .flat_map(|i| (0..last_place).map(move |a| (i, a)))
            .map(exchange);
        let centre = (0..self.order()).map(|p| (p, self.centre(p))).collect();
        Face {
            rows: self.equations(),
            basis: by_columns(self.order(), [centre].into_iter().chain(exchanges)),
        }
    }

    /// The relaxation with costs of at most `cap`. What holds for it holds for the true costs too.
    pub(crate) fn model(&self, nonnegative: bool, cap: f64) -> Model {
        let mut pair_costs = self.cost_matrix(cap);
        let costs = (0..self.order())
            .map(|p| std::mem::take(&mut pair_costs[(p, p)]))
            .collect();
        let border = by_columns(0, (0..self.order()).map(|_| Vec::new()));
        let block = Block {
            face: self.face(),
            zeros: self.zeros(),
            nonnegative,
            costs,
            pair_costs: Some(pair_costs),
            border,
            slacks: 0,
            amounts: 0,
        };
        Model {
            blocks: vec![block],
            linear_costs: Vec::new(),
            linear_border: by_columns(0, []),
            rhs: Vec::new(),
            constant: 0.0,
        }
    }

    /// The mean of all lifted assignments, with a dual of zero.
    pub(crate) fn start(&self) -> Point {
        let mean = |p: usize, q: usize| match (p.min(q), p.max(q)) {
            (low, high) if low == 0 || low == high => self.centre(high),
            _ if self.is_impossible(p, q) => 0.0,
            _ => {
                let (a, b) = (self.pair(p).1, self.pair(q).1);
                self.centre(p) * (self.sizes[b] - usize::from(a == b)) as f64
                    / (self.items() - 1) as f64
            }
        };
        let (primal, dual) = (
            Mat::from_fn(self.order(), self.order(), mean),
            Mat::zeros(self.order(), self.order()),
        );
        Point {
            blocks: vec![BlockPoint {
                primal,
                dual,
                weights: Vec::new(),
            }],
            linear: Vec::new(),
            row_duals: Vec::new(),
            penalty: None,
            barrier: None,
        }
    }
}
