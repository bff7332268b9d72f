//! Takes a working LP to an optimal vertex: by our simplex method, and by HiGHS where ours fails or
//! the baseline is asked for.

use super::highs::{Columns, Highs};
use super::simplex::{Basis, Limits, Program, Simplex, independent};
use super::verdict::Verdict;
use super::working::{Point, WorkingLp};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::sparse::{entries, lane};
use crate::base::work::{LpSize, Work};
use crate::model::Range;

/// Below the dual tolerance, so that a check does not see the difference.
const PERTURBATION: f64 = 8e-8;
/// Setting up a program visits each entry about so many times.
const SETUP_PASSES: usize = 4;

pub(super) struct Vertex {
    pub verdict: Verdict,
    pub point: Point,
    pub basis: Option<Basis>,
    pub pivots: usize,
}

/// An equation whose logical is basic has the dual that `prices` give it. `serial` tells the columns
/// apart from one solve to the next.
pub(super) fn by_own_simplex(
    lp: &WorkingLp,
    start: Option<&Basis>,
    prices: &[f64],
    serial: impl Fn(usize) -> usize,
    limits: Limits,
) -> Vertex {
    let closed = |(range, &upper): (&Range, &f64)| Range { upper, ..*range };
    let ranges: Vec<Range> = lp.ranges.iter().zip(&lp.reaches).map(closed).collect();
    let program = Program::new(lp.matrix.clone(), &lp.costs, &ranges, &lp.rows, prices).perturbed(
        &ranges,
        PERTURBATION,
        serial,
    );
    let meter = limits.control.meter();
    meter.charge(Work::Scan(SETUP_PASSES * lp.matrix.nnz()));
    let mut simplex = Simplex::new(&program, (0..lp.columns() as u32).collect(), ranges, start);
    let verdict = match simplex.solve(limits, meter) {
        Verdict::CutOff | Verdict::Infeasible => Verdict::Failed,
        verdict => verdict,
    };
    Vertex {
        verdict,
        point: Point {
            values: simplex.values(),
            duals: simplex.duals_for(&lp.costs),
        },
        basis: (verdict != Verdict::Failed).then(|| simplex.basis()),
        pivots: simplex.pivots(),
    }
}

/// Confirms `vertex`, or goes on from it. `prices` are those that it was found with.
pub(super) fn by_highs(
    lp: &WorkingLp,
    vertex: Vertex,
    prices: &[f64],
    mut control: &Control,
) -> Result<Vertex> {
    // HiGHS gives a logical no cost, so the prices of the equations go into the columns' costs.
    let of_equation = |(sides, &price): (&Range, &f64)| if sides.is_point() { price } else { 0.0 };
    let shift: Vec<f64> = lp.rows.iter().zip(prices).map(of_equation).collect();
    let mut highs = Highs::new(lp.rows.iter().map(|&sides| (sides, 1.0)))?;
    let mut columns = Columns::default();
    for (j, &range) in lp.ranges.iter().enumerate() {
        columns.push(
            lp.reduced_cost(j, &shift),
            range,
            1.0,
            entries(&lp.matrix, j),
        );
    }
    highs.add_columns(&columns)?;
    vertex
        .basis
        .iter()
        .try_for_each(|basis| highs.set_basis(basis))?;
    let mut verdict = highs.run(&mut control);
    if matches!(verdict, Verdict::Failed | Verdict::Infeasible) {
        highs.forget_basis();
        verdict = highs.run(&mut control);
    }
    let (pivots, (values, mut duals)) = (highs.iterations(), highs.solution());
    let size = LpSize {
        rows: lp.rows.len(),
        nonzeros: lp.matrix.nnz(),
    };
    control.meter().charge(Work::Simplex(size, pivots));
    duals
        .iter_mut()
        .zip(shift)
        .for_each(|(dual, shift)| *dual += shift);
    Ok(Vertex {
        // The artificial columns make every working set feasible.
        verdict: if verdict == Verdict::Infeasible {
            Verdict::Failed
        } else {
            verdict
        },
        point: Point { values, duals },
        // Ours has the weights for steepest edge.
        basis: vertex
            .basis
            .filter(|_| pivots == 0)
            .or_else(|| highs.basis()),
        pivots: vertex.pivots + pivots,
    })
}

/// A basis for the optimal face that a nearly optimal `point` lies in: as many of the variables
/// in use as are independent, and logicals for the other rows.
pub(super) fn crash(lp: &WorkingLp, point: &Point) -> Basis {
    let (order, mut basis) = (lp.rows.len() as u32, Basis::default());
    let logicals: Vec<u32> = (0..order).collect();
    let mut sums = vec![0.0; lp.rows.len()];
    let mut in_use = Vec::new();
    for (j, (range, &value)) in lp.ranges.iter().zip(&point.values).enumerate() {
        let cost = lp.reduced_cost(j, &point.duals);
        entries(&lp.matrix, j).for_each(|(row, entry)| sums[row] += entry * value);
        if (value - range.lower).min(range.upper - value) > cost.abs() {
            in_use.push((value, order + j as u32, lane(&lp.matrix, j)));
        }
    }
    for (row, (sides, sum)) in lp.rows.iter().zip(sums).enumerate() {
        if (sum - sides.lower).min(sides.upper - sum) > point.duals[row].abs() {
            in_use.push((f64::INFINITY, row as u32, (&logicals[row..=row], &[1.0])));
        }
    }
    let lanes: Vec<_> = in_use.iter().map(|&(.., lane)| lane).collect();
    basis.basic.clone_from(&logicals);
    let pivots = independent(order as usize, &lanes);
    for (row, place) in pivots {
        basis.basic[row as usize] = in_use[place as usize].1;
    }
    // Exact weights would cost more than the few pivots that are left.
    basis.weights = vec![1.0; order as usize];
    basis
}
