//! The logical reasons for which a column may be fixed.

use super::domain::Domain;
use crate::base::decimal;
use crate::base::rounding::{add_up, sum_down, sum_up};
use crate::base::sparse::lane;
use crate::model::{Problem, RowKind, can_meet, outward, term};

/// Whether any solution with `dropped` stays one, at no more cost, with `kept` in its place.
pub(super) fn is_replaceable(
    problem: &Problem,
    domain: &Domain,
    dropped: usize,
    kept: usize,
) -> bool {
    let matrix = &problem.instance.matrix;
    dropped != kept
        && domain.is_open(problem, dropped)
        && domain.is_open(problem, kept)
        && problem.costs[kept] <= problem.costs[dropped]
        && lane(matrix, dropped) == lane(matrix, kept)
        // Without a conflict between them, a solution might need both.
        && problem.cliques_of(kept).next().is_some()
}

/// The columns that the range of `row` forces to 0 and to 1, or `None` if it cannot be met.
pub(crate) fn implied_by_row(
    problem: &Problem,
    domain: &Domain,
    row: usize,
) -> Option<(Vec<u32>, Vec<u32>)> {
    let live = || problem.row(row).filter(|&(j, _)| domain.is_live(j));
    let entries = || live().map(|(j, value)| (value, domain.range(problem, j)));
    let terms = || entries().map(|(value, range)| term(value, range));
    let (least, most) = (
        sum_down(terms().map(|term| term.lower)),
        sum_up(terms().map(|term| term.upper)),
    );
    let sides = outward(problem.row_range(row));
    let (may_rise, may_fall) = (add_up(sides.upper, -least), add_up(most, -sides.lower));
    let is_missed_by_a_hair = || {
        problem.row_kinds[row] == RowKind::General && !can_meet(problem.row_range(row), entries())
    };
    if may_rise < 0.0 || may_fall < 0.0 || is_missed_by_a_hair() {
        return None;
    }
    let (mut zero, mut one) = (Vec::new(), Vec::new());
    for (j, value) in live().filter(|&(j, _)| domain.is_open(problem, j)) {
        let (room_if_one, room_if_zero) = if value > 0.0 {
            (may_rise, may_fall)
        } else {
            (may_fall, may_rise)
        };
        let size = decimal::below(value.abs());
        if size > room_if_one {
            zero.push(j as u32);
        } else if size > room_if_zero {
            one.push(j as u32);
        }
    }
    Some((zero, one))
}

/// The `candidates` that lie outside the partitioning `row` and conflict with all its columns.
///
/// Two columns conflict if they share a clique row, or together cost more than the cutoff.
pub(crate) fn blocked_by_row(
    problem: &Problem,
    domain: &Domain,
    row: usize,
    mut candidates: Vec<u32>,
) -> Vec<u32> {
    let mut covers: Vec<usize> = domain.live_in(problem, row).collect();
    covers.sort_by(|&a, &b| domain.reduced_cost(a).total_cmp(&domain.reduced_cost(b)));
    // Bit i of `meets[r]` says that the i-th column of the batch lies in row r.
    let mut meets = vec![0u64; problem.rows()];
    for batch in covers.chunks(64) {
        if candidates.is_empty() {
            break;
        }
        for (bit, &cover) in batch.iter().enumerate() {
            problem.cliques_of(cover).for_each(|r| meets[r] |= 1 << bit);
        }
        candidates.retain(|&candidate| {
            let j = candidate as usize;
            let conflicts = problem.cliques_of(j).fold(0, |bits, r| bits | meets[r]);
            // The batch is sorted, so the cheapest column without a shared row decides.
            batch
                .get(conflicts.trailing_ones() as usize)
                .is_none_or(|&cover| domain.too_dear(j, cover))
        });
        batch
            .iter()
            .flat_map(|&cover| problem.cliques_of(cover))
            .for_each(|r| meets[r] = 0);
    }
    candidates.retain(|&j| {
        domain.is_open(problem, j as usize) && problem.cliques_of(j as usize).all(|r| r != row)
    });
    candidates
}
