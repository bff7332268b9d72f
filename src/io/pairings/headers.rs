//! Finds the pairing, cost and task columns by their headers.

use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::quoted;
use crate::io::sheet::{Sheet, simplified};

const PAIRING: [&str; 14] = [
    "pairing", "duty", "column", "rotation", "shift", "roster", "route", "tour", "run", "set",
    "subset", "sequence", "name", "id",
];
const COST: [&str; 7] = [
    "cost",
    "totalcost",
    "price",
    "pay",
    "weight",
    "objective",
    "value",
];
pub(super) const TASK: [&str; 13] = [
    "task",
    "leg",
    "flight",
    "flightleg",
    "trip",
    "piece",
    "row",
    "segment",
    "sector",
    "job",
    "element",
    "item",
    "cover",
];
/// What may follow a synonym in a header, as in "Pairing ID".
const SUFFIXES: [&str; 11] = [
    "", "s", "id", "ids", "name", "names", "no", "number", "numbers", "list", "scovered",
];
/// The positions of the pairing, cost and task columns.
fn locate(headers: &[String], options: &ReadOptions) -> [Option<usize>; 3] {
    let simple: Vec<String> = headers.iter().map(|header| simplified(header)).collect();
    let mut taken = [None; 3];
    let roles: [(usize, &Option<String>, &[&str]); 3] = [
        (1, &options.cost_column, &COST),
        (2, &options.task_column, &TASK),
        (0, &options.pairing_column, &PAIRING),
    ];
    for (role, named, _) in roles {
        let by_name = |name: &String| {
            headers
                .iter()
                .position(|header| header == name)
                .or(simple.iter().position(|header| *header == simplified(name)))
        };
        taken[role] = named.as_ref().and_then(by_name);
    }
    for (role, _, synonyms) in roles.into_iter().filter(|(_, named, _)| named.is_none()) {
        let fits = |header: &str, synonym: &str| {
            let is_suffixed = header.strip_prefix(synonym).is_some_and(|suffix| {
                SUFFIXES.contains(&suffix) || (synonym == "cost" && suffix.len() <= 5)
            });
            is_suffixed
                || (synonym == "cost" && header.ends_with(synonym))
                || (synonym == "duty" && header == "duties")
        };
        let free = |synonym: &&str| {
            (0..simple.len()).find(|&k| fits(&simple[k], synonym) && !taken.contains(&Some(k)))
        };
        taken[role] = synonyms.iter().find_map(free);
    }
    taken
}

/// Whether `text` has a header that names at least two of the three columns.
pub(crate) fn is_likely(text: &str, options: &ReadOptions) -> bool {
    Sheet::find(text, |headers| {
        locate(headers, options).iter().flatten().count() >= 2
    })
    .is_some()
}

pub(super) fn find_sheet<'a>(
    text: &'a str,
    options: &ReadOptions,
) -> Result<(Sheet<'a>, [usize; 3])> {
    let with = |count: usize| {
        Sheet::find(text, |headers| {
            headers.len() > 1 && locate(headers, options).iter().flatten().count() >= count
        })
    };
    let sheet = (0..=3).rev().find_map(with).ok_or(Error::parse(
        1,
        "there is no CSV header such as pairing,cost,tasks",
    ))?;
    let found = locate(&sheet.headers, options);
    let role = |index: usize, name: &str| {
        let Some(position) = found[index] else {
            let headers = quoted(&sheet.headers.join(", "));
            return Err(Error::parse(
                sheet.header_line,
                format!("the header {headers} has no {name} column; name it with --{name}-column"),
            ));
        };
        match sheet
            .headers
            .iter()
            .filter(|header| **header == sheet.headers[position])
            .count()
        {
            1 => Ok(position),
            _ => Err(Error::parse(
                sheet.header_line,
                format!(
                    "two columns have the header {}",
                    quoted(&sheet.headers[position])
                ),
            )),
        }
    };
    let positions = [role(0, "pairing")?, role(1, "cost")?, role(2, "task")?];
    // Tasks that go on in further columns would be lost without a word.
    let stem = |header: &String| {
        simplified(header)
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .to_string()
    };
    if sheet
        .headers
        .iter()
        .filter(|header| stem(header) == stem(&sheet.headers[positions[2]]))
        .count()
        > 1
    {
        return Err(Error::parse(
            sheet.header_line,
            "the tasks are spread over several columns; put each pairing's tasks in one cell",
        ));
    }
    Ok((sheet, positions))
}
