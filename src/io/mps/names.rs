//! The names under which rows and columns are written, such that every solver reads them.

use std::borrow::Cow;
use std::collections::HashSet;

use super::lines::is_keyword;
use crate::base::error::{Error, Result};
use crate::io::quote::quoted;

/// The writer's own sets and marker, and the senses, which some readers look for in any line.
const RESERVED: [&str; 9] = [
    "RANGE",
    "BOUND",
    "MARKER",
    "MAX",
    "MIN",
    "MAXIMIZE",
    "MINIMIZE",
    "DELAYEDROWS",
    "MODELCUTS",
];
/// Gurobi, CPLEX and SCIP cut or refuse longer names.
const LONGEST_NAME: usize = 255;

/// Whether some reader takes `name` for two, or for a comment, a marker or a keyword.
pub(crate) fn is_misread(name: &str) -> bool {
    name.starts_with(['$', '*', '\'', '"'])
        || name.contains(char::is_whitespace)
        || is_keyword(name)
        || RESERVED.iter().any(|word| word.eq_ignore_ascii_case(name))
}

/// `names` of that `kind`, with underscores for spaces, and before any that would be misread.
pub(crate) fn safe_names<'a>(
    kind: &str,
    names: impl Iterator<Item = Cow<'a, str>>,
) -> Result<Vec<Cow<'a, str>>> {
    let mut names: Vec<Cow<str>> = names.collect();
    let mut taken = HashSet::new();
    for name in &names {
        let fault = if name.len() > LONGEST_NAME {
            "is too long for other solvers"
        } else if !taken.insert(name.clone()) {
            "is used twice"
        } else {
            continue;
        };
        return Err(Error::Unsupported(format!(
            "MPS cannot hold the {kind} name {}, which {fault}; rename it, or export to csv or orlib",
            quoted(name)
        )));
    }
    for name in names.iter_mut().filter(|name| is_misread(name)) {
        *name = name.replace(char::is_whitespace, "_").into();
        while !taken.insert(name.clone()) {
            name.to_mut().insert(0, '_');
        }
    }
    Ok(names)
}
