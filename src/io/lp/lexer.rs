//! Splits the CPLEX LP form into tokens.

use crate::base::error::{Error, Result};
use crate::io::quote::{line_at, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Minimize,
    Maximize,
    Constraints,
    Bounds,
    Binary,
    General,
    /// Semi-continuous columns and special ordered sets. Some tools write these empty.
    Unsupported,
    End,
}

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

const KEYWORDS: [(&[&str], Section); 8] = [
    (
        &["minimize", "minimise", "minimum", "min"],
        Section::Minimize,
    ),
    (
        &["maximize", "maximise", "maximum", "max"],
        Section::Maximize,
    ),
    (
        &[
            "subject to",
            "such that",
            "s.t.",
            "st.",
            "st",
            "lazy constraints",
        ],
        Section::Constraints,
    ),
    (&["bounds", "bound"], Section::Bounds),
    (&["binaries", "binary", "bin"], Section::Binary),
    (
        &["generals", "general", "gen", "integers", "integer"],
        Section::General,
    ),
    (
        &["semi-continuous", "semis", "semi", "sos"],
        Section::Unsupported,
    ),
    (&["end"], Section::End),
];

/// The section that `line` opens, and the length of its keyword.
pub(super) fn keyword(line: &str) -> Option<(Section, usize)> {
    let opens = |word: &&&str| {
        line.get(..word.len())
            .is_some_and(|head| head.eq_ignore_ascii_case(word))
            && line[word.len()..]
                .chars()
                .next()
                .is_none_or(char::is_whitespace)
            && !line[word.len()..]
                .trim_start_matches([' ', '\t'])
                .starts_with([':', '<', '>', '='])
    };
    KEYWORDS
        .iter()
        .find_map(|(words, section)| words.iter().find(opens).map(|word| (*section, word.len())))
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    rest: &'a str,
    pub line: usize,
    at_line_start: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            rest: text,
            line: 1,
            at_line_start: true,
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
        if let Some((section, length)) = std::mem::take(&mut self.at_line_start)
            .then(|| keyword(self.rest))
            .flatten()
        {
            self.take(length);
            return Ok(Token::Section(section));
        }
        match first {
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
        let name = self.take_while(|c| !c.is_whitespace() && !"+-<>=:\\*^".contains(c));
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
