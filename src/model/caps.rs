//! Caps columns such as overtime or extra vehicles at the most that a schedule can need of them.
//!
//! If a column gains nothing by growing, any value beyond what meets all its rows can be lowered.
//! And of a row's own slack and surplus, one can always be zero. So an optimal solution stays within
//! the caps, for whole columns and for fractions alike.

use super::activity::term;
use super::instance::Instance;
use super::objective::sign;
use super::range::Range;
use crate::base::decimal;
use crate::base::rounding::{add_up, div_up};
use crate::base::sparse::{Matrix, entries};

/// A sum of terms that may be infinite, from which one can be left out.
#[derive(Clone, Copy, Default)]
struct Total {
    finite: f64,
    infinite: usize,
}

impl Total {
    fn plus(mut self, term: f64) -> Self {
        if term.is_finite() {
            self.finite = add_up(self.finite, term);
        } else {
            self.infinite += 1;
        }
        self
    }

    fn without(self, term: f64) -> f64 {
        match (self.infinite, term.is_finite()) {
            (0, _) => add_up(self.finite, -term),
            (1, false) => self.finite,
            _ => f64::INFINITY,
        }
    }
}

/// Makes finite what ends of `ranges` it can, of the columns that are `integer` or of the others.
/// Returns whether there were any.
pub(super) fn cap(
    instance: &Instance,
    by_row: &Matrix,
    ranges: &mut [Range],
    integer: bool,
) -> bool {
    let mut has_capped = false;
    for direction in [1.0, -1.0] {
        let needs = needs(instance, by_row, ranges, direction);
        for (j, (range, need)) in ranges.iter_mut().zip(needs).enumerate() {
            let Some(need) =
                need.filter(|&need| need < f64::INFINITY && instance.integer[j] == integer)
            else {
                continue;
            };
            let need = if integer { need.ceil() } else { need };
            // A free column that no row needs may as well stop at zero.
            let end = if need.is_finite() {
                direction * need + 0.0
            } else {
                0.0
            };
            *(if direction > 0.0 {
                &mut range.upper
            } else {
                &mut range.lower
            }) = end;
            has_capped = true;
        }
    }
    has_capped
}

/// How far each column must be able to go in `direction`, if it has no end there and no gain.
fn needs(
    instance: &Instance,
    by_row: &Matrix,
    ranges: &[Range],
    direction: f64,
) -> Vec<Option<f64>> {
    // The end that a column starts from, if it may go on for ever in `direction` to no gain.
    let start = |j: usize, direction: f64| {
        let Range { lower, upper } = ranges[j];
        let (near, far) = if direction > 0.0 {
            (lower, upper)
        } else {
            (upper, lower)
        };
        let has_no_gain = direction * sign(instance.sense) * instance.costs[j] >= 0.0;
        (far.is_infinite() && has_no_gain).then_some(near)
    };
    let is_slack = |j: usize| {
        instance.column(j).nth(1).is_none() && !(ranges[j].upper - ranges[j].lower).is_finite()
    };
    let mut needs: Vec<Option<f64>> = (0..ranges.len())
        .map(|j| start(j, direction).map(|near| direction * near))
        .collect();
    for (row, sides) in instance.row_ranges.iter().enumerate() {
        // Integer slacks can only be lowered together by whole steps of one size.
        let mut steps = entries(by_row, row)
            .filter(|&(j, _)| is_slack(j))
            .map(|(j, value)| (instance.integer[j], value.abs()));
        let are_alike = steps
            .next()
            .is_some_and(|first| steps.all(|step| step == first));
        let start_of_slack = |j: usize, direction: f64| {
            let fits = |near: &f64| {
                near.is_finite() && (!instance.integer[j] || (are_alike && near.fract() == 0.0))
            };
            start(j, direction).filter(|near| is_slack(j) && fits(near))
        };
        for (side, limit) in [(1.0, sides.upper), (-1.0, -sides.lower)] {
            if limit.is_infinite() {
                continue;
            }
            let terms = || entries(by_row, row).map(|(j, value)| (j, side * value));
            let most = |(j, value): (usize, f64)| term(value, ranges[j]).upper;
            let most_beside_slack = |(j, value): (usize, f64)| {
                term(
                    value,
                    start_of_slack(j, value.signum()).map_or(ranges[j], Range::exactly),
                )
                .upper
            };
            let total = terms().map(most).fold(Total::default(), Total::plus);
            let beside_slack = terms()
                .map(most_beside_slack)
                .fold(Total::default(), Total::plus);
            for (j, value) in terms().filter(|&(_, value)| value * direction < 0.0) {
                if let Some(need) = &mut needs[j] {
                    let total = start_of_slack(j, direction).map_or(total, |_| beside_slack);
                    *need = need.max(value_to_offset(
                        total.without(most((j, value))),
                        limit,
                        value,
                    ));
                }
            }
        }
    }
    needs
}

/// How much of a column with this `coefficient` brings a sum of `others` down to `limit`.
fn value_to_offset(others: f64, limit: f64, coefficient: f64) -> f64 {
    if others.is_infinite() {
        return others;
    }
    let excess = add_up(others, -decimal::below(limit));
    let size = if excess > 0.0 {
        decimal::below
    } else {
        decimal::above
    }(coefficient.abs());
    decimal::above(div_up(excess, size))
}
