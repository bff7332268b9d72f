//! A stream of numbers that may wrap over lines in any way.

use super::quote::{line_at, quoted};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::check_size;

/// A short file may leave so many rows uncovered, but not millions.
const MOST_IDLE_ROWS: usize = 100_000;

/// How the records of a file lie in its lines.
#[derive(PartialEq)]
pub(super) enum Records {
    EndWithLines,
    Wrap,
}

impl Records {
    /// Takes note of a record that ends where `tokens` are.
    pub fn end_at(&mut self, tokens: &Tokens) {
        if !tokens.ends_line() {
            *self = Self::Wrap;
        }
    }
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the last token began. Lines are only counted for an error.
    offset: usize,
}

impl<'a> Tokens<'a> {
    /// The tokens of `text`, from the first line that starts with a number. Any lines above it
    /// are a title.
    pub fn after_title(text: &'a str) -> Self {
        let title: usize = text
            .split_inclusive('\n')
            .take_while(|line| !is_numeric(line))
            .map(str::len)
            .sum();
        let start = if title == text.len() { 0 } else { title };
        Self {
            text,
            rest: &text[start..],
            offset: start,
        }
    }

    /// How many tokens the rest of the present line has.
    pub fn left_in_line(&self) -> usize {
        self.rest.lines().next().map_or(0, |line| {
            line.split('#')
                .next()
                .unwrap_or("")
                .split_whitespace()
                .count()
        })
    }

    /// The numbers of rows and of columns, which come next.
    pub fn shape(&mut self, memory: Memory) -> Result<(usize, usize)> {
        let rows = self.whole(|| "the number of rows".into())?;
        let columns = self.whole(|| "the number of columns".into())?;
        check_size(rows, columns, 0, memory)
            .map_err(|error| Error::TooLarge(format!("line {}: {error}", self.line())))?;
        if rows > self.rest.len().div_ceil(2).max(MOST_IDLE_ROWS) {
            return Err(self.error(format!(
                "the header claims {rows} rows, far more than the file could cover; check the header"
            )));
        }
        Ok((rows, columns))
    }

    /// Whether the last token was the last of its line.
    pub fn ends_line(&self) -> bool {
        let rest = self.rest.trim_start_matches([' ', '\t']);
        rest.is_empty() || rest.starts_with(['\n', '#'])
    }

    /// Whether the text ends right at the last token, as it would if cut inside a number.
    pub fn ends_abruptly(&self) -> bool {
        self.rest.is_empty()
    }

    /// The next token. A `#` starts a comment that runs to the end of its line.
    pub fn next(&mut self) -> Option<&'a str> {
        self.rest = self.rest.trim_start();
        while self.rest.starts_with('#') {
            self.rest = self
                .rest
                .split_once('\n')
                .map_or("", |(_, rest)| rest)
                .trim_start();
        }
        let length = self
            .rest
            .find(char::is_whitespace)
            .unwrap_or(self.rest.len());
        if length == 0 {
            return None;
        }
        self.offset = self.text.len() - self.rest.len();
        let (token, rest) = self.rest.split_at(length);
        self.rest = rest;
        Some(token)
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::parse(self.line(), cause)
    }

    pub fn line(&self) -> usize {
        line_at(self.text, self.offset)
    }

    /// The next token as a count or an index. `what` names it for an error.
    pub fn whole(&mut self, what: impl Fn() -> String) -> Result<usize> {
        let token = self.expect(&what)?;
        token.parse().map_err(|_| {
            self.error(format!(
                "{} should be a whole number from 0 up, but is {}",
                what(),
                quoted(token)
            ))
        })
    }

    pub fn finite(&mut self, what: impl Fn() -> String) -> Result<f64> {
        let token = self.expect(&what)?;
        let value = token.parse().ok().filter(|value: &f64| value.is_finite());
        value.ok_or_else(|| {
            self.error(format!(
                "{} should be a finite number, but is {}",
                what(),
                quoted(token)
            ))
        })
    }

    fn expect(&mut self, what: impl Fn() -> String) -> Result<&'a str> {
        self.next().ok_or_else(|| {
            self.error(format!(
                "the file ends before {}, so it is cut short",
                what()
            ))
        })
    }

    /// Fails if anything follows `what`.
    pub fn finish(&mut self, what: &str) -> Result<()> {
        match self.next() {
            Some(token) => {
                Err(self.error(format!("surplus data {} follows {what}", quoted(token))))
            }
            None => Ok(()),
        }
    }
}

/// Whether `line` starts with a number.
pub(super) fn is_numeric(line: &str) -> bool {
    line.split_whitespace().next().is_some_and(|token| {
        token.starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '+')
            && token.parse::<f64>().is_ok()
    })
}
