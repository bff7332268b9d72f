//! Looks up the columns of the table of pairings that limits name. Each column is surveyed once,
//! so a limit takes time for its own pairings only.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::terms::Condition;
use crate::base::error::{Error, Result};
use crate::io::number::{Convention, Decimal, hours};
use crate::io::pairings::{date_spelled, without_zero_fraction};
use crate::io::quote::{nearest, quoted};
use crate::io::sheet::{NUMBER_MARK, simplified};
use crate::model::{Attribute, Comparison, Instance};

const COUNT: &str = "count";
const COST: &str = "cost";
/// No pairing lasts more days than this.
const MOST_DAYS: f64 = 7.0;
/// A duration this near to whole minutes was given in them.
const WHOLE_MINUTE: f64 = 1e-4;
/// Two numbers that agree to this share differ only by the rounding of a spreadsheet's formula.
const SAME_NUMBER: f64 = 1e-13;

/// Columns of the instance, in order.
pub(super) type Members = Rc<[usize]>;

/// What each of some pairings adds to a sum.
pub(super) struct Amounts {
    pub values: Vec<f64>,
    /// Whether any was written as `h:mm`.
    pub has_durations: bool,
    days: Days,
}

impl Amounts {
    /// Against hours, durations in days would all seem short. These are under `header`, and
    /// `meet_duration` says whether they are compared with an `h:mm`.
    pub fn refuse_days(&self, header: &str, meet_duration: bool) -> Result<()> {
        let least_sign = match meet_duration {
            true => Days::Perhaps,
            false if header.to_lowercase().contains("hour") => Days::Likely,
            false => return Ok(()),
        };
        if self.has_durations || self.days < least_sign {
            return Ok(());
        }
        Err(Error::Invalid(format!(
            "it is in hours, but the numbers under {} look like days, as a spreadsheet stores a duration; give those cells the format [h]:mm",
            quoted(header)
        )))
    }
}

/// Whether plain numbers look like durations in days, as pandas and spreadsheets store them.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Days {
    No,
    /// They are all below 1.
    Perhaps,
    /// They are whole minutes as days, and not as hours.
    Likely,
}

pub(super) struct Attributes<'i> {
    instance: &'i Instance,
    pub pairings: Members,
    /// For each header, the pairings with each value.
    groups: FxHashMap<&'i str, FxHashMap<String, Members>>,
    /// For each header, how its numbers are written.
    surveys: FxHashMap<&'i str, (Decimal, Days)>,
}

impl<'i> Attributes<'i> {
    pub fn new(instance: &'i Instance, is_pairing: &[bool]) -> Self {
        Self {
            instance,
            pairings: (0..is_pairing.len()).filter(|&j| is_pairing[j]).collect(),
            groups: FxHashMap::default(),
            surveys: FxHashMap::default(),
        }
    }

    /// The pairings that meet all `conditions`.
    pub fn meeting(
        &mut self,
        conditions: &[Condition],
        notes: &mut Vec<String>,
    ) -> Result<Members> {
        let mut members = self.pairings.clone();
        // A pairing that a text rules out needs no number.
        let (of_size, of_text): (Vec<_>, Vec<_>) = conditions
            .iter()
            .partition(|own| own.comparison.is_of_size());
        for Condition {
            header,
            comparison,
            value,
        } in of_text
        {
            let (matching, is_wanted) = (
                self.matching(header, value)?,
                *comparison == Comparison::Equal,
            );
            let meets = |j: &usize| matching.binary_search(j).is_ok() == is_wanted;
            members = match is_wanted && members.len() == self.pairings.len() {
                true => matching,
                false => members.iter().copied().filter(meets).collect(),
            };
        }
        for condition in of_size {
            let (threshold, amounts) = (
                condition.number()?,
                self.amounts(&condition.header, &members, notes)?,
            );
            amounts.refuse_days(&condition.header, hours(&condition.value).is_some())?;
            let meets = |&(_, amount): &(usize, f64)| {
                let is_same = (amount - threshold).abs() <= SAME_NUMBER * threshold.abs();
                condition
                    .comparison
                    .holds(if is_same { threshold } else { amount }, threshold)
            };
            members = members
                .iter()
                .copied()
                .zip(amounts.values)
                .filter(meets)
                .map(|(j, _)| j)
                .collect();
        }
        Ok(members)
    }

    /// The pairings that have `value` under `header`, whatever the case and width of its letters, or a full stop.
    fn matching(&mut self, header: &str, value: &str) -> Result<Members> {
        let attribute = attribute(self.instance, header, &[])?;
        let key = |text: &str| {
            let plain = date_spelled(without_zero_fraction(text.trim_end_matches('.')));
            plain
                .nfkc()
                .flat_map(char::to_lowercase)
                .collect::<String>()
        };
        let groups = self.groups.entry(&attribute.header).or_insert_with(|| {
            let mut groups: FxHashMap<String, Vec<usize>> = FxHashMap::default();
            for &j in self.pairings.iter() {
                groups.entry(key(attribute.text(j))).or_default().push(j);
            }
            groups
                .into_iter()
                .map(|(key, members)| (key, members.into()))
                .collect()
        });
        groups.get(&key(value)).cloned().ok_or_else(|| {
            Error::Invalid(format!(
                "no pairing has {} under {}{}",
                quoted(value),
                quoted(&attribute.header),
                nearest(value, self.pairings.iter().map(|&j| attribute.text(j)))
            ))
        })
    }

    /// The amounts of the `members` under `header`.
    pub fn amounts(
        &mut self,
        header: &str,
        members: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<Amounts> {
        let instance = self.instance;
        let plain = |amount: &dyn Fn(usize) -> f64| Amounts {
            values: members.iter().map(|&j| amount(j)).collect(),
            has_durations: false,
            days: Days::No,
        };
        let (simple, found) = (
            simplified(header),
            attribute(instance, header, &[COUNT, COST]),
        );
        let cost_header = (instance.table.as_ref()).map(|table| simplified(&table.cost_header));
        match found {
            Ok(_) if simple == COUNT => Err(Error::Invalid(
                "`count` may mean the number of pairings or their column of that name; rename the column".into(),
            )),
            Ok(attribute) => self.numbers(attribute, members, notes),
            Err(_) if simple == COUNT => Ok(plain(&|_| 1.0)),
            Err(_) if simple == COST || cost_header == Some(simple) => Ok(plain(&|j| instance.costs[j])),
            Err(unknown) => Err(unknown),
        }
    }

    fn numbers(
        &mut self,
        attribute: &'i Attribute,
        members: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<Amounts> {
        let header = attribute.header.as_str();
        if !self.surveys.contains_key(header) {
            let decimal = decimal_of(self.instance, attribute, notes)?;
            let plain = self
                .pairings
                .iter()
                .filter_map(|&j| number(attribute, j, decimal));
            self.surveys
                .insert(header, (decimal, days_in(plain.collect())));
        }
        let ((decimal, days), mut has_durations) = (self.surveys[header], false);
        let amount = |&j: &usize| {
            let cell = attribute.text(j);
            let duration = || hours(cell).inspect(|_| has_durations = true);
            let truth = || {
                let mut words = ["false", "true"].iter();
                words
                    .position(|word| word.eq_ignore_ascii_case(cell))
                    .map(|value| value as f64)
            };
            number(attribute, j, decimal)
                .or_else(duration)
                .or_else(truth)
                .ok_or_else(|| {
                    Error::Invalid(format!(
                        "pairing {} should have a number under {}, but has {}",
                        quoted(&self.instance.column_name(j)),
                        quoted(header),
                        quoted(cell)
                    ))
                })
        };
        let values = members.iter().map(amount).collect::<Result<_>>()?;
        Ok(Amounts {
            values,
            has_durations,
            days,
        })
    }
}

/// The plain number in a pairing's cell, where cells of text have that `decimal` mark.
fn number(attribute: &Attribute, pairing: usize, decimal: Decimal) -> Option<f64> {
    let is_of_workbook = attribute.cells.given(pairing).starts_with(NUMBER_MARK);
    if is_of_workbook {
        Decimal::Point
    } else {
        decimal
    }
    .parse(attribute.text(pairing))
}

fn days_in(numbers: Vec<f64>) -> Days {
    let is_whole = |value: f64| (value - value.round()).abs() < WHOLE_MINUTE;
    let is_odd_hours = |&value: &f64| !is_whole(60.0 * value) && !is_whole(1e3 * value);
    let largest = numbers.iter().copied().fold(0.0, f64::max);
    if largest == 0.0 || largest > MOST_DAYS || !numbers.iter().all(|days| is_whole(1440.0 * days))
    {
        Days::No
    } else if numbers.iter().any(is_odd_hours) {
        Days::Likely
    } else if largest < 1.0 {
        Days::Perhaps
    } else {
        Days::No
    }
}

/// `others` are the further names that `header` might have had.
fn attribute<'i>(instance: &'i Instance, header: &str, others: &[&str]) -> Result<&'i Attribute> {
    let all = instance
        .table
        .as_ref()
        .map_or(&[][..], |table| &table.attributes);
    let mut found: Vec<&Attribute> = all.iter().filter(|own| own.header == header).collect();
    if found.is_empty() {
        found.extend(
            all.iter()
                .filter(|own| simplified(&own.header) == simplified(header)),
        );
    }
    let cause = match found[..] {
        [
            Attribute {
                varies_in: Some(pairing),
                ..
            },
        ] => {
            format!(
                "the lines of pairing {} differ under {}, which should have one value for each pairing",
                quoted(&instance.column_name(*pairing)),
                quoted(header)
            )
        }
        [only] => return Ok(only),
        [] => {
            let known = all
                .iter()
                .map(|own| own.header.as_str())
                .chain(others.iter().copied());
            format!(
                "the pairings have no column {}{}",
                quoted(header),
                nearest(header, known)
            )
        }
        _ => format!("the pairings have several columns like {}", quoted(header)),
    };
    Err(Error::Invalid(cause))
}

fn decimal_of(
    instance: &Instance,
    attribute: &Attribute,
    notes: &mut Vec<String>,
) -> Result<Decimal> {
    let table = instance.table.as_deref();
    if let Some(is_comma) = table.and_then(|table| table.has_decimal_comma) {
        return Ok(if is_comma {
            Decimal::Comma
        } else {
            Decimal::Point
        });
    }
    // The pairings' lines are not kept, so their numbers stand in.
    let reword = |message: String| {
        format!(
            "under {}, {}",
            quoted(&attribute.header),
            message.replace("line ", "pairing number ")
        )
    };
    let (mut convention, mut own_notes) = (Convention::default(), Vec::new());
    let mut of_text =
        (0..attribute.cells.len()).filter(|&j| !attribute.cells.given(j).starts_with(NUMBER_MARK));
    let decimal = of_text
        .find_map(|j| {
            // A later cell with the other mark is refused as no number.
            let observed = convention.observe(j + 1, attribute.text(j));
            (observed.is_err() || convention.is_known()).then_some(observed)
        })
        .unwrap_or(Ok(()))
        .and_then(|()| {
            convention.decide(table.map_or(b',', |table| table.delimiter), &mut own_notes)
        });
    notes.extend(own_notes.into_iter().map(reword));
    decimal.map_err(|error| Error::Invalid(reword(error.to_string())))
}
