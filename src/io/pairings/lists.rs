//! Splits a cell into tasks, in the way that all the cells of its column suggest.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

#[cfg(feature = "python")]
use super::cells::check_name;
use super::literal;
use super::nesting::Nesting;
use crate::base::error::{Error, Result};
use crate::io::quote::quoted;

pub(super) const PUNCTUATION: [char; 3] = [';', '|', ','];
/// One that contains another stands before it.
const ARROWS: [&str; 8] = ["-->", "->", "=>", ">>", ">", "→", "⇒", "➔"];
/// These may join tasks, but may belong to a name too.
pub(super) const JOINERS: [char; 10] = ['|', '-', '–', '/', '+', '&', '_', ':', '>', '→'];

#[derive(Clone, PartialEq)]
pub(super) enum Splitter {
    /// The cell is one task.
    Whole,
    Spaces,
    /// At spaces, but a number stays with the word before it, as in `LH 100 LH 200`.
    Codes,
    Punctuation,
    Text(String),
    Literal {
        at_commas: bool,
        /// How many levels of inner lists group the tasks, as duties do.
        nesting: usize,
    },
}

impl Splitter {
    pub fn split<'a>(&self, cell: &'a str, tasks: &mut Vec<Cow<'a, str>>) {
        let mut add = |names: &mut dyn Iterator<Item = &'a str>| {
            tasks.extend(
                names
                    .map(str::trim)
                    .filter(|name| !name.is_empty())
                    .map(Cow::from),
            );
        };
        match self {
            Self::Whole => add(&mut std::iter::once(cell)),
            Self::Spaces => add(&mut cell.split_whitespace()),
            Self::Punctuation => add(&mut cell.split(PUNCTUATION)),
            Self::Text(separator) => match literal::inside(cell) {
                Some(inner) => {
                    let items = inner.split(separator.as_str()).map(str::trim);
                    tasks.extend(items.filter(|item| !item.is_empty()).map(literal::name_of));
                }
                None => add(&mut cell.split(separator.as_str())),
            },
            &Self::Literal { at_commas, nesting } => literal::flatten(
                literal::inside(cell).unwrap_or(cell),
                at_commas,
                nesting,
                tasks,
            ),
            Self::Codes => {
                for word in cell.split_whitespace() {
                    match tasks.last_mut().filter(|_| is_number(word)) {
                        Some(code) => *code = format!("{code} {word}").into(),
                        None => tasks.push(word.into()),
                    }
                }
            }
        }
    }
}

/// Whether `cell` is a list of so many tasks in some reading.
pub(super) fn may_hold(cell: &str, count: usize) -> bool {
    let mut tasks = Vec::new();
    let usual = [
        Splitter::Punctuation,
        Splitter::Spaces,
        Splitter::Codes,
        Splitter::Literal {
            at_commas: true,
            nesting: 0,
        },
    ];
    let mut splitters = usual
        .into_iter()
        .chain(["->", "-"].map(|text| Splitter::Text(text.into())));
    splitters.any(|splitter| {
        tasks.clear();
        splitter.split(cell, &mut tasks);
        tasks.len() == count
    })
}

/// Whether `word` can be the number of a flight, such as `100` or `100A`.
fn is_number(word: &str) -> bool {
    let digits = word
        .strip_suffix(|c: char| c.is_ascii_uppercase())
        .filter(|digits| digits.len() > 1)
        .unwrap_or(word);
    digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// What the cells of a task column have in them.
#[derive(Default)]
pub(super) struct Signs {
    /// The first cell with a space or punctuation, and its line.
    pub first_list: Option<(usize, String)>,
    has_punctuation: bool,
    has_list: bool,
    /// The numbers of items that tuples have.
    tuple_lengths: BTreeSet<usize>,
    has_bare_cell: bool,
    has_list_commas: bool,
    nesting: Nesting,
    /// The first cell that may be a string of bits, and whether any cannot be.
    first_bits: Option<(usize, String)>,
    has_other_than_bits: bool,
    /// The arrow, and the first cell with one.
    arrow: Option<(&'static str, usize, String)>,
    has_word_without_arrow: bool,
    has_chain_of_arrows: bool,
    /// A sign that stands alone between spaces.
    lone_sign: Option<String>,
    /// The words that come before a number, and those that come before anything else.
    codes: FxHashSet<String>,
    plain_words: FxHashSet<String>,
    has_number_without_code: bool,
    /// The most words in a cell.
    most_words: usize,
}

impl Signs {
    pub fn observe(&mut self, line: usize, cell: &str) {
        self.observe_bits(line, cell);
        self.has_punctuation |= cell.contains(PUNCTUATION);
        if self.first_list.is_none() && (self.has_punctuation || cell.contains(char::is_whitespace))
        {
            self.first_list = Some((line, cell.into()));
        }
        if let Some(inner) = literal::inside(cell) {
            if cell.starts_with('(') {
                self.tuple_lengths
                    .insert(literal::pieces(inner, true).count());
            } else {
                self.has_list = true;
            }
            self.has_list_commas |= literal::has_commas(inner);
            self.nesting.observe(line, cell, inner);
        } else {
            self.has_bare_cell = true;
            self.has_list_commas |= self.has_punctuation && literal::has_commas(cell);
        }
        if self.arrow.is_none() && !cell.bytes().all(|byte| byte.is_ascii() && byte != b'>') {
            self.arrow = ARROWS
                .into_iter()
                .find(|arrow| cell.contains(arrow))
                .map(|arrow| (arrow, line, cell.into()));
        }
        let mut count = 0;
        for word in cell.split_whitespace() {
            let arrows = self
                .arrow
                .as_ref()
                .map_or(0, |(arrow, ..)| word.matches(arrow).count());
            self.has_word_without_arrow |= arrows == 0;
            self.has_chain_of_arrows |= arrows > 1;
            if self.lone_sign.is_none()
                && word != cell
                && word
                    .chars()
                    .all(|c| c.is_ascii_punctuation() || ['–', '→', '⇒', '➔'].contains(&c))
            {
                self.lone_sign = Some(word.into());
            }
            count += 1;
        }
        self.most_words = self.most_words.max(count);
        if !self.has_number_without_code && !self.has_punctuation {
            self.observe_codes(cell);
        }
    }

    fn observe_bits(&mut self, line: usize, cell: &str) {
        let bits = cell.trim_start_matches('\'').trim_start_matches("0b");
        self.has_other_than_bits =
            self.has_other_than_bits || !bits.bytes().all(|byte| b"01".contains(&byte));
        // Tasks 1, 10 and 11 are more likely numbers.
        if self.first_bits.is_none()
            && (bits.len() > 2 || (bits.len() == 2 && bits.starts_with('0')))
        {
            self.first_bits = Some((line, cell.into()));
        }
    }

    /// An example, if every cell may be a string of bits.
    pub fn bits(&self) -> Option<&(usize, String)> {
        self.first_bits
            .as_ref()
            .filter(|_| !self.has_other_than_bits)
    }

    fn observe_codes(&mut self, cell: &str) {
        let arrow = self.arrow.as_ref().map_or(" ", |(arrow, ..)| arrow);
        let mut words = cell
            .split_whitespace()
            .flat_map(|word| word.split(arrow))
            .filter(|word| !word.is_empty())
            .peekable();
        while let Some(word) = words.next() {
            self.has_number_without_code |= is_number(word);
            let is_code = words.next_if(|next| is_number(next)).is_some();
            let kind = if is_code {
                &mut self.codes
            } else {
                &mut self.plain_words
            };
            if !kind.contains(word) {
                kind.insert(word.into());
            }
        }
    }

    /// Whether every number follows a word that never stands without one.
    fn has_codes(&self) -> bool {
        !self.has_number_without_code
            && !self.codes.is_empty()
            && self.codes.is_disjoint(&self.plain_words)
    }

    pub fn is_literal(&self) -> bool {
        self.has_list || (!self.tuple_lengths.is_empty() && !self.has_bare_cell)
    }

    /// Whether each cell can be one name, such as `LH 100` or `('AMS', 'OSL')`.
    pub fn may_be_single_names(&self) -> bool {
        if self.is_literal() {
            !self.has_list && self.tuple_lengths.len() == 1
        } else {
            self.most_words == 2 && self.has_codes() && !self.has_arrows()
        }
    }

    pub fn has_arrows(&self) -> bool {
        self.arrow.is_some()
    }

    /// How to split cells at the `separator` that the user has named.
    pub fn splitter_at(&self, separator: &str) -> Splitter {
        match separator {
            " " | "," if self.is_literal() => Splitter::Literal {
                at_commas: separator == ",",
                nesting: self.nesting.depth_of_lists(),
            },
            " " => Splitter::Spaces,
            _ => Splitter::Text(separator.into()),
        }
    }

    /// How to split cells that are known to be lists.
    pub fn splitter(&self, may_be_codes: bool, notes: &mut Vec<String>) -> Result<Splitter> {
        let has_spaces = self.most_words > 1;
        let separator = match (&self.arrow, &self.lone_sign) {
            _ if self.is_literal() => {
                return Ok(Splitter::Literal {
                    at_commas: self.has_list_commas,
                    nesting: self.nesting.depth(notes)?,
                });
            }
            _ if self.has_punctuation => return Ok(Splitter::Punctuation),
            (Some((arrow, ..)), Some(sign)) if sign == arrow => sign.clone(),
            (_, Some(sign)) => format!(" {sign} "),
            (Some(_), None) if has_spaces && !self.has_word_without_arrow => {
                return Ok(Splitter::Spaces);
            }
            (Some((arrow, line, cell)), None) => {
                let is_clear = if has_spaces {
                    self.has_codes()
                } else {
                    self.has_word_without_arrow || self.has_chain_of_arrows
                };
                if !is_clear {
                    return Err(Error::parse(
                        *line,
                        format!(
                            "{} is ambiguous: its arrow may join two tasks or belong to a name; give --task-separator '{arrow}' or ' '",
                            quoted(cell)
                        ),
                    ));
                }
                arrow.to_string()
            }
            (None, None) if may_be_codes && self.has_codes() => {
                notes.push("each number was read as one task with the word before it, like a flight's; --task-separator ' ' parts them".into());
                return Ok(Splitter::Codes);
            }
            (None, None) => return Ok(Splitter::Spaces),
        };
        notes.push(format!(
            "lists were split at {}; --task-separator picks another sign",
            quoted(separator.trim())
        ));
        Ok(Splitter::Text(separator))
    }
}

/// The tasks in each of `cells`, as a table with these lists is read.
#[cfg(feature = "python")]
pub(crate) fn split_all(
    cells: &[String],
    separator: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<Vec<Vec<String>>> {
    let mut signs = Signs::default();
    (1..)
        .zip(cells)
        .for_each(|(line, cell)| signs.observe(line, cell.trim()));
    let splitter = match (separator, signs.bits()) {
        (Some(separator), _) => signs.splitter_at(separator),
        (None, Some((line, cell))) => {
            let cause = format!(
                "{} may be a string of bits; use from_matrix, or --task-separator if it is a name",
                quoted(cell)
            );
            return Err(Error::parse(*line, cause));
        }
        (None, None) => signs.splitter(true, notes)?,
    };
    let split = |(line, cell): (usize, &String)| {
        let mut tasks = Vec::new();
        splitter.split(cell.trim(), &mut tasks);
        tasks.iter().try_for_each(|name| check_name(name, line))?;
        Ok(tasks.into_iter().map(String::from).collect())
    };
    (1..).zip(cells).map(split).collect()
}
