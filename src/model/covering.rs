//! Set covering, in which a task may be covered more than once.

use super::instance::Instance;
use super::problem::Problem;
use super::range::Range;
use super::rows::RowKind;
use crate::base::error::Result;

impl Instance {
    /// Lets each task be covered more than once, however its row is written.
    pub(crate) fn allow_overcovering(&mut self) -> Result<()> {
        let problem = Problem::new(self)?;
        let is_task = |&row: &usize| {
            problem.row_kinds[row] != RowKind::General && problem.row_range(row).is_point()
        };
        let units: Vec<(usize, f64)> = (0..self.rows())
            .filter(is_task)
            .map(|row| (row, problem.row_range(row).lower))
            .collect();
        for (row, unit) in units {
            if unit > 0.0 {
                self.row_ranges[row].upper = f64::INFINITY;
            } else {
                self.row_ranges[row].lower = f64::NEG_INFINITY;
            }
        }
        Ok(())
    }

    /// Whether it has only tasks to partition, and each lies in some column.
    pub(crate) fn has_a_cover(&self) -> bool {
        let mut is_covered = vec![false; self.rows()];
        self.matrix
            .indices()
            .iter()
            .for_each(|&row| is_covered[row as usize] = true);
        !is_covered.contains(&false)
            && self.matrix.data().iter().all(|&value| value == 1.0)
            && self
                .row_ranges
                .iter()
                .all(|&range| range == Range::exactly(1.0))
            && self.column_ranges.iter().all(|&range| range == Range::UNIT)
    }
}
