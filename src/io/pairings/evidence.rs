//! What the cells of a column show about its part.

use std::collections::HashMap;

use super::cells::{flag, is_blank, is_date, whole};
use super::lists::may_hold;
use crate::base::error::Result;
use crate::io::failed_cells::has_failed;
use crate::io::number::{Decimal, hours};
use crate::io::sheet::{Row, Sheet};

/// A longer cell is no flag and no number.
const LONGEST_VALUE: usize = 32;
/// A column without a number in so many cells holds no costs.
const NUMBER_SAMPLE: usize = 100;

/// How many cells of a column are of each kind.
#[derive(Clone, Copy, Default)]
pub(super) struct Profile {
    pub filled: usize,
    flags: usize,
    wholes: usize,
    dates: usize,
    /// Those that are 0 or blank.
    gaps: usize,
    pub has_number: bool,
}

impl Profile {
    pub fn of_each(sheet: &Sheet) -> Result<Vec<Self>> {
        let mut profiles = vec![Self::default(); sheet.headers.len()];
        sheet.survey_rows(|_, row| {
            for (column, profile) in profiles.iter_mut().enumerate().take(row.len()) {
                profile.count(row.cell(column));
            }
            Ok(())
        })?;
        Ok(profiles)
    }

    fn count(&mut self, cell: &str) {
        if is_blank(cell) {
            self.gaps += 1;
            return;
        }
        self.filled += 1;
        if cell.len() > LONGEST_VALUE {
            return;
        }
        // A failed cell must not talk its column out of a part, or the fault would pass unseen.
        self.has_number |= has_failed(cell);
        self.flags += usize::from(flag(cell).is_some() || has_failed(cell));
        self.dates += usize::from(is_date(cell));
        if let Some(number) = whole(cell) {
            self.wholes += 1;
            self.gaps += usize::from(number == 0);
        }
        if !self.has_number && self.filled <= NUMBER_SAMPLE {
            let is_read_by = |decimal: Decimal| decimal.parse(cell).is_some();
            self.has_number =
                hours(cell).is_some() || is_read_by(Decimal::Point) || is_read_by(Decimal::Comma);
        }
    }

    pub fn is_binary(self) -> bool {
        self.filled > 0 && self.flags == self.filled
    }

    pub fn is_mostly_binary(self) -> bool {
        2 * self.flags > self.filled
    }

    pub fn has_dates(self) -> bool {
        2 * self.dates > self.filled
    }

    /// Whether it is empty, or has whole numbers of which some are 0 or left out.
    pub fn is_sparse_count(self) -> bool {
        self.wholes == self.filled && (self.gaps > 0 || self.flags == self.filled)
    }

    pub fn is_whole(self) -> bool {
        self.filled > 0 && self.wholes == self.filled
    }
}

pub(super) fn always(sheet: &Sheet, mut holds: impl FnMut(&Row) -> bool) -> Result<bool> {
    let mut has_held = true;
    sheet.survey_rows(|_, row| {
        has_held = has_held && holds(row);
        Ok(())
    })?;
    Ok(has_held)
}

/// Whether `holds` is true of each row, and of the state that the rows with its name share. A blank
/// name continues the one above.
fn always_within<T: Default>(
    sheet: &Sheet,
    name: usize,
    mut holds: impl FnMut(&mut T, &Row) -> bool,
) -> Result<Option<Vec<T>>> {
    let (mut states, mut current) = (HashMap::new(), String::new());
    let has_held = always(sheet, |row| {
        if !row.cell(name).is_empty() {
            row.cell(name).clone_into(&mut current);
        }
        holds(states.entry(current.clone()).or_default(), row)
    })?;
    Ok(has_held.then(|| states.into_values().collect()))
}

/// Whether the rows that agree in `name` agree in `column` too, where they have a value.
pub(super) fn determines(sheet: &Sheet, name: usize, column: usize) -> Result<bool> {
    let agrees = |first: &mut Option<String>, row: &Row| {
        let cell = row.cell(column);
        cell.is_empty() || first.get_or_insert_with(|| cell.into()) == cell
    };
    Ok(always_within(sheet, name, agrees)?.is_some())
}

/// Whether two columns name the same things.
pub(super) fn correspond(sheet: &Sheet, a: usize, b: usize) -> Result<bool> {
    Ok(determines(sheet, a, b)? && determines(sheet, b, a)?)
}

/// Whether `column` numbers the lines of each pairing, or says how many it has.
pub(super) fn counts_lines(sheet: &Sheet, name: usize, column: usize) -> Result<bool> {
    let collect = |numbers: &mut Vec<usize>, row: &Row| {
        whole(row.cell(column))
            .map(|number| numbers.push(number))
            .is_some()
    };
    let mut groups = always_within(sheet, name, collect)?.unwrap_or_default();
    groups
        .iter_mut()
        .for_each(|numbers| numbers.sort_unstable());
    let run_from = |first: usize| {
        groups
            .iter()
            .all(|numbers| numbers.iter().copied().eq(first..first + numbers.len()))
    };
    let are_sizes = groups
        .iter()
        .all(|numbers| numbers.iter().all(|&number| number == numbers.len()));
    Ok(groups.len() > 1
        && groups.iter().any(|numbers| numbers.len() > 1)
        && (run_from(0) || run_from(1) || are_sizes))
}

/// The column of lists whose lengths `column` gives.
pub(super) fn counted_lists(sheet: &Sheet, column: usize) -> Result<Option<usize>> {
    let mut others: Vec<usize> = (0..sheet.headers.len())
        .filter(|&other| other != column)
        .collect();
    let mut longest = 0;
    always(sheet, |row| {
        let count = whole(row.cell(column)).unwrap_or(0);
        longest = longest.max(count);
        others.retain(|&other| count > 0 && may_hold(row.cell(other), count));
        !others.is_empty()
    })?;
    Ok(others.first().copied().filter(|_| longest > 1))
}
