//! Finds the names that the LP form forbids, but that Gurobi and SCIP write as they were given:
//! those with signs in them, and those that begin with a digit.

use std::collections::HashSet;

use super::sections::{Section, keyword};

/// Beyond this no tool writes a name, so nothing looks further ahead for the end of one.
pub(super) const LONGEST_NAME: usize = 1024;
const OPERATORS: [char; 9] = ['+', '-', '<', '>', '=', ':', '\\', '*', '^'];

#[derive(Default)]
pub(super) struct OddNames<'a> {
    /// Each is a name wherever it stands between spaces.
    pub words: HashSet<&'a str>,
    /// These read as numbers, so their place in a term decides.
    pub numerals: HashSet<&'a str>,
    /// The first of `words` that is not declared, and might be a difference.
    pub first_guess: Option<&'a str>,
}

impl<'a> OddNames<'a> {
    pub fn of(text: &'a str) -> Self {
        let (mut names, mut hyphenated) = (Self::default(), Vec::new());
        for (section, word) in words(text) {
            if name_length(word) == word.len()
                && !word.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            {
                continue;
            }
            if !matches!(section, Section::Binary | Section::General) {
                hyphenated.extend(is_hyphenated(word).then_some(word));
            } else if word.parse::<f64>().is_ok() {
                names.numerals.insert(word);
            } else if !word.contains(['<', '>', '='])
                && !word.ends_with(':')
                && word.contains(char::is_alphanumeric)
            {
                names.words.insert(word);
            }
        }
        hyphenated.retain(|word| !names.words.contains(word));
        if !hyphenated.is_empty() {
            // In a difference, some part is a name elsewhere too.
            let others =
                words(text).filter(|&(_, word)| !is_hyphenated(word) && !word.ends_with(':'));
            let alone: HashSet<&str> = others.flat_map(|(_, word)| parts(word)).collect();
            hyphenated.retain(|word| !parts(word).any(|part| alone.contains(part)));
            names.first_guess = hyphenated.first().copied();
            names.words.extend(hyphenated);
        }
        names
    }
}

/// The words of the model between spaces, each with its section.
fn words(text: &str) -> impl Iterator<Item = (Section, &str)> {
    let lines = text.lines().scan(Section::Minimize, |section, line| {
        let line = line.split('\\').next().unwrap_or("").trim_start();
        let (next, length) = keyword(line).unwrap_or((*section, 0));
        *section = next;
        (next != Section::End).then(|| (next, &line[length..]))
    });
    lines.flat_map(|(section, line)| line.split_whitespace().map(move |word| (section, word)))
}

fn is_hyphenated(word: &str) -> bool {
    let is_plain = |part: &str| !part.is_empty() && name_length(part) == part.len();
    word.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && name_length(word) < word.len()
        && word.split('-').all(is_plain)
}

/// The names in a word that has operators and coefficients too.
fn parts(word: &str) -> impl Iterator<Item = &str> {
    word.split(OPERATORS)
        .map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.'))
        .filter(|part| !part.is_empty())
}

/// How long the name is that `text` begins with. Within brackets, as in `x[AMS-OSL]`, anything but
/// a space belongs to it.
pub(super) fn name_length(text: &str) -> usize {
    let (mut depth, mut first_operator) = (0usize, None);
    for (offset, c) in text
        .char_indices()
        .filter(|(_, c)| !c.is_ascii_alphanumeric())
    {
        match c {
            '[' | '(' | '{' => depth += 1,
            ']' | ')' | '}' => depth = depth.saturating_sub(1),
            _ if c.is_whitespace() || offset > LONGEST_NAME && depth > 0 => {
                return first_operator.unwrap_or(offset);
            }
            _ if OPERATORS.contains(&c) => _ = first_operator.get_or_insert(offset),
            _ => {}
        }
        if depth == 0 {
            if OPERATORS.contains(&c) {
                return offset;
            }
            first_operator = None;
        }
    }
    first_operator.unwrap_or(text.len())
}
