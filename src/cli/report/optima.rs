//! The optima that a user knows.

use crate::base::error::{Error, Result};
use crate::io::table::{Fields, Table};

/// The optimum of each instance in a CSV with the columns `instance` or `file`, and `optimum`.
pub(crate) fn read_optima(text: &str) -> Result<Vec<(String, f64)>> {
    const NAME: [&str; 3] = ["instance", "file", "name"];
    const VALUE: [&str; 5] = ["optimum", "optimal", "opt", "objective", "value"];
    let table = Table::find(text, &[&NAME, &VALUE], &VALUE)?.ok_or(Error::parse(
        1,
        "known optima should have the header instance,optimum",
    ))?;
    let pair = |fields: &Fields| {
        Ok(fields
            .number(&VALUE)?
            .map(|optimum| (fields.text(&NAME).to_string(), optimum)))
    };
    Ok(table.map(pair)?.into_iter().flatten().collect())
}

/// The optimum for `name`, which a list may give with its folder, or without its extensions.
pub(super) fn optimum_of(name: &str, optima: &[(String, f64)]) -> Option<f64> {
    fn file(path: &str) -> &str {
        path.rsplit(['/', '\\']).next().unwrap_or(path)
    }
    fn stem(name: &str) -> &str {
        let name = name.strip_suffix(".gz").unwrap_or(name);
        name.rsplit_once('.')
            .filter(|(_, extension)| extension.chars().all(char::is_alphabetic))
            .map_or(name, |(stem, _)| stem)
    }
    let find = |matches: &dyn Fn(&str) -> bool| {
        optima
            .iter()
            .find(|(listed, _)| matches(file(listed)))
            .map(|&(_, optimum)| optimum)
    };
    find(&|listed| listed == name).or_else(|| find(&|listed| stem(listed) == stem(name)))
}
