//! Splits the CPLEX LP form into tokens.

use super::names::{LONGEST_NAME, OddNames, name_length};
use super::sections::{Section, keyword};
use crate::base::error::{Error, Result};
use crate::io::quote::{line_at, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Section(Section),
    /// A name with the colon that follows it.
    Label(&'a str),
    Name(&'a str),
    /// Text that reads as a number.
    Number(&'a str),
    Sign(f64),
    Relation(Relation),
    EndOfFile,
}

#[derive(Clone)]
pub(super) struct Lexer<'a, 'n> {
    rest: &'a str,
    pub line: usize,
    at_line_start: bool,
    odd_names: &'n OddNames<'a>,
}

impl<'a, 'n> Lexer<'a, 'n> {
    pub fn new(text: &'a str, odd_names: &'n OddNames<'a>) -> Self {
        Self {
            rest: text,
            line: 1,
            at_line_start: true,
            odd_names,
        }
    }

    /// Whether the number `text` may be a column's name.
    pub fn is_numeral_name(&self, text: &str) -> bool {
        self.odd_names.numerals.contains(text)
    }

    pub fn has_numeral_names(&self) -> bool {
        !self.odd_names.numerals.is_empty()
    }

    /// The number and the text of the line that the next token begins, unless it is within one.
    pub fn next_line(&self) -> Option<(usize, &'a str)> {
        let mut ahead = self.clone();
        ahead.skip_blanks();
        let text = ahead
            .at_line_start
            .then(|| ahead.take_while(|c| c != '\n' && c != '\\'))?;
        Some((ahead.line, text.trim_end()))
    }

    /// Each line that is left, with its number.
    pub fn lines_left(&self) -> impl Iterator<Item = (usize, &'a str)> {
        (self.line..).zip(self.rest.lines())
    }

    /// Passes over a number that ends the present line.
    pub fn skip_last_number(&mut self) {
        let rest = self
            .rest
            .trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit());
        if rest.starts_with('\n') {
            self.rest = rest;
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::parse(self.line, cause)
    }

    pub fn peek(&self) -> Result<Token<'a>> {
        self.clone().next()
    }

    pub fn next(&mut self) -> Result<Token<'a>> {
        self.skip_blanks();
        let Some(first) = self.rest.chars().next() else {
            return Ok(Token::EndOfFile);
        };
        let at_line_start = std::mem::take(&mut self.at_line_start);
        if let Some((section, length)) = at_line_start.then(|| keyword(self.rest)).flatten() {
            self.take(length);
            return Ok(Token::Section(section));
        }
        if let Some(token) = self.odd_name(at_line_start) {
            return Ok(token);
        }
        match first {
            '-' | '<' if self.rest.starts_with("->") || self.rest.starts_with("<->") => {
                Err(Error::Unsupported(format!(
                    "line {}: indicator rows are not supported; state the row with a large coefficient instead",
                    self.line
                )))
            }
            '+' | '-' => Ok(Token::Sign(if self.take(1) == "-" { -1.0 } else { 1.0 })),
            '<' | '>' | '=' => match self.take_while(|c| "<>=".contains(c)) {
                "<" | "<=" | "=<" => Ok(Token::Relation(Relation::AtMost)),
                ">" | ">=" | "=>" => Ok(Token::Relation(Relation::AtLeast)),
                "=" | "==" => Ok(Token::Relation(Relation::Equal)),
                other => Err(self.error(format!("{} is not a relation", quoted(other)))),
            },
            '0'..='9' | '.' => self.number(),
            '[' | '^' => Err(Error::Unsupported(format!(
                "line {}: quadratic terms are not supported",
                self.line
            ))),
            _ => self.name(),
        }
    }

    /// Takes the next word whole if it is a label that opens a line, or a name that was declared.
    fn odd_name(&mut self, at_line_start: bool) -> Option<Token<'a>> {
        if !at_line_start && self.odd_names.words.is_empty() {
            return None;
        }
        let mut near = self.rest.char_indices().take(LONGEST_NAME);
        let end = near
            .find(|(_, c)| c.is_whitespace())
            .map(|(offset, _)| offset);
        let word = &self.rest[..end.unwrap_or(self.rest.floor_char_boundary(LONGEST_NAME))];
        let after = self.rest[word.len()..].trim_start_matches([' ', '\t']);
        let label = match word.strip_suffix(':') {
            Some(label) => Some((label, after)),
            None => after.strip_prefix(':').map(|after| (word, after)),
        };
        let is_label = |(label, _): &(&str, &str)| {
            at_line_start
                && !label.is_empty()
                && !label.starts_with(['<', '>', '=', '+', '-', '\\'])
                && !label.replace("->", "").contains(['<', '>', '='])
        };
        if let Some((label, after)) = label.filter(is_label) {
            self.rest = after;
            return Some(Token::Label(label));
        }
        self.odd_names
            .words
            .contains(word)
            .then(|| Token::Name(self.take(word.len())))
    }

    fn skip_blanks(&mut self) {
        loop {
            let blanks = self.take_while(char::is_whitespace);
            if !self.rest.is_empty() {
                self.line += line_at(blanks, blanks.len()) - 1;
            }
            self.at_line_start |= blanks.contains('\n');
            if !self.rest.starts_with('\\') {
                return;
            }
            self.take_while(|c| c != '\n');
        }
    }

    fn number(&mut self) -> Result<Token<'a>> {
        let digits = |text: &str| {
            text.find(|c: char| !c.is_ascii_digit() && c != '.')
                .unwrap_or(text.len())
        };
        let mut length = digits(self.rest);
        if let Some(exponent) = self.rest[length..].strip_prefix(['e', 'E']) {
            let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
            if digits(unsigned) > 0 {
                length = self.rest.len() - unsigned.len() + digits(unsigned);
            }
        }
        let text = self.take(length);
        text.parse::<f64>()
            .map(|_| Token::Number(text))
            .map_err(|_| self.error(format!("{} is not a number", quoted(text))))
    }

    fn name(&mut self) -> Result<Token<'a>> {
        let name = self.take(name_length(self.rest));
        if name.is_empty() {
            return Err(self.error(format!("{} is out of place", quoted(&self.rest[..1]))));
        }
        if let Some(rest) = self.rest.trim_start_matches([' ', '\t']).strip_prefix(':') {
            self.rest = rest;
            return Ok(Token::Label(name));
        }
        let is_infinity = name.eq_ignore_ascii_case("inf") || name.eq_ignore_ascii_case("infinity");
        if name.eq_ignore_ascii_case("nan") {
            return Err(self.error(format!("{} is not a finite number", quoted(name))));
        }
        Ok(if is_infinity {
            Token::Number(name)
        } else {
            Token::Name(name)
        })
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !accept(c)).unwrap_or(self.rest.len()))
    }
}
