//! Components: parts of the domain that share no row, each as an instance of its own.

use super::state::Checker;
use crate::base::decimal;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::base::rounding::sum_down;
use crate::model::{Instance, InstanceBuilder, term};

pub(crate) struct Component {
    pub rows: Vec<u32>,
    /// They come first in the instance. The fixed columns of its rows follow, at no cost.
    pub columns: Vec<u32>,
    pub(super) instance: Instance,
}

impl Component {
    /// Fails unless `rows` have no free column but the given ones.
    pub fn new(
        checker: &Checker,
        rows: Vec<u32>,
        columns: Vec<u32>,
        memory: Memory,
    ) -> Result<Self, String> {
        let (problem, domain) = (checker.problem, checker.domain());
        let is_list = |list: &[u32], end: usize| {
            list.is_sorted_by(|a, b| a < b) && list.last().is_none_or(|&last| (last as usize) < end)
        };
        if !is_list(&rows, problem.rows()) || !is_list(&columns, problem.columns()) {
            return Err("a part's rows and columns must exist, and be in increasing order".into());
        }
        let live = rows
            .iter()
            .flat_map(|&row| domain.live_in(problem, row as usize));
        let mut others: Vec<usize> = live
            .filter(|&j| columns.binary_search(&(j as u32)).is_err())
            .collect();
        others.sort_unstable();
        others.dedup();
        if let Some(j) = others
            .iter()
            .find(|&&j| !domain.range(problem, j).is_point())
        {
            return Err(format!(
                "column {j} is free in a row of a part that lacks it"
            ));
        }
        let mut builder = InstanceBuilder::within(memory);
        let mut build = || {
            for range in rows.iter().map(|&row| problem.row_range(row as usize)) {
                builder.add_row("", range.lower, range.upper)?;
            }
            let own = columns
                .iter()
                .map(|&j| (j as usize, problem.costs[j as usize]));
            own.chain(others.iter().map(|&j| (j, 0.0)))
                .try_for_each(|(j, cost)| {
                    let entries = problem.column(j).filter_map(|(row, value)| {
                        Some((rows.binary_search(&(row as u32)).ok()?, value))
                    });
                    let is_integer = problem.binary[j] || problem.instance.integer[j];
                    builder
                        .push_column("", cost, domain.range(problem, j), is_integer, entries)
                        .map(drop)
                })
        };
        build().map_err(|error| error.to_string())?;
        Ok(Self {
            rows,
            columns,
            instance: builder.build_exactly(),
        })
    }

    pub fn instance(&self) -> &Instance {
        &self.instance
    }
}

/// The bound that a component's `checker` contributes.
pub(super) fn share_of(checker: &Checker) -> f64 {
    decimal::below(checker.problem.objective.round_up(checker.bound()))
}

/// The bound for the domain of `checker`, from the columns and the share of each of its parts.
pub(super) fn joined_bound<'p>(
    checker: &Checker,
    parts: impl Iterator<Item = (&'p [u32], f64)> + Clone,
) -> Result<f64, String> {
    let (problem, domain) = (checker.problem, checker.domain());
    let mut listed: Vec<u32> = parts
        .clone()
        .flat_map(|(columns, _)| columns)
        .copied()
        .collect();
    listed.sort_unstable();
    if !listed.into_iter().eq(domain.free(problem)) {
        return Err("each free column must be in exactly one part".into());
    }
    if parts.clone().any(|(_, share)| share == f64::INFINITY) {
        return Ok(f64::INFINITY);
    }
    let fixed = domain
        .live()
        .map(|j| (problem.costs[j], domain.range(problem, j)))
        .filter(|(_, range)| range.is_point());
    let terms = fixed
        .map(|(cost, range)| term(cost, range).lower)
        .chain(parts.map(|(_, share)| share));
    Ok(problem.objective.round_up(sum_down(terms)))
}
