//! Tells whether the lists within a list are duties, which group tasks, or each name one task, as
//! `('AMS', 'OSL')` does.

use std::collections::HashSet;

use super::literal::{has_commas, inside, is_keyed, pieces};
use crate::base::error::{Error, Result};
use crate::io::quote::quoted;

/// Days, duties and the parts of a task, with one to spare.
const DEEPEST: usize = 4;

/// The inner lists at one depth.
#[derive(Default)]
struct Level {
    lengths: HashSet<usize>,
    has_other_than_tuples: bool,
    /// Whether a name comes twice in one cell, as an airport does and a task cannot.
    has_repeats: bool,
    has_records: bool,
}

#[derive(Default)]
pub(super) struct Nesting {
    levels: Vec<Level>,
    /// The first cell with an inner list, and the first that is a dict.
    first: Option<(usize, String)>,
    first_dict: Option<(usize, String)>,
}

impl Level {
    /// Lists that name one task each have the same two or more parts.
    fn may_name_tasks(&self) -> bool {
        self.has_records
            || (self.lengths.len() == 1 && self.lengths.iter().all(|&length| length > 1))
    }
}

impl Nesting {
    /// `inner` is what stands between the brackets of `cell`.
    pub fn observe(&mut self, line: usize, cell: &str, inner: &str) {
        if self.first_dict.is_none() && cell.starts_with('{') && is_keyed(inner) {
            self.first_dict = Some((line, cell.into()));
        }
        if !inner.contains(['[', '(', '{']) {
            return;
        }
        let mut items: Vec<&str> = pieces(inner, has_commas(inner)).collect();
        for depth in 0..DEEPEST {
            let groups: Vec<(&str, &str)> = items
                .iter()
                .filter_map(|&item| Some((item, inside(item)?)))
                .collect();
            if groups.is_empty() {
                return;
            }
            self.first.get_or_insert_with(|| (line, cell.into()));
            self.levels
                .resize_with(self.levels.len().max(depth + 1), Level::default);
            let level = &mut self.levels[depth];
            items.clear();
            for (group, inner) in groups {
                let before = items.len();
                items.extend(pieces(inner, has_commas(inner)));
                level.lengths.insert(items.len() - before);
                level.has_other_than_tuples |= !group.starts_with('(');
                level.has_records |= group.starts_with('{') && is_keyed(inner);
            }
            level.has_repeats |= items.iter().collect::<HashSet<_>>().len() < items.len();
        }
    }

    /// How many levels group tasks, if the cells show that.
    pub fn depth(&self, notes: &mut Vec<String>) -> Result<usize> {
        let refuse = |(line, cell): &(usize, String), cause| {
            Err(Error::parse(*line, format!("{} {cause}", quoted(cell))))
        };
        if let Some(dict) = &self.first_dict {
            return refuse(dict, "is a dict, but should be a list of tasks");
        }
        let (Some(first), Some(last)) = (&self.first, self.levels.last()) else {
            return Ok(0);
        };
        if last.may_name_tasks()
            && last.has_other_than_tuples
            && !last.has_repeats
            && !last.has_records
        {
            return refuse(
                first,
                "is ambiguous: each inner list may be a duty, or the parts of one task; give --task-separator ',' for duties, or write each task in round brackets",
            );
        }
        let depth = self.levels.len() - usize::from(last.may_name_tasks());
        if depth > 0 {
            notes.push("the inner lists were read as groups of tasks, such as duties".into());
        }
        Ok(depth)
    }

    /// The same where the user asks to split all lists. Only tuples and records stay whole.
    pub fn depth_of_lists(&self) -> usize {
        let is_task = |last: &Level| {
            last.has_records || (last.may_name_tasks() && !last.has_other_than_tuples)
        };
        self.levels.len() - usize::from(self.levels.last().is_some_and(is_task))
    }
}
