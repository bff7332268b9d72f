//! One row of results, as the commands write it and `report` reads it.

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use super::subject::Subject;
use crate::base::error::{Error, Result};
use crate::base::status::Statistics;
use crate::io::digits::{BOUND_DIGITS, show, show_bound, trimmed};
use crate::io::table::{Fields, Table};
use crate::model::{Sense, sign};

/// More than anyone gives to `--gap`.
const GAP_DIGITS: i32 = 7;

/// Scripts rely on these names and their order. New ones go at the end.
pub(crate) const COLUMNS: [&str; 40] = [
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
    "relaxation_bound",
    "label",
    "fingerprint",
    "gap",
    "chosen",
    "uncovered",
    "relaxation_estimate",
    "cost",
    "penalty",
    "change_cost",
    "aim",
    "penalty_bound",
    "chosen_bound",
    "command",
    "time_limit",
    "files",
    "cut_bound",
    "lp_seconds",
    "cut_seconds",
    "methods",
    "cost_step",
];

/// The `aim` of a schedule with and without `--fewest-first`.
pub(crate) const FEWEST_FIRST: &str = "fewest-first";
pub(crate) const LEAST_COST: &str = "cost";

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Record {
    pub subject: Subject,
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
    /// The cause of an error or of infeasibility, or what else limits the result.
    pub note: String,
    /// Unknown in results of older releases.
    pub relaxation_bound: Option<f64>,
    pub gap: Option<f64>,
    pub chosen: Option<usize>,
    pub uncovered: Option<usize>,
    /// Not proven.
    pub relaxation_estimate: Option<f64>,
    /// The parts of `upper_bound`.
    pub cost: Option<f64>,
    pub penalty: Option<f64>,
    pub change_cost: Option<f64>,
    pub aim: String,
    pub penalty_bound: Option<f64>,
    pub chosen_bound: Option<usize>,
    /// With the options that shape the answer but not the model. Empty in results of older releases.
    pub command: String,
    pub time_limit: Option<f64>,
    /// A hash of each file that was written with the row.
    pub files: String,
    /// The last five are unknown in results of older releases.
    pub cut_bound: Option<f64>,
    pub lp_seconds: Option<f64>,
    pub cut_seconds: Option<f64>,
    pub methods: String,
    pub cost_step: Option<f64>,
}

pub(crate) enum Cell {
    Text(String),
    /// Empty if it is unknown or does not apply.
    Number(String),
}

impl Record {
    /// One cell for each of [`COLUMNS`].
    pub fn cells(&self) -> [Cell; COLUMNS.len()] {
        let count = |count: Option<usize>| {
            Cell::Number(count.map_or(String::new(), |count| count.to_string()))
        };
        let number = |value: Option<f64>, print: &dyn Fn(f64) -> String| {
            Cell::Number(value.map_or(String::new(), print))
        };
        let (size, statistics, sense) =
            (self.size, self.statistics, self.sense.unwrap_or_default());
        let lifted = statistics.filter(|statistics| statistics.blocks > 0);
        let (in_full, seconds) = (
            |value| show(value, 15),
            |seconds: f64| format!("{seconds:.3}"),
        );
        let bound = |value| show_bound(value, sense, BOUND_DIGITS);
        // Without a step between costs it is the bound itself, and must round the same way.
        let integer_bound = |value| {
            if Some(value) == self.bound && show(value, 13).parse() != Ok(value) {
                bound(value)
            } else {
                show_bound(value, sense, 15)
            }
        };
        // To the nearest digit, unless that passes what is proven.
        let lp_bound = |value| {
            let nearest = show(value, BOUND_DIGITS);
            let is_proven = |(shown, proven): (f64, f64)| sign(sense) * (shown - proven) <= 0.0;
            if nearest
                .parse()
                .ok()
                .zip(self.integer_bound)
                .is_none_or(is_proven)
            {
                nearest
            } else {
                bound(value)
            }
        };
        [
            Cell::Text(self.subject.instance.clone()),
            count(size.map(|size| size[0])),
            count(size.map(|size| size[1])),
            count(size.map(|size| size[2])),
            Cell::Text(self.relaxation.clone()),
            Cell::Text(self.status.clone()),
            number(self.lp_bound, &lp_bound),
            number(self.bound, &bound),
            number(self.integer_bound, &integer_bound),
            number(self.upper_bound, &in_full),
            number(self.gap_closed, &|share| trimmed(format!("{share:.6}"))),
            count(statistics.map(|statistics| statistics.blocks)),
            count(statistics.map(|statistics| statistics.lifted_columns)),
            count(lifted.map(|statistics| statistics.border_rows)),
            count(statistics.map(|statistics| statistics.iterations)),
            count(statistics.map(|statistics| statistics.cg_iterations)),
            number(self.seconds, &seconds),
            Cell::Text(
                self.sense
                    .map_or("", |sense| {
                        if sense == Sense::Maximize {
                            "max"
                        } else {
                            "min"
                        }
                    })
                    .into(),
            ),
            Cell::Text(self.note.clone()),
            number(self.relaxation_bound, &bound),
            Cell::Text(self.subject.label.clone()),
            Cell::Text(self.subject.fingerprint.clone()),
            number(self.gap, &|gap| show(gap, GAP_DIGITS)),
            count(self.chosen),
            count(self.uncovered),
            number(self.relaxation_estimate, &bound),
            number(self.cost, &in_full),
            number(self.penalty, &in_full),
            number(self.change_cost, &in_full),
            Cell::Text(self.aim.clone()),
            number(self.penalty_bound, &|value| {
                show_bound(value, Sense::Minimize, 15)
            }),
            count(self.chosen_bound),
            Cell::Text(self.command.clone()),
            number(self.time_limit, &in_full),
            Cell::Text(self.files.clone()),
            number(self.cut_bound, &bound),
            number(self.lp_seconds, &seconds),
            number(self.cut_seconds, &seconds),
            Cell::Text(self.methods.clone()),
            number(self.cost_step, &in_full),
        ]
    }
}

/// An object with the columns in their order. Numbers have the same digits as in CSV.
impl Serialize for Record {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(COLUMNS.into_iter().zip(self.cells()))
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Text(text) if text.is_empty() => serializer.serialize_none(),
            Self::Text(text) => serializer.serialize_str(text),
            Self::Number(digits) => serde_json::from_str::<&RawValue>(digits)
                .ok()
                .serialize(serializer),
        }
    }
}

/// The rows of a results file, or `None` if `text` is not one.
pub(crate) fn read_records(text: &str) -> Result<Option<Vec<Record>>> {
    let required: [&[&str]; 4] = [&["instance"], &["relaxation"], &["status"], &["bound"]];
    let Some(table) = Table::find(
        text,
        &required,
        &[
            "lpbound",
            "bound",
            "upperbound",
            "gapclosed",
            "seconds",
            "gap",
        ],
    )?
    else {
        return Ok(None);
    };
    let record = |fields: &Fields| {
        fields.require("seconds")?;
        if fields.text(&["relaxation"]).is_empty() || fields.text(&["status"]).is_empty() {
            return Err(Error::parse(
                fields.line,
                "the row has no relaxation or no status; is this a line of totals?",
            ));
        }
        let count = |name| {
            fields
                .number(&[name])
                .map(|count| count.map(|count| count as usize))
        };
        let statistics = |blocks| -> Result<Statistics> {
            let [lifted_columns, border_rows, iterations, cg_iterations] =
                ["liftedcolumns", "borderrows", "iterations", "cgiterations"].map(count);
            let [lifted_columns, border_rows, iterations, cg_iterations] =
                [lifted_columns?, border_rows?, iterations?, cg_iterations?]
                    .map(Option::unwrap_or_default);
            Ok(Statistics {
                blocks,
                lifted_columns,
                border_rows,
                iterations,
                cg_iterations,
            })
        };
        Ok(Record {
            subject: Subject::read(fields),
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
            relaxation_bound: fields.number(&["relaxationbound"])?,
            gap: fields.number(&["gap"])?,
            chosen: count("chosen")?,
            uncovered: count("uncovered")?,
            relaxation_estimate: fields.number(&["relaxationestimate"])?,
            cost: fields.number(&["cost"])?,
            penalty: fields.number(&["penalty"])?,
            change_cost: fields.number(&["changecost"])?,
            aim: fields.text(&["aim"]).into(),
            penalty_bound: fields.number(&["penaltybound"])?,
            chosen_bound: count("chosenbound")?,
            command: fields.text(&["command"]).into(),
            time_limit: fields.number(&["timelimit"])?,
            files: fields.text(&["files"]).into(),
            cut_bound: fields.number(&["cutbound"])?,
            lp_seconds: fields.number(&["lpseconds"])?,
            cut_seconds: fields.number(&["cutseconds"])?,
            methods: fields.text(&["methods"]).into(),
            cost_step: fields.number(&["coststep"])?,
        })
    };
    table.map(record).map(Some)
}
