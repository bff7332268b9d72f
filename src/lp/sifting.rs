//! Chooses which columns the simplex method gets to see.

use rayon::prelude::*;

use crate::certify::Domain;
use crate::problem::{Problem, RowKind};

/// The `count` items with the least keys, in order of key and then index.
pub(crate) fn cheapest(mut keyed: Vec<(f64, u32)>, count: usize) -> Vec<u32> {
    let order = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    if count < keyed.len() {
        keyed.select_nth_unstable_by(count, order);
        keyed.truncate(count);
    }
    keyed.sort_unstable_by(order);
    keyed.into_iter().map(|(_, column)| column).collect()
}

/// About `count` of the `keyed` columns, cheapest first, but spread over the rows: the cheapest
/// ones alone tend to crowd on the few rows whose duals are too high.
pub(super) fn spread(problem: &Problem, keyed: Vec<(f64, u32)>, count: usize) -> Vec<u32> {
    if keyed.len() <= count {
        return keyed.into_iter().map(|(_, column)| column).collect();
    }
    let mut quota = vec![count.div_ceil(problem.rows().max(1)); problem.rows()];
    let has_quota = |&column: &u32| {
        let rows = problem.column(column as usize).map(|(row, _)| row);
        let Some(row) = rows.max_by_key(|&row| quota[row]) else { return true };
        quota[row].checked_sub(1).map(|left| quota[row] = left).is_some()
    };
    cheapest(keyed, 50 * count).into_iter().filter(has_quota).take(count).collect()
}

/// The reduced cost of each of `columns` that lies below `limit`, with costs times `cost_weight`.
pub(super) fn priced_below(problem: &Problem, columns: &[u32], cost_weight: f64, duals: &[f64], limit: f64) -> Vec<(f64, u32)> {
    let price = |&column: &u32| {
        let j = column as usize;
        let reduced = problem.reduced_cost(j, duals) + (cost_weight - 1.0) * problem.costs[j];
        (reduced < limit).then_some((reduced, column))
    };
    columns.par_iter().with_min_len(1 << 13).filter_map(price).collect()
}

/// Row duals near the optimal ones, by the volume algorithm of Barahona and Anbil, so that the
/// first working set already holds most of an optimal basis.
pub(super) fn estimate_duals(problem: &Problem, domain: &Domain, control: &crate::control::Control) -> Vec<f64> {
    const ROUNDS: usize = 8;
    const STEPS: usize = 60;
    let is_task = |row: usize| problem.row_kinds[row] == RowKind::Partition;
    let columns: Vec<u32> = domain.live().filter(|&j| problem.cliques_of(j).any(is_task)).map(|j| j as u32).collect();
    // Each task starts at the least share of a column's cost, which is dual feasible.
    let mut duals = vec![f64::INFINITY; problem.rows()];
    for j in columns.iter().map(|&j| j as usize) {
        let tasks = || problem.cliques_of(j).filter(|&row| is_task(row));
        let share = problem.costs[j] / tasks().count() as f64;
        tasks().for_each(|row| duals[row] = duals[row].min(share));
    }
    duals.iter_mut().filter(|dual| dual.is_infinite()).for_each(|dual| *dual = 0.0);

    let mut length = 0.1 * problem.typical_cost();
    let mut core: Vec<u32> = Vec::new();
    for _ in (0..ROUNDS).take_while(|_| !control.should_stop()) {
        let by_cost = |columns: &[u32]| priced_below(problem, columns, 1.0, &duals, f64::INFINITY);
        let kept = spread(problem, by_cost(&core), 6 * problem.rows());
        core = [spread(problem, by_cost(&columns), 6 * problem.rows()), kept].concat();
        core.sort_unstable();
        core.dedup();
        let (mut best, mut direction) = lagrangian(problem, &core, &duals);
        for _ in 0..STEPS {
            let size = crate::linalg::norm(&direction).max(1e-9);
            let trial: Vec<f64> = duals.iter().zip(&direction).map(|(y, d)| y + length * d / size).collect();
            let (value, subgradient) = lagrangian(problem, &core, &trial);
            direction.iter_mut().zip(subgradient).for_each(|(d, g)| *d += 0.1 * (g - *d));
            length *= if value > best { 1.2 } else { 0.93 };
            if value > best {
                (best, duals) = (value, trial);
            }
        }
    }
    duals
}

/// The bound from relaxing the partitioning rows over `columns`, and a subgradient.
fn lagrangian(problem: &Problem, columns: &[u32], duals: &[f64]) -> (f64, Vec<f64>) {
    let mut subgradient: Vec<f64> = problem.row_kinds.iter().map(|&kind| f64::from(kind == RowKind::Partition)).collect();
    let mut value: f64 = duals.iter().sum();
    for (reduced, column) in priced_below(problem, columns, 1.0, duals, 0.0) {
        value += reduced;
        let tasks = problem.cliques_of(column as usize).filter(|&row| problem.row_kinds[row] == RowKind::Partition);
        tasks.for_each(|row| subgradient[row] -= 1.0);
    }
    (value, subgradient)
}
