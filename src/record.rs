//! One row of results, as the commands write it and `report` reads it.

use crate::error::{Error, Result};
use crate::formats::number::{Convention, Decimal};
use crate::formats::sheet::{Row, Sheet, simplified};
use crate::formats::text::quoted;
use crate::instance::Sense;
use crate::outcome::Statistics;

/// Scripts rely on these names and their order. New ones go at the end.
pub(crate) const COLUMNS: [&str; 19] = [
    "instance",
    "rows",
    "columns",
    "nonzeros",
    "relaxation",
    "status",
    "lp_bound",
    "bound",
    "integer_bound",
    "upper_bound",
    "gap_closed",
    "blocks",
    "lifted_columns",
    "border_rows",
    "iterations",
    "cg_iterations",
    "seconds",
    "sense",
    "note",
];
const BOUND_DIGITS: i32 = 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub instance: String,
    /// Rows, columns and nonzeros.
    pub size: Option<[usize; 3]>,
    pub relaxation: String,
    pub status: String,
    pub lp_bound: Option<f64>,
    pub bound: Option<f64>,
    pub integer_bound: Option<f64>,
    pub upper_bound: Option<f64>,
    pub gap_closed: Option<f64>,
    pub statistics: Option<Statistics>,
    pub seconds: Option<f64>,
    pub sense: Option<Sense>,
    /// The cause of an error or of infeasibility.
    pub note: String,
}

pub(crate) enum Cell {
    Text(String),
    /// Empty if it is unknown or does not apply.
    Number(String),
}

impl Record {
    /// One cell for each of [`COLUMNS`].
    pub fn cells(&self) -> [Cell; 19] {
        let count = |count: Option<usize>| Cell::Number(count.map_or(String::new(), |count| count.to_string()));
        let number = |value: Option<f64>, show: &dyn Fn(f64) -> String| Cell::Number(value.map_or(String::new(), show));
        let (size, statistics, sense) = (self.size, self.statistics, self.sense.unwrap_or_default());
        let lifted = statistics.filter(|statistics| statistics.blocks > 0);
        let bound = |value| show_bound(value, sense);
        // Without a step between costs it is the bound itself, and must round the same way.
        let integer_bound = |value| {
            if Some(value) == self.bound && show(value, 13).parse() != Ok(value) {
                bound(value)
            } else {
                show(value, 15)
            }
        };
        [
            Cell::Text(self.instance.clone()),
            count(size.map(|size| size[0])),
            count(size.map(|size| size[1])),
            count(size.map(|size| size[2])),
            Cell::Text(self.relaxation.clone()),
            Cell::Text(self.status.clone()),
            number(self.lp_bound, &|value| show(value, BOUND_DIGITS)),
            number(self.bound, &bound),
            number(self.integer_bound, &integer_bound),
            number(self.upper_bound, &|value| show(value, 15)),
            number(self.gap_closed, &|share| trimmed(format!("{share:.6}"))),
            count(statistics.map(|statistics| statistics.blocks)),
            count(statistics.map(|statistics| statistics.lifted_columns)),
            count(lifted.map(|statistics| statistics.border_rows)),
            count(statistics.map(|statistics| statistics.iterations)),
            count(statistics.map(|statistics| statistics.cg_iterations)),
            number(self.seconds, &|seconds| format!("{seconds:.3}")),
            Cell::Text(self.sense.map_or("", |sense| if sense == Sense::Maximize { "max" } else { "min" }).into()),
            Cell::Text(self.note.clone()),
        ]
    }
}

fn decimals(value: f64, digits: i32) -> usize {
    (digits - 1 - value.abs().max(1e-6).log10().floor() as i32).max(0) as usize
}

fn trimmed(number: String) -> String {
    let short = if number.contains('.') { number.trim_end_matches('0').trim_end_matches('.') } else { &number };
    if short == "-0" { "0".into() } else { short.into() }
}

/// `value` to the nearest of so many significant digits.
pub(crate) fn show(value: f64, digits: i32) -> String {
    trimmed(format!("{value:.*}", decimals(value, digits)))
}

/// A bound, rounded away from the optimum.
pub(crate) fn show_bound(bound: f64, sense: Sense) -> String {
    show_rounded(bound, sense, decimals(bound, BOUND_DIGITS))
}

pub(crate) fn show_rounded(bound: f64, sense: Sense, decimals: usize) -> String {
    let (sign, unit) = (crate::problem::sign(sense), 10f64.powi(-(decimals as i32)));
    let nearest = format!("{bound:.decimals$}");
    let shown: f64 = nearest.parse().unwrap_or(bound);
    trimmed(if sign * shown > sign * bound { format!("{:.decimals$}", shown - sign * unit) } else { nearest })
}

/// A table with named columns of text and numbers, such as results or a trace. A repeated header,
/// from joining files, is passed over.
pub(crate) struct Table<'a> {
    sheet: Sheet<'a>,
    decimal: Decimal,
}

pub(crate) struct Fields<'a> {
    table: &'a Table<'a>,
    row: &'a Row,
    line: usize,
}

impl<'a> Table<'a> {
    /// The table whose header has one of each list of `required` names.
    pub fn find(text: &'a str, required: &[&[&str]], numeric: &[&str]) -> Result<Option<Self>> {
        let has_all = |headers: &[String]| {
            required.iter().all(|names| headers.iter().any(|header| names.contains(&simplified(header).as_str())))
        };
        let Some(sheet) = Sheet::find(text, has_all) else { return Ok(None) };
        let columns: Vec<usize> = numeric.iter().filter_map(|name| sheet.position(&[name])).collect();
        let mut convention = Convention::default();
        sheet.for_each_row(|line, row| {
            columns.iter().try_for_each(|&column| convention.observe(line, row.cell(column)))
        })?;
        let decimal = convention.decide(sheet.delimiter, &mut Vec::new())?;
        Ok(Some(Self { sheet, decimal }))
    }

    pub fn map<T>(&self, convert: impl Fn(&Fields) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.sheet.for_each_row(|line, row| {
            let repeats = (0..row.len())
                .filter(|&column| {
                    self.sheet.headers.iter().any(|header| !header.is_empty() && header == row.cell(column))
                })
                .count();
            if 2 * repeats <= row.len() {
                items.push(convert(&Fields { table: self, row, line })?);
            } else if !self
                .sheet
                .headers
                .iter()
                .take(row.len())
                .enumerate()
                .all(|(column, header)| header == row.cell(column))
            {
                return Err(Error::parse(
                    line,
                    "this header has other columns than the first; give the files separately",
                ));
            }
            Ok(())
        })?;
        Ok(items)
    }
}

impl Fields<'_> {
    /// The cell under the first of `names` that the table has; empty if it has none.
    pub fn text(&self, names: &[&str]) -> &str {
        self.table.sheet.position(names).map_or("", |column| self.row.cell(column))
    }

    pub fn number(&self, names: &[&str]) -> Result<Option<f64>> {
        let cell = self.text(names);
        let refuse =
            || Error::parse(self.line, format!("the {} should be a finite number, but is {}", names[0], quoted(cell)));
        (!cell.is_empty()).then(|| self.table.decimal.parse(cell).ok_or_else(refuse)).transpose()
    }

    /// Fails if the line stops short of the column `name`.
    pub fn require(&self, name: &str) -> Result<()> {
        match self.table.sheet.position(&[name]) {
            Some(column) if column >= self.row.len() => {
                Err(Error::parse(self.line, "the line has fewer cells than the header, so it may be cut short"))
            }
            _ => Ok(()),
        }
    }
}

/// The rows of a results file, or `None` if `text` is not one.
pub(crate) fn read_records(text: &str) -> Result<Option<Vec<Record>>> {
    let required: [&[&str]; 4] = [&["instance"], &["relaxation"], &["status"], &["bound"]];
    let Some(table) = Table::find(text, &required, &["lpbound", "bound", "upperbound", "gapclosed", "seconds"])? else {
        return Ok(None);
    };
    let record = |fields: &Fields| {
        fields.require("seconds")?;
        if fields.text(&["relaxation"]).is_empty() || fields.text(&["status"]).is_empty() {
            return Err(Error::parse(fields.line, "the row has no relaxation or no status; is this a line of totals?"));
        }
        let count = |name| fields.number(&[name]).map(|count| count.map(|count| count as usize));
        let statistics = |blocks| -> Result<Statistics> {
            let [lifted_columns, border_rows, iterations, cg_iterations] =
                ["liftedcolumns", "borderrows", "iterations", "cgiterations"].map(count);
            let [lifted_columns, border_rows, iterations, cg_iterations] =
                [lifted_columns?, border_rows?, iterations?, cg_iterations?].map(Option::unwrap_or_default);
            Ok(Statistics { blocks, lifted_columns, border_rows, iterations, cg_iterations })
        };
        Ok(Record {
            instance: fields.text(&["instance"]).into(),
            size: count("rows")?
                .zip(count("columns")?)
                .zip(count("nonzeros")?)
                .map(|((rows, columns), nonzeros)| [rows, columns, nonzeros]),
            relaxation: fields.text(&["relaxation"]).into(),
            status: fields.text(&["status"]).into(),
            lp_bound: fields.number(&["lpbound"])?,
            bound: fields.number(&["bound"])?,
            integer_bound: fields.number(&["integerbound"])?,
            upper_bound: fields.number(&["upperbound"])?,
            gap_closed: fields.number(&["gapclosed"])?,
            statistics: count("blocks")?.map(statistics).transpose()?,
            seconds: fields.number(&["seconds"])?,
            sense: [("min", Sense::Minimize), ("max", Sense::Maximize)]
                .into_iter()
                .find(|(name, _)| *name == fields.text(&["sense"]))
                .map(|(_, sense)| sense),
            note: fields.text(&["note"]).into(),
        })
    };
    table.map(record).map(Some)
}

/// One moment of a run.
#[derive(Clone, Debug)]
pub(crate) struct TracePoint {
    pub instance: String,
    pub relaxation: String,
    pub seconds: f64,
    pub stage: String,
    pub bound: Option<f64>,
    pub upper_bound: Option<f64>,
}

pub(crate) const TRACE_COLUMNS: [&str; 6] = ["instance", "relaxation", "seconds", "stage", "bound", "upper_bound"];

/// The points of a trace file, or `None` if `text` is not one.
pub(crate) fn read_trace(text: &str) -> Result<Option<Vec<TracePoint>>> {
    let Some(table) = Table::find(text, &[&["instance"], &["seconds"], &["stage"], &["bound"]], &["seconds", "bound"])?
    else {
        return Ok(None);
    };
    let point = |fields: &Fields| {
        fields.require("bound")?;
        Ok(TracePoint {
            instance: fields.text(&["instance"]).into(),
            relaxation: fields.text(&["relaxation"]).into(),
            seconds: fields.number(&["seconds"])?.unwrap_or(0.0),
            stage: fields.text(&["stage"]).into(),
            bound: fields.number(&["bound"])?,
            upper_bound: fields.number(&["upperbound"])?,
        })
    };
    table.map(point).map(Some)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_printed_away_from_the_optimum() {
        let both = |bound| [Sense::Minimize, Sense::Maximize].map(|sense| show_bound(bound, sense));
        assert_eq!(both(11306.999999999), ["11306.99999", "11307"]);
        assert_eq!(both(-2.00000000001), ["-2.000000001", "-2"]);
        assert_eq!(both(10972.5), ["10972.5", "10972.5"]);
        assert_eq!(both(123456789012.5), ["123456789012", "123456789013"]);
        assert_eq!(both(-1e-30), ["-0.000000000000001", "0"]);
    }
}
