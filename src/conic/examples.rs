//! Small models whose values are known, for the tests of both solvers.

use faer::Mat;

use super::face::Face;
use super::method::Method;
use super::model::{Block, BlockPoint, Model, Point};
use crate::base::control::Control;
use crate::base::pattern::Pattern;
use crate::base::settings::Settings;
use crate::base::sparse::by_columns;

/// The largest stable set of a cycle of five, as a minimisation. Its value is minus Lovász's
/// number, the root of 5.
pub(super) fn pentagon(nonnegative: bool) -> Model {
    let mut zeros = Pattern::new(6);
    (0..5).for_each(|vertex| zeros.insert(1 + vertex, 1 + (vertex + 1) % 5));
    let block = Block {
        face: Face::wolfe(6, Vec::new()),
        zeros,
        nonnegative,
        costs: vec![0.0, -1.0, -1.0, -1.0, -1.0, -1.0],
        pair_costs: None,
        border: by_columns(0, vec![Vec::new(); 6]),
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

/// Two pentagons and a column of cost 1 that must add up to 5. The pentagons give twice the root of
/// 5, so the value is 5 less four times that root.
pub(super) fn pentagons_with_a_border() -> Model {
    let bordered = || {
        let entries = (0..6).map(|p| if p == 0 { Vec::new() } else { vec![(0, 1.0)] });
        Block {
            border: by_columns(1, entries),
            ..pentagon(false).blocks.remove(0)
        }
    };
    let linear_border = by_columns(1, [vec![(0, 1.0)]]);
    Model {
        blocks: vec![bordered(), bordered()],
        linear_costs: vec![1.0],
        linear_border,
        rhs: vec![5.0],
        constant: 0.0,
    }
}

/// `count` pentagons. Row `i` asks that the first vertex of pentagon `i`, the second of the next,
/// and a column without cost add up to 1. That never binds, so each gives the root of 5.
pub(super) fn pentagons_on_a_ring(count: usize) -> Model {
    let block = |index: usize| {
        let entries = (0..6).map(|p| match p {
            1 => vec![(index, 1.0)],
            2 => vec![((index + count - 1) % count, 1.0)],
            _ => Vec::new(),
        });
        Block {
            border: by_columns(count, entries),
            ..pentagon(false).blocks.remove(0)
        }
    };
    Model {
        blocks: (0..count).map(block).collect(),
        linear_costs: vec![0.0; count],
        linear_border: by_columns(count, (0..count).map(|row| vec![(row, 1.0)])),
        rhs: vec![1.0; count],
        constant: 0.0,
    }
}

/// The pentagon on the face where exactly one vertex is chosen, so the value is the least cost, -5.
pub(super) fn pentagon_on_a_face() -> Model {
    let mut model = pentagon(false);
    let one_of_all = (0..6).map(|p| (p, if p == 0 { -1.0 } else { 1.0 }));
    model.blocks[0].face = Face::wolfe(6, vec![one_of_all.collect()]);
    model.blocks[0].costs = vec![0.0, -1.0, -2.0, -5.0, -3.0, -4.0];
    model
}

/// Each model that both solvers take, with its value.
pub(super) fn semidefinite_models() -> [(Model, f64); 3] {
    let root = 5f64.sqrt();
    [
        (pentagon(false), -root),
        (pentagons_with_a_border(), 5.0 - 4.0 * root),
        (pentagon_on_a_face(), -5.0),
    ]
}

/// The point at which nothing is chosen.
pub(super) fn origin(model: &Model) -> Point {
    let of_block = |block: &Block| {
        let order = block.order();
        let primal = Mat::from_fn(order, order, |p, q| f64::from(p == 0 && q == 0));
        BlockPoint {
            primal,
            dual: Mat::zeros(order, order),
            weights: Vec::new(),
        }
    };
    Point {
        blocks: model.blocks.iter().map(of_block).collect(),
        linear: vec![0.0; model.linear_costs.len()],
        row_duals: vec![0.0; model.rhs.len()],
        penalty: None,
        barrier: None,
    }
}

/// Checks that `method` takes both objectives to `value` within so many `steps`.
#[track_caller]
pub(super) fn assert_converges(mut method: impl Method, value: f64, steps: usize) {
    const ACCURACY: f64 = 1e-6;
    let control = Control::new(&Settings::default());
    for _ in 0..steps {
        if method.quality().error(1.0) < ACCURACY || !method.step(&control) {
            break;
        }
    }
    let quality = method.quality();
    let misses = [
        quality.primal_objective - value,
        quality.dual_objective - value,
        quality.primal_residual,
    ];
    assert!(
        misses.iter().all(|miss| miss.abs() < 10.0 * ACCURACY),
        "{value} against {quality:?}"
    );
}
