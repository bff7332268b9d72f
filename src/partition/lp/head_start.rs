//! Takes HiGHS to the optimal basis of its model by our own simplex method, which is quicker on
//! these matrices. HiGHS then confirms that basis or goes on from it, so the verdict stays its own.

use super::highs::{Highs, HighsBasis, SeenLp};
use super::simplex::{End, Limits, Program, Simplex};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::work::Work;
use crate::model::Range;

/// Stands in for an infinite end. Only artificial columns have one, and they should end near zero.
const FAR: f64 = 1e4;
/// Below HiGHS's dual tolerance, so that it does not see the difference.
pub(crate) const PERTURBATION: f64 = 8e-8;
/// Our vectors are dense. With more rows than this, HiGHS's sparse ones are likely to be quicker.
pub(crate) const MOST_SIMPLEX_ROWS: usize = 10_000;
/// Handing the model over visits each entry about so many times.
const HANDOVER_PASSES: usize = 8;

/// `prices` guess at the duals of the first rows, as HiGHS sees them. They count only while it has
/// no basis. Returns the number of pivots.
pub(super) fn give_head_start(
    highs: &mut Highs,
    prices: &[f64],
    control: &Control,
) -> Result<usize> {
    if highs.rows() > MOST_SIMPLEX_ROWS {
        return Ok(0);
    }
    let SeenLp {
        matrix,
        costs,
        columns,
        rows,
    } = highs.seen_lp()?;
    control
        .meter()
        .charge(Work::Scan(HANDOVER_PASSES * matrix.nnz()));
    let closed = |range: Range| {
        if range.upper.is_finite() {
            range
        } else {
            Range {
                upper: FAR,
                ..range
            }
        }
    };
    let ranges: Vec<Range> = columns.into_iter().map(closed).collect();
    let mut prices = prices.to_vec();
    prices.resize(rows.len(), 0.0);
    let program = Program::new(matrix, &costs, &ranges, &rows, &prices).perturbed(
        &ranges,
        PERTURBATION,
        |j| j,
    );
    let start = highs.basis().to_own();
    let mut simplex = Simplex::new(
        &program,
        (0..costs.len() as u32).collect(),
        ranges,
        start.as_ref(),
    );
    let limits = Limits {
        cutoff: f64::INFINITY,
        pivots: usize::MAX,
        control,
    };
    let end = simplex.solve(limits, control.meter());
    if matches!(end, End::Optimal | End::Stopped) {
        highs.set_basis(&HighsBasis::at(&simplex.basis(), costs.len()))?;
    }
    Ok(simplex.pivots())
}
