//! Finds what keeps some values from being a solution.

use super::activity::can_meet;
use super::problem::Problem;
use super::range::Range;
use super::rows::RowKind;
use crate::base::decimal;

/// A column, its value, and the values that it may stand for.
pub(super) type Leeway = (usize, f64, Range);

/// Keeps the first few faults, and counts all.
pub(crate) struct Faults {
    found: Vec<String>,
    count: usize,
    most: usize,
}

impl Faults {
    pub fn up_to(most: usize) -> Self {
        Self {
            found: Vec::new(),
            count: 0,
            most,
        }
    }

    pub fn any(&self) -> bool {
        self.count > 0
    }

    /// The first, and how many others there are.
    pub fn first_and_others(&self) -> (&str, usize) {
        (
            self.found.first().map_or("", String::as_str),
            self.count.saturating_sub(1),
        )
    }

    pub fn joined(mut self, separator: &str) -> String {
        let more = self.count - self.found.len();
        self.found
            .extend((more > 0).then(|| format!("and {more} more faults")));
        self.found.join(separator)
    }

    fn add(&mut self, fault: impl FnOnce() -> String) {
        self.count += 1;
        if self.found.len() < self.most {
            self.found.push(fault());
        }
    }

    /// Checks the sorted `values` against their columns, and returns the leeway of each column that
    /// may be other than zero. Only a continuous column has any, and only within its own range, so
    /// a large coefficient cannot turn it into a real violation.
    pub(super) fn of_columns(
        &mut self,
        problem: &Problem,
        values: &[(usize, f64)],
        tolerance: f64,
    ) -> Vec<Leeway> {
        let instance = problem.instance;
        let (mut listed, mut leeways) = (values.iter().peekable(), Vec::new());
        for j in 0..problem.columns() {
            // A schedule may go beyond a cap, although it gains nothing there.
            let range = if problem.has_caps {
                instance.column_ranges[j]
            } else {
                problem.ranges[j]
            };
            let mut next_value = || {
                listed
                    .next_if(|&&(column, _)| column == j)
                    .map(|&(_, value)| value)
            };
            let value = next_value().unwrap_or(0.0);
            if std::iter::from_fn(next_value).count() > 0 {
                self.add(|| format!("column {} is listed twice", instance.column_name(j)));
            }
            let leeway = if instance.integer[j] || (problem.binary[j] && !problem.has_caps) {
                (value.fract() == 0.0 && range.lower <= value && value <= range.upper)
                    .then_some(Range::exactly(value))
            } else {
                let slack = tolerance * value.abs().max(problem.scaling.column(j));
                let near = Range {
                    lower: range.lower.max(value - slack),
                    upper: range.upper.min(value + slack),
                };
                (value.is_finite() && near.lower <= near.upper).then_some(near)
            };
            if leeway.is_none() {
                self.add(|| wrong_value(problem, j, value));
            }
            let leeway = leeway.unwrap_or(Range::exactly(value));
            if leeway != Range::exactly(0.0) && value.is_finite() {
                leeways.push((j, value, leeway));
            }
        }
        listed
            .for_each(|(column, _)| self.add(|| format!("there is no column with index {column}")));
        leeways
    }

    /// Checks the rows, and returns the tasks that no pairing covers.
    pub(super) fn of_rows(&mut self, problem: &Problem, leeways: &[Leeway]) -> Vec<usize> {
        let mut entries: Vec<Entry> = Vec::new();
        for leeway in leeways {
            entries.extend(
                problem
                    .column(leeway.0)
                    .map(|(row, coefficient)| (row, coefficient, leeway)),
            );
        }
        entries.sort_by_key(|&(row, ..)| row);
        let (mut rest, mut uncovered) = (entries.as_slice(), Vec::new());
        // A slack stands in for one task. A continuous column that has several is a crew like any other.
        let is_crew = |j: usize| {
            problem.is_pairing(j)
                || problem
                    .column(j)
                    .filter(|&(row, _)| problem.is_users_task(row))
                    .nth(1)
                    .is_some()
        };
        for row in 0..problem.rows() {
            let count = rest.iter().take_while(|entry| entry.0 == row).count();
            let own = rest.split_off(..count).unwrap_or_default();
            let terms = own
                .iter()
                .map(|&(_, coefficient, leeway)| (coefficient, leeway.2));
            if !can_meet(problem.row_range(row), terms) {
                self.add(|| broken_row(problem, row, own));
            }
            if problem.is_users_task(row) && !own.iter().any(|(.., leeway)| is_crew(leeway.0)) {
                uncovered.push(row);
            }
        }
        uncovered
    }
}

/// A row, and the coefficient and leeway of a column in it.
type Entry<'l> = (usize, f64, &'l Leeway);

fn wrong_value(problem: &Problem, column: usize, value: f64) -> String {
    let name = problem.instance.column_name(column);
    match problem.instance.fixed_pairings().binary_search(&column) {
        Ok(_) if value == 0.0 => format!("column {name} is locked, but not chosen"),
        Ok(_) if value == 1.0 => format!("column {name} is forbidden, but chosen"),
        _ => format!("column {name} cannot take the value {value}"),
    }
}

fn broken_row(problem: &Problem, row: usize, entries: &[Entry]) -> String {
    let instance = problem.instance;
    let name = instance.row_name(row);
    let sum = decimal::sum(
        entries
            .iter()
            .map(|&(_, coefficient, leeway)| coefficient * leeway.1),
    );
    let (sum, sides) = match (instance.limit_of(row), problem.row_kinds[row]) {
        (Some(limit), _) if limit.parts.is_some() => {
            let Range { lower, upper } = limit.sides;
            return format!("the ratio {} lies outside {lower} to {upper}", limit.name);
        }
        (Some(limit), _) => (sum / limit.scale, limit.sides),
        _ if entries.is_empty() && problem.is_task(row) => {
            return format!("row {name} is not covered");
        }
        (None, RowKind::Partition) => {
            let names: Vec<_> = entries
                .iter()
                .map(|(.., leeway)| instance.column_name(leeway.0))
                .collect();
            return format!(
                "row {name} is covered more than once, by {}",
                names.join(" and ")
            );
        }
        _ => (sum, problem.row_range(row)),
    };
    format!(
        "row {name} sums to {sum}, outside {} to {}",
        sides.lower, sides.upper
    )
}
