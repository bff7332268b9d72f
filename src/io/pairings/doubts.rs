//! Refuses pairings that were read without a fault, but may well mean something else.

use rustc_hash::FxHashSet;

use super::cells::{is_total, whole};
use super::collector::{Collector, Pairing};
use super::headers::{ROUTE_RANK, Role};
use super::lists::JOINERS;
use super::survey::Form;
use crate::base::error::{Error, Result};
use crate::io::quote::{listed, quoted};

/// Fewer pairings often have a task or a sum in common by chance.
const FEWEST_TELLING: usize = 3;

impl Collector {
    /// Fails with the `cause` for the first task that `is_odd`.
    fn refuse_task(
        &self,
        is_odd: impl Fn(&str, usize) -> bool,
        cause: impl Fn(&str) -> String,
    ) -> Result<()> {
        let odd = self
            .tasks
            .iter()
            .filter(|(name, place)| is_odd(name, place.0));
        odd.min_by_key(|(_, place)| **place)
            .map_or(Ok(()), |(name, &(_, line))| {
                Err(Error::parse(
                    line,
                    format!("{} {}", quoted(name), cause(name)),
                ))
            })
    }

    fn are_all_single(&self) -> bool {
        self.pairings.iter().all(|pairing| pairing.tasks.len() == 1)
    }

    /// Names that are made of other tasks' names may be lists that were not split.
    pub fn doubt_names(&self, form: Form) -> Result<()> {
        let is_made_of_tasks = |name: &str, joins: fn(char) -> bool| {
            let parts = || name.split(joins).filter(|part| !part.is_empty());
            parts().nth(1).is_some() && parts().all(|part| self.tasks.contains_key(part))
        };
        let holds_a_task = |name: &str| {
            form == Form::Wide
                && name.contains(' ')
                && name.split(' ').any(|word| self.tasks.contains_key(word))
        };
        self.refuse_task(
            |name, _| is_made_of_tasks(name, char::is_whitespace) || holds_a_task(name),
            |_| "is ambiguous: it may be one task or a list; use one separator in all lists, and name it with --task-separator".into(),
        )?;
        let is_unbalanced = |name: &str| {
            name.matches(['[', '(', '{']).count() != name.matches([']', ')', '}']).count()
        };
        self.refuse_task(
            |name, _| form == Form::Wide && is_unbalanced(name),
            |_| "has half of a bracket, so its list is damaged or needs --task-separator".into(),
        )?;
        let are_all_single = self.are_all_single();
        let may_be_list = |name: &str, _| {
            is_made_of_tasks(name, |c| JOINERS.contains(&c))
                || (are_all_single && name.trim_matches(JOINERS).contains(JOINERS))
        };
        self.refuse_task(may_be_list, |name| {
            let sign = name.trim_matches(JOINERS).trim_start_matches(|c| !JOINERS.contains(&c));
            let sign = &sign[..sign.len() - sign.trim_start_matches(JOINERS).len()];
            format!("is ambiguous: it may be one task or a list; --task-separator='{sign}' splits it, and --task-separator=';' does not")
        })
    }

    /// A spreadsheet takes the list `101,102` for 101102 or 101.102. That shows in a number which no
    /// list has, if its groups are tasks or no list is left at all.
    pub fn doubt_numbers(&self) -> Result<()> {
        let lists = self
            .pairings
            .iter()
            .filter(|pairing| pairing.tasks.len() > 1);
        let in_lists: FxHashSet<&usize> = lists.flat_map(|pairing| &pairing.tasks).collect();
        let may_be_list = |name: &str, task: usize| {
            let mut groups = name
                .split('.')
                .flat_map(|digits| digits.as_bytes().rchunks(3));
            let is_number = name.parse::<f64>().is_ok() && !in_lists.contains(&task);
            let has_task =
                groups.any(|group| self.tasks.contains_key(&*String::from_utf8_lossy(group)));
            let is_long = in_lists.is_empty() && (6..=f64::DIGITS as usize).contains(&name.len());
            is_number && (name.contains('.') || is_long || (name.len() > 3 && has_task))
        };
        self.refuse_task(may_be_list, |_| {
            "is a number among lists, so the spreadsheet may have taken a list for one; store the column as text".into()
        })
    }

    /// A line of totals has such a name, or else comes last with the sum of the costs and a count.
    pub fn doubt_totals(&self) -> Result<()> {
        let is_sum = |(last, others): &(&Pairing, &[Pairing])| {
            let sum: f64 = others.iter().filter_map(|pairing| pairing.cost).sum();
            let is_count = |(name, place): (&String, &(usize, usize))| {
                place.1 == last.line && whole(name) == Some(others.len())
            };
            others.len() >= FEWEST_TELLING
                && last.cost.map(f64::round) == Some(sum.round())
                && self.tasks.iter().any(is_count)
        };
        let by_sum = self
            .pairings
            .split_last()
            .filter(is_sum)
            .map(|(last, _)| last);
        let totals = self.pairings.iter().find(|pairing| is_total(&pairing.name));
        totals
            .or(by_sum)
            .map_or(Ok(()), |Pairing { name, line, .. }| {
                let cause = format!(
                    "{} may be a line of totals, and no pairing; remove or rename it",
                    quoted(name)
                );
                Err(Error::parse(*line, cause))
            })
    }

    /// `header` is that of the tasks.
    pub fn doubt_depots(&self, header: &str) -> Result<()> {
        let mut names = vec![""; self.tasks.len()];
        self.tasks
            .iter()
            .for_each(|(name, place)| names[place.0] = name);
        let lists: Vec<&[usize]> = self
            .pairings
            .iter()
            .map(|pairing| &*pairing.tasks)
            .collect();
        refuse_depots(&lists, &names, header)
    }
}

/// A depot is a name at both ends of a list or in every list. Where lists are routes, so are names
/// with which all begin or end, and which stand nowhere else. The `lists` index the `names`.
pub(crate) fn refuse_depots(lists: &[&[usize]], names: &[&str], header: &str) -> Result<()> {
    let round_trip = lists
        .iter()
        .find(|tasks| tasks.len() > 2 && tasks.first() == tasks.last());
    let mut depots: Vec<usize> = round_trip.iter().map(|tasks| tasks[0]).collect();
    if lists.len() >= FEWEST_TELLING && lists.iter().all(|tasks| tasks.len() > 1) {
        // How often each name stands anywhere, first and last.
        let mut counts = vec![[0; 3]; names.len()];
        for tasks in lists {
            tasks.iter().for_each(|&task| counts[task][0] += 1);
            counts[tasks[0]][1] += 1;
            counts[tasks[tasks.len() - 1]][2] += 1;
        }
        depots.extend((0..names.len()).filter(|&task| counts[task][0] >= lists.len()));
        let are_routes = Role::Task
            .rank(header)
            .is_none_or(|rank| rank == ROUTE_RANK);
        for end in [1, 2] {
            let ends = || (0..names.len()).filter(|&task| counts[task][end] > 0);
            let is_depot = |task: usize| {
                let name = names[task]
                    .trim_end_matches(|c: char| !c.is_alphabetic())
                    .to_lowercase();
                counts[task][end] == counts[task][0]
                    && (are_routes || ["d", "depot", "hub", "garage"].contains(&&*name))
            };
            if depots.is_empty() && ends().count() < lists.len() && ends().all(is_depot) {
                depots.extend(ends());
            }
        }
    }
    depots.dedup();
    if depots.is_empty() {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "{} may be a depot and no task, since only one pairing could then use it; --ignore-task leaves out a depot, and --ignore-task '' says that there is none",
        listed(depots.into_iter().map(|task| names[task]))
    )))
}
