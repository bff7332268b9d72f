//! Row duals near the LP's optimal ones, for an instance with many more columns than rows.
//!
//! Sifting with the simplex method alone swings between extreme duals, and each swing costs many
//! thousands of pivots. The interior point gives central duals, and those settle in a few rounds.

use crate::certify::Domain;
use crate::conic::{Ipm, Method, Model, by_columns};
use crate::control::Control;
use crate::error::Result;
use crate::instance::entries;
use crate::lift::Layout;
use crate::lp::{cheapest, priced_below, spread, usable_dual};
use crate::memory::Memory;
use crate::presolve::Reduced;
use crate::problem::{Problem, RowKind};
use crate::settings::Settings;

/// Beyond this, the dense normal matrix costs more than it saves.
const MOST_ROWS: usize = 3000;
const MOST_ROUNDS: usize = 30;
const FINAL_ACCURACY: f64 = 1e-7;

/// The duals, and the modelled time that they took.
pub(super) fn row_duals(
    problem: &Problem,
    domain: &Domain,
    settings: &Settings,
    memory: Memory,
    control: &Control,
) -> Result<(Vec<f64>, f64)> {
    let reduced = Reduced::new(problem, domain);
    let is_free = |&j: &usize| !domain.range(problem, j).is_point();
    let (priced, always): (Vec<u32>, Vec<u32>) =
        domain.live().filter(is_free).map(|j| j as u32).partition(|&j| problem.cliques_of(j as usize).next().is_some());
    let (rows, typical) = (problem.rows() + always.len(), problem.typical_cost());
    let (mut duals, mut effort) = (least_shares(problem, &priced), 0.0);
    if rows > MOST_ROWS || 40.0 * (rows * rows) as f64 > memory.bytes() {
        return Ok((duals, effort));
    }

    let (mut working, mut accuracy, mut radius) = (Vec::new(), 1e-2, 0.05 * typical);
    let (batch, mut is_held_back) = (3 * problem.rows() + 400, false);
    for round in 0..MOST_ROUNDS {
        let cheap =
            priced_below(problem, &priced, 1.0, &duals, if round == 0 { f64::INFINITY } else { 0.02 * typical });
        let size: f64 = duals.iter().map(|dual| dual.abs()).sum::<f64>().max(typical);
        let miss = shortfall(problem, &cheap) / size;
        control.log("lp", || format!("central duals on {} columns miss by {miss:.1e}", working.len()));
        if control.should_stop() || (accuracy == FINAL_ACCURACY && !is_held_back && miss <= 1e-5) {
            break;
        }
        if round > 0 {
            accuracy = if miss < 1e-3 && !is_held_back { FINAL_ACCURACY } else { (0.1 * miss).clamp(1e-5, 1e-2) };
        }
        // The radius grows only once the columns describe the dual well within it.
        if is_held_back && miss < 0.05 {
            radius *= 2.0;
        }
        let kept = cheapest(priced_below(problem, &working, 1.0, &duals, f64::INFINITY), 8 * batch);
        let is_new = |&(_, j): &(f64, u32)| working.binary_search(&j).is_err();
        working = [kept, spread(problem, cheap.into_iter().filter(is_new).collect(), batch)].concat();
        working.sort_unstable();

        let layout = Layout::new(problem, domain, &reduced, &[], [&working[..], &always].concat(), false);
        let model = within_radius(layout.model(problem, domain, &reduced, &duals, false)?, radius);
        let mut solver = Ipm::new(&model, &Settings { preconditioner: Default::default(), ..settings.clone() }, memory);
        while solver.quality().error(typical) > accuracy * size && solver.step(control) {
            effort += 2e-11 * (rows as f64).powi(3) + 2e-8 * (rows * rows) as f64 + 5e-7 * working.len() as f64;
        }
        effort += 3e-9 * problem.instance.nonzeros() as f64;
        let steps = solver.point().row_duals;
        if !solver.quality().dual_objective.is_finite() {
            break;
        }
        is_held_back = steps.iter().any(|step| step.abs() > 0.9 * radius);
        for (&row, step) in layout.border.iter().zip(steps) {
            // The model's costs are already reduced by the duals of the equations.
            let base = if problem.row_range(row).is_point() { duals[row] } else { 0.0 };
            duals[row] = usable_dual(problem, row, base + step * Layout::row_unit(problem, row));
        }
    }
    Ok((duals, effort))
}

/// About what the negative reduced costs among `priced` take off the dual objective: each row
/// loses the worst share of any of its columns.
fn shortfall(problem: &Problem, priced: &[(f64, u32)]) -> f64 {
    let mut losses = vec![0.0f64; problem.rows()];
    for &(cost, j) in priced.iter().filter(|&&(cost, _)| cost < 0.0) {
        let share = -cost / problem.cliques_of(j as usize).count() as f64;
        problem.cliques_of(j as usize).for_each(|row| losses[row] = losses[row].max(share));
    }
    losses.iter().sum()
}

/// Each task at the least share of a column's cost, which is dual feasible.
fn least_shares(problem: &Problem, columns: &[u32]) -> Vec<f64> {
    let mut duals = vec![f64::INFINITY; problem.rows()];
    for j in columns.iter().map(|&j| j as usize) {
        let tasks = || problem.column(j).filter(|&(row, _)| problem.row_kinds[row] == RowKind::Partition);
        let share = problem.costs[j] / tasks().count() as f64;
        tasks().for_each(|(row, value)| duals[row] = duals[row].min(share / value));
    }
    duals.into_iter().map(|dual| if dual.is_finite() { dual } else { 0.0 }).collect()
}

/// Lets each row be missed at the cost `radius`, which keeps its dual from moving further.
fn within_radius(mut model: Model, radius: f64) -> Model {
    let rows = model.rhs.len();
    let columns = (0..model.linear_costs.len()).map(|j| entries(&model.linear_border, j).collect());
    model.linear_border =
        by_columns(rows, columns.chain((0..rows).flat_map(|row| [vec![(row, 1.0)], vec![(row, -1.0)]])));
    model.linear_costs.resize(model.linear_border.cols(), radius);
    model
}
