//! Chvátal-Gomory cuts.
//!
//! Multiples of the rows give `a'x >= b`. Fixed and nonbinary columns move to the right side at their
//! most, and some binary ones are complemented. What is left is whole and nonnegative, so both sides
//! can be divided by any `d > 0` and rounded up.

use rustc_hash::FxHashMap;

use super::cut::{Cut, CutKind};
use super::domain::Domain;
use crate::base::decimal::{self, DISTINCT_INTEGERS};
use crate::base::error::Result;
use crate::base::rounding::{Sum, add_down, div_up};
use crate::model::{Problem, outward, times};

pub(super) fn chvatal_gomory_cut(
    problem: &Problem,
    domain: &Domain,
    id: u32,
    rows: &[(u32, i32)],
    divisor: u32,
    ones: &[u32],
) -> Result<Cut, String> {
    if divisor == 0
        || !ones.is_sorted()
        || rows.iter().any(|&(row, _)| row as usize >= problem.rows())
    {
        return Err(
            "a Chvátal-Gomory cut needs rows that exist, a divisor, and its ones in order".into(),
        );
    }
    let (mut side, mut sums) = (Sum::default(), FxHashMap::<usize, Sum>::default());
    for &(row, multiplier) in rows {
        let (range, multiplier) = (
            outward(problem.row_range(row as usize)),
            f64::from(multiplier),
        );
        side.add_product(
            multiplier,
            if multiplier > 0.0 {
                range.lower
            } else {
                range.upper
            },
        );
        for (j, value) in problem
            .row(row as usize)
            .filter(|&(j, _)| domain.is_live(j))
        {
            let sum = sums.entry(j).or_default();
            sum.add_product(multiplier, value);
            sum.widen(multiplier.abs() * decimal::uncertainty(value));
        }
    }
    let mut sums: Vec<(usize, Sum)> = sums.into_iter().collect();
    sums.sort_unstable_by_key(|&(j, _)| j);
    let rounded_up = |value: f64| div_up(value, divisor.into()).ceil();
    let (mut terms, mut of_ones) = (Vec::new(), 0.0);
    for (j, sum) in sums {
        let most = sum.upper();
        let coefficient = if !domain.is_open(problem, j) {
            let ends =
                [sum.lower(), most].map(|end| times(end, outward(domain.range(problem, j))).upper);
            side.add(-ends[0].max(ends[1]));
            0.0
        } else if ones.binary_search(&(j as u32)).is_ok() {
            side.add(-most);
            of_ones = add_down(of_ones, -rounded_up(-most));
            -rounded_up(-most)
        } else {
            rounded_up(most)
        };
        terms.extend((coefficient != 0.0).then_some((j as u32, coefficient)));
    }
    let lower = add_down((-div_up(-side.lower(), divisor.into())).ceil(), of_ones);
    let is_moderate = |number: f64| number.abs() < DISTINCT_INTEGERS;
    if !is_moderate(lower)
        || !terms
            .iter()
            .all(|&(_, coefficient)| is_moderate(coefficient))
    {
        return Err("a Chvátal-Gomory cut needs finite sides and moderate numbers".into());
    }
    Ok(Cut {
        id,
        kind: CutKind::ChvatalGomory,
        terms,
        lower,
    })
}
