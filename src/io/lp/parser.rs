//! Reads the CPLEX LP form, with the line of any error.

use super::lexer::{Lexer, Relation, Token};
use super::names::OddNames;
use super::sections::{Section, is_lp_solve, is_misspelt_keyword, keyword};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::io::draft::{Draft, NO_USER_CUTS};
use crate::io::quote::quoted;
use crate::model::{Range, Sense};

const FREE: Range = Range {
    lower: f64::NEG_INFINITY,
    upper: f64::INFINITY,
};

const NUMERAL_DOUBT: &str = "some columns have numbers for names, so a number here may be a column or a constant; \
                             rename them, or write the model as MPS";

/// Pairs of a column and its coefficient.
type Terms = Vec<(usize, f64)>;

pub(crate) fn read(text: &str, memory: Memory) -> Result<Draft<'_>> {
    if is_lp_solve(text) {
        return Err(Error::Unsupported(
            "the file is in lp_solve's dialect of LP, which is not supported; lp_solve -wfmps converts it to MPS".into(),
        ));
    }
    let odd_names = OddNames::of(text);
    let mut parser = Parser {
        lexer: Lexer::new(text, &odd_names),
        draft: Draft::new(memory),
    };
    parser.draft.notes.extend(odd_names.first_guess.map(|name| {
        format!(
            "{} was read as one name, not as a difference, which needs spaces around its sign",
            quoted(name)
        )
    }));
    parser.model()?;
    // GLPK writes the objective's constant as a comment.
    let constant = text.lines().find_map(|line| {
        let rest = line.trim().strip_prefix("\\* constant term =")?;
        parser.draft.number(rest.strip_suffix("*\\")?.trim())
    });
    parser.draft.offset = (parser.draft).sum([parser.draft.offset, constant.unwrap_or(0.0)]);
    Ok(parser.draft)
}

struct Parser<'a, 'n> {
    lexer: Lexer<'a, 'n>,
    draft: Draft<'a>,
}

impl<'a> Parser<'a, '_> {
    fn model(&mut self) -> Result<()> {
        let mut section = match self.lexer.next()? {
            Token::Section(section @ (Section::Minimize | Section::Maximize)) => section,
            Token::Section(Section::Unsupported(what)) => return Err(self.unsupported(what)),
            _ => {
                return Err(self
                    .lexer
                    .error("an LP file should begin with Minimize or Maximize"));
            }
        };
        self.objective(section)?;
        while section != Section::End {
            match self.lexer.peek()? {
                Token::EndOfFile => return Err(self.unexpected("End, so the file is cut short")),
                Token::Section(Section::Minimize | Section::Maximize) => {
                    return Err(self.unexpected("only one objective"));
                }
                Token::Section(next) => {
                    self.lexer.next()?;
                    // Gurobi puts the level of its lazy constraints here.
                    if next == Section::Constraints {
                        self.lexer.skip_last_number();
                    }
                    if next == Section::UserCuts {
                        self.draft
                            .notes
                            .push(format!("line {}: {NO_USER_CUTS}", self.lexer.line));
                    }
                    section = next;
                }
                _ => self.statement(section)?,
            }
        }
        self.after_end()
    }

    fn statement(&mut self, section: Section) -> Result<()> {
        let is_words = |text: &str| text.chars().all(|c| c.is_alphabetic() || c == ' ');
        let heading = self.lexer.next_line().filter(|&(_, text)| {
            is_words(text)
                && !text
                    .split(' ')
                    .any(|word| self.draft.column_index.contains_key(word))
        });
        let unknown =
            |(line, text)| Error::parse(line, format!("{} is an unknown section", quoted(text)));
        // Among the integers, a misspelt section would pass for a column.
        if let Some(heading) = heading.filter(|&(_, text)| is_misspelt_keyword(text)) {
            return Err(unknown(heading));
        }
        let read = match section {
            Section::Constraints | Section::UserCuts => {
                self.constraint(section == Section::Constraints)
            }
            Section::Bounds => self.bound(),
            Section::Binary | Section::General => self.integer(section == Section::Binary),
            Section::Unsupported(what) => return Err(self.unsupported(what)),
            _ => Err(self.unexpected("a sign or Subject To")),
        };
        read.map_err(|error| heading.map_or(error, unknown))
    }

    /// Passes over remarks, but not over more of a model.
    fn after_end(&mut self) -> Result<()> {
        let lines = self.lexer.lines_left();
        let lines = lines.map(|(line, text)| (line, text.split('\\').next().unwrap_or("").trim()));
        for (line, text) in lines.filter(|(_, text)| !text.is_empty()) {
            if keyword(text).is_some_and(|(_, length)| length == text.len())
                || text.contains(['<', '>', '='])
            {
                return Err(Error::parse(
                    line,
                    format!("surplus data {} follows End", quoted(text)),
                ));
            }
            self.draft.pass_over_text_after("End", line);
        }
        Ok(())
    }

    fn unsupported(&self, what: &str) -> Error {
        Error::Unsupported(format!(
            "line {}: {what} are not supported",
            self.lexer.line
        ))
    }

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
        let ahead = self.lexer.clone();
        let name = self.accept(|token| match token {
            Token::Name(name) => Some(name),
            Token::Number(text) if ahead.is_numeral_name(text) => Some(text),
            _ => None,
        })?;
        name.map(|name| Ok(self.draft.column(name, self.lexer.line)?.0))
            .transpose()
    }

    /// A coefficient and a column, of which either may be missing.
    fn term(&mut self) -> Result<(Option<f64>, Option<usize>)> {
        let mut before = self.lexer.clone();
        let term = (self.number()?, self.column()?);
        if matches!(term, (Some(_), None))
            && matches!(before.peek()?, Token::Number(text) if before.is_numeral_name(text))
        {
            std::mem::swap(&mut self.lexer, &mut before);
            return Ok((None, self.column()?));
        }
        Ok(term)
    }

    /// The terms of a sum, each column once, and its constants.
    fn expression(&mut self) -> Result<(Terms, Vec<f64>)> {
        let (mut terms, mut constants, mut is_first) = (Vec::new(), Vec::new(), true);
        loop {
            let written = self.sign()?;
            let Some(sign) = written.or(is_first.then_some(1.0)) else {
                break;
            };
            match self.term()? {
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
        if self.lexer.has_numeral_names() && terms.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(self.lexer.error(NUMERAL_DOUBT));
        }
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

    /// Whether a relation follows the next token, and another comes on the same line.
    fn has_two_sides(&self) -> Result<bool> {
        let mut ahead = self.lexer.clone();
        ahead.next()?;
        let line = ahead.line;
        if !matches!(ahead.next()?, Token::Relation(_)) {
            return Ok(false);
        }
        loop {
            match ahead.next()? {
                Token::Relation(_) => return Ok(ahead.line == line),
                Token::Name(_) | Token::Number(_) | Token::Sign(_) if ahead.line == line => {}
                _ => return Ok(false),
            }
        }
    }

    /// Takes `number relation` if that comes next.
    fn left_side(&mut self) -> Result<Option<(Relation, f64)>> {
        let before = self.lexer.clone();
        if matches!(before.peek()?, Token::Number(text) if before.is_numeral_name(text))
            && !self.has_two_sides()?
        {
            return Ok(None);
        }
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

    fn constraint(&mut self, is_kept: bool) -> Result<()> {
        let name = self.label()?;
        let left = self.left_side()?;
        let (terms, constants) = self.expression()?;
        let range = self.sides(left, FREE)?;
        if self.lexer.has_numeral_names() && constants.iter().any(|&constant| constant != 0.0) {
            return Err(self.lexer.error(NUMERAL_DOUBT));
        }
        if !is_kept {
            return Ok(());
        }
        let moved = |side: f64| {
            self.draft
                .sum(constants.iter().map(|constant| -constant).chain([side]))
        };
        let range = Range {
            lower: moved(range.lower),
            upper: moved(range.upper),
        };
        let row = self.draft.add_row(name, range, self.lexer.line)?;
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
        self.draft.columns[column].range_line = self.lexer.line;
        Ok(())
    }

    fn integer(&mut self, is_binary: bool) -> Result<()> {
        let column = self.column()?.ok_or_else(|| self.unexpected("a column"))?;
        let column = &mut self.draft.columns[column];
        column.integer = true;
        if is_binary {
            column.make_binary();
        }
        Ok(())
    }
}
