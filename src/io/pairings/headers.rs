//! Tells from its header what part a column might play.

use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::sheet::{Sheet, position_of, simplified};

/// The synonyms of each role, from the surest to the vaguest.
const PAIRING: [&[&str]; 5] = [
    &["pairing"],
    &["duty", "duties"],
    &["column"],
    &["rotation"],
    &[
        "shift", "roster", "route", "tour", "run", "set", "subset", "sequence", "name", "id",
    ],
];
const COST: [&[&str]; 3] = [
    &[
        "cost",
        "totalcost",
        "costtotal",
        "pairingcost",
        "dutycost",
        "costeur",
        "costusd",
        "costgbp",
        "costchf",
    ],
    &[
        "price",
        "pay",
        "objective",
        "total",
        "totalpay",
        "totalprice",
    ],
    &["weight", "value"],
];
const TASK: [&[&str]; 4] = [
    &["task"],
    &["leg", "flight", "flightleg", "trip"],
    &[
        "piece", "row", "segment", "sector", "job", "element", "item", "cover",
    ],
    &["stop", "customer", "visit"],
];
/// The rank of the headers of routes, which in a table of pairings more likely count something.
pub(super) const ROUTE_RANK: usize = TASK.len() - 1;
/// What may follow a synonym in a header, as in "Pairing ID".
const SUFFIXES: [&str; 11] = [
    "", "s", "id", "ids", "name", "names", "no", "number", "numbers", "list", "scovered",
];
const ORDINALS: &str =
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth last";
/// So many letters after "cost" may name a currency or a part of it.
const LONGEST_COST_SUFFIX: usize = 5;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Pairing,
    Cost,
    Task,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Pairing, Self::Cost, Self::Task];

    pub fn name(self) -> &'static str {
        match self {
            Self::Pairing => "pairing",
            Self::Cost => "cost",
            Self::Task => "task",
        }
    }

    /// The header that the user has named for it.
    pub fn named(self, options: &ReadOptions) -> Option<&str> {
        match self {
            Self::Pairing => options.pairing_column.as_deref(),
            Self::Cost => options.cost_column.as_deref(),
            Self::Task => options.task_column.as_deref(),
        }
    }

    /// How well `header` fits, from 0 for the best.
    pub fn rank(self, header: &str) -> Option<usize> {
        let header = simplified(header);
        let synonyms: &[&[&str]] = match self {
            Self::Pairing => &PAIRING,
            Self::Cost => &COST,
            Self::Task => &TASK,
        };
        let fits = |synonym: &&str| {
            header
                .strip_prefix(synonym)
                .is_some_and(|suffix| SUFFIXES.contains(&suffix))
        };
        let is_some_cost = header.ends_with("cost")
            || header
                .strip_prefix("cost")
                .is_some_and(|suffix| suffix.len() <= LONGEST_COST_SUFFIX);
        let rank = synonyms
            .iter()
            .position(|synonyms| synonyms.iter().any(fits));
        rank.or((self == Self::Cost && is_some_cost).then_some(1))
    }

    fn is_in(self, headers: &[String], options: &ReadOptions) -> bool {
        match self.named(options) {
            Some(name) => name.is_empty() || parts_named(headers, name).is_some(),
            None => headers.iter().any(|header| {
                self.rank(header).is_some()
                    || (self == Self::Task
                        && numbered_stem(header).is_some_and(|stem| !stem.is_empty()))
            }),
        }
    }
}

/// The columns of each part of `a+b`, or of `name` alone.
pub(crate) fn parts_named(headers: &[String], name: &str) -> Option<Vec<Vec<usize>>> {
    if let Some(column) = headers.iter().position(|header| header == name) {
        return Some(vec![vec![column]]);
    }
    let parts = name
        .split('+')
        .map(|part| columns_named(headers, part.trim()));
    parts
        .collect::<Option<_>>()
        .or_else(|| Some(vec![columns_named(headers, name)?]))
}

/// The column of this `name`, or those of a range `first..last`.
fn columns_named(headers: &[String], name: &str) -> Option<Vec<usize>> {
    let range = || {
        let (first, last) = name.split_once("..")?;
        let range = position_of(headers, first)?..=position_of(headers, last)?;
        (!range.is_empty()).then(|| range.collect())
    };
    let exact = headers.iter().position(|header| header == name);
    exact
        .map(|column| vec![column])
        .or_else(range)
        .or_else(|| Some(vec![position_of(headers, name)?]))
}

/// What `leg1` and `leg2` have in common, or `first leg` and `2nd leg`; empty for a bare number.
pub(super) fn numbered_stem(header: &str) -> Option<String> {
    let header = simplified(header);
    let after_digits = header.trim_start_matches(|c: char| c.is_ascii_digit());
    let ordinals = if after_digits == header {
        ORDINALS
    } else {
        "st nd rd th"
    };
    let stem = (ordinals
        .split(' ')
        .find_map(|ordinal| after_digits.strip_prefix(ordinal)))
    .filter(|stem| !stem.is_empty())
    .unwrap_or(header.trim_end_matches(|c: char| c.is_ascii_digit()));
    let is_number = stem.is_empty() && !header.is_empty();
    (is_number || Role::Task.rank(stem).is_some()).then(|| stem.into())
}

/// Whether `header` promises one task, as `leg` does.
pub(super) fn is_singular(header: &str) -> bool {
    TASK.concat().contains(&simplified(header).as_str())
}

/// Whether `header` promises a list, as `legs` does.
pub(super) fn is_plural(header: &str) -> bool {
    let header = simplified(header);
    ["s", "list", "scovered"]
        .iter()
        .any(|end| header.ends_with(end))
}

fn with_roles<'a>(text: &'a str, options: &ReadOptions, count: usize) -> Option<Sheet<'a>> {
    Sheet::find(text, |headers| {
        // A title over a group of columns is no header.
        headers.iter().filter(|header| !header.is_empty()).count() > 1
            && Role::ALL
                .iter()
                .filter(|role| role.is_in(headers, options))
                .count()
                >= count
    })
}

/// Whether `text` has a header that names two of the three roles, or begins like a matrix.
pub(crate) fn is_likely(text: &str, options: &ReadOptions) -> bool {
    let is_matrix = |headers: &[String]| headers.len() > 2 && Role::Cost.is_in(headers, options);
    let is_as_wide_below = |sheet: Sheet| {
        let below = sheet.body().lines().next().unwrap_or("");
        below.split(char::from(sheet.delimiter)).count() == sheet.headers.len()
    };
    with_roles(text, options, 2).is_some()
        || Sheet::find(text, is_matrix).is_some_and(is_as_wide_below)
}

pub(super) fn find_sheet<'a>(text: &'a str, options: &ReadOptions) -> Result<Sheet<'a>> {
    let found = (0..=Role::ALL.len())
        .rev()
        .find_map(|count| with_roles(text, options, count));
    found.ok_or(Error::parse(
        1,
        "there is no CSV header such as pairing,cost,tasks",
    ))
}

/// Refuses a table with times, and with neither pairings nor lists of legs.
pub(super) fn refuse_timetable(sheet: &Sheet, options: &ReadOptions) -> Result<()> {
    let has = |fits: &dyn Fn(&str) -> bool| sheet.headers.iter().any(|header| fits(header));
    let has_time = |words: [&str; 3]| {
        has(&|header| {
            words
                .iter()
                .any(|word| simplified(header).starts_with(word))
        })
    };
    let vaguest = PAIRING.len() - usize::from(!Role::Cost.is_in(&sheet.headers, options));
    let has_pairings = options.pairing_column.is_some()
        || has(&|header| {
            Role::Pairing
                .rank(header)
                .is_some_and(|rank| rank < vaguest)
        })
        || has(&|header| Role::Task.rank(header).is_some() && is_plural(header))
        || has(&|header| numbered_stem(header).is_some_and(|stem| stem != simplified(header)));
    if has_pairings || !(has_time(["dep", "start", "etd"]) && has_time(["arr", "end", "eta"])) {
        return Ok(());
    }
    let cause = "this is a timetable, and no table of pairings; give its work rules with --rules";
    Err(Error::parse(sheet.header_line, cause))
}
