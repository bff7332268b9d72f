//! Numbers as spreadsheets write them: with decimal commas, thousands separators and currencies.

use super::quote::quoted;
use crate::base::error::{Error, Result};

/// The character between the whole part and the fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Decimal {
    /// As in `1,234.5`.
    Point,
    /// As in `1.234,5`.
    Comma,
}

impl Decimal {
    /// The value of `cell` in this convention, if it has one.
    pub(crate) fn parse(self, cell: &str) -> Option<f64> {
        if let Some(value) = cell.parse::<f64>().ok().filter(|_| self == Self::Point) {
            return value.is_finite().then_some(value);
        }
        let (mark, other) = if self == Self::Point {
            ('.', ',')
        } else {
            (',', '.')
        };
        let (sign, digits) = split_sign(cell);
        let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let groups: Vec<&str> = whole
            .split(|c: char| c == other || c.is_whitespace() || "'’".contains(c))
            .collect();
        let is_grouped_well = match groups.as_slice() {
            [first, middle @ .., last] => {
                // Groups of two are the Indian way.
                let is_regular = |size: usize| {
                    first.len() <= size && middle.iter().all(|group| group.len() == size)
                };
                !first.is_empty()
                    && !first.starts_with('0')
                    && last.len() == 3
                    && (is_regular(3) || is_regular(2))
            }
            _ => true,
        };
        let whole = groups.concat();
        if !is_grouped_well
            || !whole
                .chars()
                .chain(fraction.chars())
                .all(|c| c.is_ascii_digit())
        {
            return None;
        }
        format!("{sign}{whole}.{fraction}e{exponent}")
            .parse()
            .ok()
            .filter(|value: &f64| value.is_finite())
    }
}

/// The hours in `h:mm` or `h:mm:ss`, also after the days that Python puts before them.
pub(crate) fn hours(cell: &str) -> Option<f64> {
    let (days, clock) = match cell.split_once(" day") {
        Some((days, rest)) => (
            days.parse::<u32>().ok()?,
            rest.trim_start_matches(['s', ',', ' ']),
        ),
        None => (0, cell),
    };
    let (sign, clock) = clock
        .strip_prefix('-')
        .map_or((1.0, clock), |rest| (-1.0, rest));
    let (hours, rest) = clock.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let (seconds, fraction) = seconds.split_once('.').unwrap_or((seconds, "0"));
    let is_fraction = !fraction.is_empty() && fraction.bytes().all(|byte| byte.is_ascii_digit());
    let fraction: f64 = format!("0.{fraction}")
        .parse()
        .ok()
        .filter(|_| is_fraction)?;
    let sixtieths = |text: &str| {
        text.parse::<u8>()
            .ok()
            .filter(|&count| text.len() == 2 && count < 60)
    };
    let hours = 24.0 * f64::from(days) + f64::from(hours.parse::<u32>().ok()?);
    let seconds = 60.0 * f64::from(sixtieths(minutes)?) + f64::from(sixtieths(seconds)?);
    Some(sign * (3600.0 * hours + seconds + fraction) / 3600.0)
}

/// The sign of `cell`, and the rest without any currency.
fn split_sign(cell: &str) -> (&str, &str) {
    fn bare(text: &str) -> &str {
        let codes = ["EUR", "USD", "GBP", "CHF"];
        let text = codes
            .iter()
            .find_map(|code| text.strip_prefix(code).or(text.strip_suffix(code)))
            .unwrap_or(text);
        text.trim_matches(|c: char| c.is_whitespace() || "$€£¥₹".contains(c))
    }
    let cell = bare(cell);
    let bracketed = || cell.strip_prefix('(')?.strip_suffix(')');
    match cell.strip_prefix(['-', '−']).or_else(bracketed) {
        Some(rest) => ("-", bare(rest)),
        None => ("", bare(cell.strip_prefix('+').unwrap_or(cell))),
    }
}

/// Learns from a column of numbers which convention it follows.
#[derive(Default)]
pub(crate) struct Convention {
    /// The first cell that only one convention can read.
    evidence: Option<(Decimal, usize)>,
    /// The first cell that both read, but differently.
    doubt: Option<(usize, String)>,
}

impl Convention {
    pub fn observe(&mut self, line: usize, cell: &str) -> Result<()> {
        if !cell.contains(['.', ',']) {
            return Ok(());
        }
        let needed = match (Decimal::Point.parse(cell), Decimal::Comma.parse(cell)) {
            (Some(_), None) => Decimal::Point,
            (None, Some(_)) => Decimal::Comma,
            (None, None) => return Ok(()),
            (Some(_), Some(_)) => {
                self.doubt.get_or_insert_with(|| (line, cell.to_string()));
                return Ok(());
            }
        };
        match *self.evidence.get_or_insert((needed, line)) {
            (known, _) if known == needed => Ok(()),
            (_, first) => Err(Error::parse(
                line,
                format!(
                    "{} has another decimal mark than the number on line {first}",
                    quoted(cell)
                ),
            )),
        }
    }

    pub fn is_known(&self) -> bool {
        self.evidence.is_some()
    }

    /// The convention. Only a comma-separated file may leave it open: it has decimal points.
    pub fn decide(self, delimiter: u8, notes: &mut Vec<String>) -> Result<Decimal> {
        match (self.evidence, self.doubt) {
            (Some((decimal, _)), _) => Ok(decimal),
            (None, Some((line, cell))) if delimiter != b',' => Err(Error::parse(
                line,
                format!(
                    "{} is ambiguous: its separator may mark thousands or decimals; give --decimal point or --decimal comma",
                    quoted(&cell)
                ),
            )),
            (None, doubt) => {
                if let Some((line, cell)) = doubt.filter(|(_, cell)| cell.contains(',')) {
                    notes.push(format!("line {line}: the comma in {} was read as a thousands separator; --decimal comma reads it otherwise", quoted(&cell)));
                }
                Ok(Decimal::Point)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Decimal::{Comma, Point};

    #[test]
    fn a_duration_counts_hours() {
        for cell in ["26:15", "26:15:00", "1 days 02:15:00", "1 day, 2:15:00"] {
            assert_eq!(super::hours(cell), Some(26.25), "{cell}");
        }
        for cell in ["5", "5:7", "5:60", ":30", "5:30 pm", "1:2:3:4"] {
            assert_eq!(super::hours(cell), None, "{cell}");
        }
    }

    #[test]
    fn each_convention_reads_its_own_forms() {
        for cell in [
            "1234.5",
            "1,234.50",
            "$1,234.5",
            "1 234.5",
            "1'234.5",
            "1.2345e3",
            "+1234.5 EUR",
        ] {
            assert_eq!(Point.parse(cell), Some(1234.5), "{cell}");
        }
        for cell in ["-1234,5", "-1.234,50 €", "(1\u{a0}234,5)", "−1,2345E+03"] {
            assert_eq!(Comma.parse(cell), Some(-1234.5), "{cell}");
        }
        for cell in [
            "", "nan", "inf", "1e999", "12,34.5", "1,2", "0,123", "1.2.3", "12 34", "--1", "€",
        ] {
            assert_eq!(Point.parse(cell), None, "{cell}");
        }
    }
}
