//! Reads the CPLEX LP form, with the line of any error.

use super::lexer;
use super::lexer::{Lexer, Relation, Section, Token};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::draft::Draft;
use crate::io::quote::quoted;
use crate::model::{Instance, Range, Sense};

const FREE: Range = Range {
    lower: f64::NEG_INFINITY,
    upper: f64::INFINITY,
};

/// Pairs of a column and its coefficient.
type Terms = Vec<(usize, f64)>;

/// Whether `line` opens an objective.
pub(crate) fn opens_model(line: &str) -> bool {
    matches!(
        lexer::keyword(line),
        Some((Section::Minimize | Section::Maximize, _))
    )
}

pub(crate) fn read(text: &str, memory: Memory) -> Result<Instance> {
    let mut parser = Parser {
        lexer: Lexer::new(text),
        draft: Draft::new(memory),
    };
    let mut section = match parser.lexer.next()? {
        Token::Section(section @ (Section::Minimize | Section::Maximize)) => section,
        _ => {
            return Err(parser
                .lexer
                .error("an LP file should begin with Minimize or Maximize"));
        }
    };
    parser.objective(section)?;
    loop {
        match (parser.lexer.peek()?, section) {
            (Token::EndOfFile, Section::End) => return parser.draft.finish(),
            (Token::EndOfFile, _) => return Err(parser.unexpected("End, so the file is cut short")),
            (_, Section::End) => {
                return Err(parser.unexpected("nothing after End; this is surplus data"));
            }
            (Token::Section(Section::Minimize | Section::Maximize), _) => {
                return Err(parser.unexpected("only one objective"));
            }
            (Token::Section(next), _) => {
                parser.lexer.next()?;
                section = next;
            }
            (_, Section::Constraints) => parser.constraint()?,
            (_, Section::Bounds) => parser.bound()?,
            (_, Section::Binary | Section::General) => {
                parser.integer(section == Section::Binary)?
            }
            (_, Section::Unsupported) => {
                let cause = "semi-continuous columns and special ordered sets are not supported";
                return Err(Error::Unsupported(format!(
                    "line {}: {cause}",
                    parser.lexer.line
                )));
            }
            (_, Section::Minimize | Section::Maximize) => {
                return Err(parser.unexpected("a sign or Subject To"));
            }
        }
    }
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    draft: Draft<'a>,
}

impl<'a> Parser<'a> {
    fn unexpected(&mut self, expected: &str) -> Error {
        let found = match self.lexer.next() {
            Ok(Token::Label(name) | Token::Name(name)) => quoted(name),
            Ok(Token::Number(value)) => format!("the number {value}"),
            Ok(Token::Sign(_)) => "a sign".into(),
            Ok(Token::Relation(_)) => "a relation".into(),
            Ok(Token::Section(_)) => "a new section".into(),
            Ok(Token::EndOfFile) => "the end of the file".into(),
            Err(error) => return error,
        };
        self.lexer
            .error(format!("found {found}, but expected {expected}"))
    }

    /// Takes the next token if `wanted` makes something of it.
    fn accept<T>(&mut self, wanted: impl Fn(Token<'a>) -> Option<T>) -> Result<Option<T>> {
        let mut ahead = self.lexer.clone();
        let accepted = wanted(ahead.next()?);
        if accepted.is_some() {
            self.lexer = ahead;
        }
        Ok(accepted)
    }

    fn label(&mut self) -> Result<&'a str> {
        Ok(self
            .accept(|token| {
                if let Token::Label(name) = token {
                    Some(name)
                } else {
                    None
                }
            })?
            .unwrap_or(""))
    }

    fn sign(&mut self) -> Result<Option<f64>> {
        let mut product = None;
        while let Some(sign) = self.accept(|token| {
            if let Token::Sign(sign) = token {
                Some(sign)
            } else {
                None
            }
        })? {
            product = Some(product.unwrap_or(1.0) * sign);
        }
        Ok(product)
    }

    fn number(&mut self) -> Result<Option<f64>> {
        let text = self.accept(|token| {
            if let Token::Number(text) = token {
                Some(text)
            } else {
                None
            }
        })?;
        Ok(text.and_then(|text| self.draft.number(text)))
    }

    fn relation(&mut self) -> Result<Option<Relation>> {
        self.accept(|token| {
            if let Token::Relation(relation) = token {
                Some(relation)
            } else {
                None
            }
        })
    }

    fn column(&mut self) -> Result<Option<usize>> {
        let name = self.accept(|token| {
            if let Token::Name(name) = token {
                Some(name)
            } else {
                None
            }
        })?;
        name.map(|name| Ok(self.draft.column(name, self.lexer.line)?.0))
            .transpose()
    }

    /// The terms of a sum, each column once, and its constants.
    fn expression(&mut self) -> Result<(Terms, Vec<f64>)> {
        let (mut terms, mut constants, mut is_first) = (Vec::new(), Vec::new(), true);
        loop {
            let written = self.sign()?;
            let Some(sign) = written.or(is_first.then_some(1.0)) else {
                break;
            };
            match (self.number()?, self.column()?) {
                (Some(value), _) if !value.is_finite() => {
                    return Err(self.lexer.error("a coefficient is not finite"));
                }
                (value, Some(column)) => terms.push((column, sign * value.unwrap_or(1.0))),
                (Some(value), None) => constants.push(sign * value),
                (None, None) if written.is_some() => return Err(self.unexpected("a term")),
                (None, None) => break,
            }
            is_first = false;
        }
        terms.sort_by_key(|&(column, _)| column);
        let merge = |same: &[(usize, f64)]| {
            (
                same[0].0,
                self.draft.sum(same.iter().map(|&(_, value)| value)),
            )
        };
        Ok((
            terms.chunk_by(|a, b| a.0 == b.0).map(merge).collect(),
            constants,
        ))
    }

    fn objective(&mut self, section: Section) -> Result<()> {
        self.draft.sense = if section == Section::Maximize {
            Sense::Maximize
        } else {
            Sense::Minimize
        };
        self.label()?;
        let (terms, constants) = self.expression()?;
        terms
            .into_iter()
            .for_each(|(column, cost)| self.draft.columns[column].cost = cost);
        self.draft.offset = self.draft.sum(constants);
        Ok(())
    }

    /// Takes `number relation` if that comes next.
    fn left_side(&mut self) -> Result<Option<(Relation, f64)>> {
        let before = self.lexer.clone();
        if let (sign, Some(value), Some(relation)) =
            (self.sign()?, self.number()?, self.relation()?)
        {
            let mirrored = match relation {
                Relation::AtMost => Relation::AtLeast,
                Relation::AtLeast => Relation::AtMost,
                Relation::Equal => Relation::Equal,
            };
            // In `0 = 1` the number is an empty sum, not a side.
            if !matches!(self.lexer.peek()?, Token::Number(_)) || relation != Relation::Equal {
                return Ok(Some((mirrored, sign.unwrap_or(1.0) * value)));
            }
        }
        self.lexer = before;
        Ok(None)
    }

    /// Narrows `range` by the side that was on the left, and by one on the right if that follows.
    fn sides(&mut self, left: Option<(Relation, f64)>, mut range: Range) -> Result<Range> {
        let right = match self.relation()? {
            Some(relation) => {
                let (sign, value) = (self.sign()?.unwrap_or(1.0), self.number()?);
                Some((
                    relation,
                    sign * value.ok_or_else(|| self.unexpected("a number on the right side"))?,
                ))
            }
            None if left.is_none() => return Err(self.unexpected("a sign or a relation")),
            None => None,
        };
        for (relation, value) in left.into_iter().chain(right) {
            match relation {
                Relation::AtMost => range.upper = value,
                Relation::AtLeast => range.lower = value,
                Relation::Equal => range = Range::exactly(value),
            }
        }
        Ok(range)
    }

    fn constraint(&mut self) -> Result<()> {
        let name = self.label()?;
        let left = self.left_side()?;
        let (terms, constants) = self.expression()?;
        let range = self.sides(left, FREE)?;
        let moved = |side: f64| {
            self.draft
                .sum(constants.iter().map(|constant| -constant).chain([side]))
        };
        let range = Range {
            lower: moved(range.lower),
            upper: moved(range.upper),
        };
        let (row, is_new) = self.draft.row(name, range, self.lexer.line)?;
        if !is_new {
            return Err(self
                .lexer
                .error(format!("row {} is declared twice", quoted(name))));
        }
        terms
            .into_iter()
            .try_for_each(|(column, value)| self.draft.add_entry(row, column, value))
    }

    fn bound(&mut self) -> Result<()> {
        let left = self.left_side()?;
        let column = self.column()?.ok_or_else(|| self.unexpected("a column"))?;
        let is_free = self.accept(|token| {
            matches!(token, Token::Name(word) if word.eq_ignore_ascii_case("free")).then_some(())
        })?;
        self.draft.columns[column].range = if is_free.is_some() {
            FREE
        } else {
            self.sides(left, self.draft.columns[column].range)?
        };
        Ok(())
    }

    fn integer(&mut self, is_binary: bool) -> Result<()> {
        let column = self.column()?.ok_or_else(|| self.unexpected("a column"))?;
        let column = &mut self.draft.columns[column];
        column.integer = true;
        if is_binary {
            column.range = Range {
                lower: column.range.lower.max(0.0),
                upper: column.range.upper.min(1.0),
            };
        }
        Ok(())
    }
}
