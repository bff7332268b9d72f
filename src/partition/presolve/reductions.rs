//! Tries the rules of presolve where they are worth the time.

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::Settings;
use crate::base::work::Work;
use crate::checker::{Proof, Step, blocked_by_row, implied_by_row};
use crate::model::{Problem, RowKind};

/// The matrix entries that one call may visit in its search for blocked columns.
const BLOCKING_WORK: usize = 200_000_000;
/// The search ends sooner if it visits this many without finding one.
const FRUITLESS_WORK: usize = 20_000_000;
/// A pass of propagation visits each entry about this many times.
const PROPAGATION_VISITS: usize = 4;
/// Another pass follows only if the last one removed one column in so many.
const WORTHWHILE_PASS: usize = 200;

/// Which rules presolve may use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rules {
    All,
    /// Only those that the full semidefinite relaxation implies. It does not lift general rows.
    OfRelaxation,
}

/// Applies the logical rules until they find little more.
pub(crate) fn reduce(proof: &mut Proof, rules: Rules, control: &Control) -> Result<()> {
    let mut work = 0;
    loop {
        let before = proof.domain().live_count();
        propagate(proof, rules, control)?;
        drop_blocked(proof, &mut work, control)?;
        work += PROPAGATION_VISITS * proof.problem.instance.nonzeros();
        let after = proof.domain().live_count();
        if after + before / WORTHWHILE_PASS >= before
            || proof.is_exhausted()
            || control.should_stop()
        {
            if after < before {
                propagate(proof, rules, control)?;
            }
            control.meter().charge(Work::Scan(work));
            return Ok(());
        }
    }
}

/// A row that cannot be met once single rows have forced what they can.
pub(crate) fn violated_row(problem: &Problem) -> Option<usize> {
    let mut proof = Proof::new(problem);
    propagate(&mut proof, Rules::All, &Control::new(&Settings::default())).ok()?;
    proof.violated_row()
}

/// Fixes what single rows imply: singleton rows, their neighbours, and tight side constraints.
fn propagate(proof: &mut Proof, rules: Rules, control: &Control) -> Result<()> {
    let problem = proof.problem;
    let mut queue: Vec<usize> = (0..problem.rows()).rev().collect();
    let mut is_queued = vec![true; problem.rows()];
    while let Some(row) = queue
        .pop()
        .filter(|_| !proof.is_exhausted() && !control.should_stop())
    {
        is_queued[row] = false;
        if rules == Rules::OfRelaxation && problem.row_kinds[row] == RowKind::General {
            continue;
        }
        let Some((zero, one)) = implied_by_row(problem, proof.domain(), row) else {
            return proof.push(Step::Violated { row: row as u32 });
        };
        if zero.is_empty() && one.is_empty() {
            continue;
        }
        for (touched, _) in zero
            .iter()
            .chain(&one)
            .flat_map(|&j| problem.column(j as usize))
        {
            if !std::mem::replace(&mut is_queued[touched], true) {
                queue.push(touched);
            }
        }
        proof.push(Step::Implied {
            row: row as u32,
            zero,
            one,
        })?;
    }
    Ok(())
}

/// Drops the columns that conflict with a whole row, which covers dominated rows too. Short rows
/// go first: they cost least and block most.
fn drop_blocked(proof: &mut Proof, work: &mut usize, control: &Control) -> Result<()> {
    let problem = proof.problem;
    let by_row: Vec<Vec<u32>> = (0..problem.rows())
        .map(|row| {
            proof
                .domain()
                .live_in(problem, row)
                .map(|j| j as u32)
                .collect()
        })
        .collect();
    let mut by_reduced_cost: Vec<usize> = proof
        .domain()
        .live()
        .filter(|&j| proof.domain().reduced_cost(j) > 0.0)
        .collect();
    by_reduced_cost.sort_by(|&a, &b| {
        proof
            .domain()
            .reduced_cost(b)
            .total_cmp(&proof.domain().reduced_cost(a))
    });
    let mut rows: Vec<usize> = problem.partition_rows().collect();
    rows.sort_by_key(|&row| by_row[row].len());
    let density = problem.instance.nonzeros() / problem.columns().max(1) + 1;
    let mut seen_for = vec![usize::MAX; problem.columns()];
    let mut last_find = *work;

    for row in rows {
        if *work > BLOCKING_WORK.min(last_find + FRUITLESS_WORK)
            || proof.is_exhausted()
            || control.should_stop()
        {
            break;
        }
        let domain = proof.domain();
        // A blocked column conflicts with each cover, so the cover with the fewest conflicts will
        // do.
        let reach = |j: usize| {
            problem
                .cliques_of(j)
                .filter(|&r| r != row)
                .map(|r| by_row[r].len())
                .sum::<usize>()
        };
        let too_dear_with =
            |j: usize| by_reduced_cost.partition_point(|&other| domain.too_dear(other, j));
        let covers = by_row[row]
            .iter()
            .map(|&j| j as usize)
            .filter(|&j| domain.is_live(j));
        let Some(cover) = covers.min_by_key(|&j| reach(j) + too_dear_with(j)) else {
            continue;
        };
        by_row[row].iter().for_each(|&j| seen_for[j as usize] = row);
        let neighbours = problem
            .cliques_of(cover)
            .flat_map(|r| &by_row[r])
            .map(|&j| j as usize);
        let conflicting = neighbours.chain(by_reduced_cost[..too_dear_with(cover)].iter().copied());
        let is_new =
            |&j: &usize| domain.is_live(j) && std::mem::replace(&mut seen_for[j], row) != row;
        let candidates: Vec<u32> = conflicting.filter(is_new).map(|j| j as u32).collect();
        *work += 2 * density * (candidates.len() + 2 * by_row[row].len()) + problem.rows() / 8;

        let mut zero = blocked_by_row(problem, domain, row, candidates);
        if !zero.is_empty() {
            last_find = *work;
            zero.sort_unstable();
            proof.push(Step::Blocked {
                row: row as u32,
                zero,
            })?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::base::random::seeded;
    use crate::model::InstanceBuilder;
    use crate::partition::presolve::duplicates::drop_duplicates;

    /// The least cost of covering the rows in `all` exactly, with columns as sets of bits.
    fn optimum(columns: &[(f64, u32)], all: u32) -> f64 {
        let mut least = vec![0.0];
        for open in 1..=all {
            let fitting = columns.iter().filter(|&&(_, rows)| rows & !open == 0);
            least.push(
                fitting
                    .map(|&(cost, rows)| cost + least[(open & !rows) as usize])
                    .fold(f64::INFINITY, f64::min),
            );
        }
        least[all as usize]
    }

    #[test]
    fn presolve_keeps_the_optimum() {
        let (mut random, mut dropped) = (seeded(2), 0);
        for round in 0..500 {
            let (rows, count) = (
                random.random_range(2..10),
                random.random_range(3..if round % 10 == 0 { 300 } else { 30 }),
            );
            let draw = |_| {
                (
                    f64::from(random.random_range(-2..9)),
                    (random.random::<u32>() & random.random::<u32>() & ((1 << rows) - 1)).max(1),
                )
            };
            let columns: Vec<(f64, u32)> = (0..count).map(draw).collect();
            let mut builder = InstanceBuilder::new();
            (0..rows).for_each(|_| _ = builder.add_task("").unwrap());
            for &(cost, bits) in &columns {
                builder
                    .add_column(
                        "",
                        cost,
                        &(0..rows)
                            .filter(|row| bits >> row & 1 == 1)
                            .collect::<Vec<_>>(),
                    )
                    .unwrap();
            }
            let instance = builder.build();
            let problem = Problem::new(&instance).unwrap();
            let mut proof = Proof::new(&problem);
            drop_duplicates(&mut proof).unwrap();
            reduce(&mut proof, Rules::All, &Control::new(&Settings::default())).unwrap();
            let left: Vec<(f64, u32)> = proof
                .domain()
                .live()
                .filter(|_| !proof.is_exhausted())
                .map(|j| columns[j])
                .collect();
            assert_eq!(
                optimum(&left, (1 << rows) - 1),
                optimum(&columns, (1 << rows) - 1),
                "{columns:?}"
            );
            dropped += columns.len() - left.len();
        }
        assert!(dropped > 3000);
    }
}
