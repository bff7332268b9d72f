//! Row duals near the LP's optimal ones, for an instance with many more columns than rows.
//!
//! Sifting with the simplex method alone swings between extreme duals, and each swing costs many
//! thousands of pivots. The interior point gives central duals, and those settle in a few rounds.

use super::lift::Layout;
use super::lp::{priced_below, spread, usable_dual};
use super::presolve::Reduced;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::base::selection::cheapest;
use crate::base::settings::{Preconditioner, Settings};
use crate::base::sparse::{by_columns, entries};
use crate::base::work::Work;
use crate::checker::Domain;
use crate::conic::{Ipm, Method, Model};
use crate::model::{Problem, RowKind};

/// Beyond this, the dense normal matrix costs more than it saves.
const MOST_ROWS: usize = 3000;
/// That matrix, with its factor and copies.
const BYTES_PER_ENTRY: f64 = 40.0;
const MOST_ROUNDS: usize = 30;
/// A round is solved to this share of what the last one missed by, within these limits.
const ACCURACY_SHARE: f64 = 0.1;
const ROUGH_ACCURACY: [f64; 2] = [1e-5, 1e-2];
/// Once the duals miss by less than the first of these, rounds are solved to the second, until they
/// miss by less than the third.
const NEAR_MISS: f64 = 1e-3;
const FINAL_ACCURACY: f64 = 1e-7;
const FINAL_MISS: f64 = 1e-5;
/// The first radius of the trust region, in ordinary costs. It doubles when a dual reaches the
/// second share of it while the duals miss by less than the third.
const FIRST_RADIUS: f64 = 0.05;
const AT_RADIUS: f64 = 0.9;
const TRUSTED_MISS: f64 = 0.05;
/// Columns up to this reduced cost, in ordinary costs, are candidates.
const NEARLY_CHEAP: f64 = 0.02;
/// A round adds so many columns for each row and some more, and keeps those of so many rounds.
const COLUMNS_PER_ROW: usize = 3;
const EXTRA_COLUMNS: usize = 400;
const KEPT_BATCHES: usize = 8;

pub(super) fn central_duals(
    problem: &Problem,
    domain: &Domain,
    settings: &Settings,
    memory: Memory,
    control: &Control,
) -> Result<Vec<f64>> {
    let has_clique = |&j: &u32| problem.cliques_of(j as usize).next().is_some();
    let (priced, always): (Vec<u32>, Vec<u32>) = domain.free(problem).partition(has_clique);
    let (rows, typical) = (problem.rows() + always.len(), problem.typical_cost());
    let mut duals = least_shares(problem, &priced);
    if rows > MOST_ROWS || BYTES_PER_ENTRY * (rows * rows) as f64 > memory.bytes() {
        return Ok(duals);
    }

    let reduced = Reduced::new(problem, domain);
    let settings = Settings {
        preconditioner: Preconditioner::Block,
        ..settings.clone()
    };
    let (mut working, mut accuracy) = (Vec::new(), ROUGH_ACCURACY[1]);
    let (mut radius, mut is_held_back) = (FIRST_RADIUS * typical, false);
    for round in 0..MOST_ROUNDS {
        let limit = if round == 0 {
            f64::INFINITY
        } else {
            NEARLY_CHEAP * typical
        };
        let cheap = priced_below(problem, &priced, 1.0, &duals, limit);
        control
            .meter()
            .charge(Work::Scan(problem.instance.nonzeros()));
        let size = duals
            .iter()
            .map(|dual| dual.abs())
            .sum::<f64>()
            .max(typical);
        let miss = shortfall(problem, &cheap) / size;
        control.log("lp", || {
            format!(
                "central duals on {} columns miss by {miss:.1e}",
                working.len()
            )
        });
        if control.should_stop()
            || (accuracy == FINAL_ACCURACY && !is_held_back && miss <= FINAL_MISS)
        {
            break;
        }
        if round > 0 {
            let rough = (ACCURACY_SHARE * miss).clamp(ROUGH_ACCURACY[0], ROUGH_ACCURACY[1]);
            accuracy = if miss < NEAR_MISS && !is_held_back {
                FINAL_ACCURACY
            } else {
                rough
            };
        }
        if is_held_back && miss < TRUSTED_MISS {
            radius *= 2.0;
        }
        working = next_working_set(problem, &working, cheap, &duals);

        let layout = Layout::new(
            problem,
            domain,
            &reduced,
            &[],
            [&working[..], &always].concat(),
            false,
        );
        let model = within_radius(
            layout.model(problem, domain, &reduced, &duals, false)?,
            radius,
        );
        let Some(mut solver) = Ipm::new(&model, &settings, memory) else {
            break;
        };
        while solver.quality().error(typical) > accuracy * size && solver.step(control) {
            control.meter().charge(Work::LinearIpmStep {
                rows,
                columns: working.len(),
            });
        }
        if !solver.quality().dual_objective.is_finite() {
            break;
        }
        let steps = solver.point().row_duals;
        is_held_back = steps.iter().any(|step| step.abs() > AT_RADIUS * radius);
        for (&row, step) in layout.border.iter().zip(steps) {
            // The model's costs are already reduced by the duals of the equations.
            let base = if problem.row_range(row).is_point() {
                duals[row]
            } else {
                0.0
            };
            duals[row] = usable_dual(problem, row, base + step * Layout::row_unit(problem, row));
        }
    }
    Ok(duals)
}

/// The cheapest of the sorted `working` columns, and a batch of the `cheap` ones beside them.
fn next_working_set(
    problem: &Problem,
    working: &[u32],
    mut cheap: Vec<(f64, u32)>,
    duals: &[f64],
) -> Vec<u32> {
    let batch = COLUMNS_PER_ROW * problem.rows() + EXTRA_COLUMNS;
    let mut next = cheapest(
        priced_below(problem, working, 1.0, duals, f64::INFINITY),
        KEPT_BATCHES * batch,
    );
    cheap.retain(|(_, j)| working.binary_search(j).is_err());
    next.extend(spread(problem, cheap, batch));
    next.sort_unstable();
    next
}

/// About what the negative reduced costs among `priced` take off the dual objective: each row
/// loses the worst share of any of its columns.
fn shortfall(problem: &Problem, priced: &[(f64, u32)]) -> f64 {
    let mut losses = vec![0.0f64; problem.rows()];
    for &(cost, j) in priced.iter().filter(|&&(cost, _)| cost < 0.0) {
        let share = -cost / problem.cliques_of(j as usize).count() as f64;
        problem
            .cliques_of(j as usize)
            .for_each(|row| losses[row] = losses[row].max(share));
    }
    losses.iter().sum()
}

/// Each task at the least share of a column's cost, which is dual feasible.
fn least_shares(problem: &Problem, columns: &[u32]) -> Vec<f64> {
    let mut duals = vec![f64::INFINITY; problem.rows()];
    for j in columns.iter().map(|&j| j as usize) {
        let tasks = || {
            problem
                .column(j)
                .filter(|&(row, _)| problem.row_kinds[row] == RowKind::Partition)
        };
        let share = problem.costs[j] / tasks().count() as f64;
        tasks().for_each(|(row, value)| duals[row] = duals[row].min(share / value));
    }
    duals
        .into_iter()
        .map(|dual| if dual.is_finite() { dual } else { 0.0 })
        .collect()
}

/// Lets each row be missed at the cost `radius`, which keeps its dual from moving further.
fn within_radius(mut model: Model, radius: f64) -> Model {
    let rows = model.rhs.len();
    let columns = (0..model.linear_costs.len()).map(|j| entries(&model.linear_border, j).collect());
    model.linear_border = by_columns(
        rows,
        columns.chain((0..rows).flat_map(|row| [vec![(row, 1.0)], vec![(row, -1.0)]])),
    );
    model
        .linear_costs
        .resize(model.linear_border.cols(), radius);
    model
}
