//! The keywords of the LP form, and what only looks like them.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Minimize,
    Maximize,
    Constraints,
    /// Rows that the others imply for whole values.
    UserCuts,
    Bounds,
    Binary,
    General,
    /// With what it holds. Some tools write these empty.
    Unsupported(&'static str),
    End,
}

/// A keyword that begins with another stands before it.
const KEYWORDS: [(&[&str], Section); 12] = [
    (
        &["minimize multi-objectives", "maximize multi-objectives"],
        Section::Unsupported("several objectives"),
    ),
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
    (&["user cuts"], Section::UserCuts),
    (&["bounds", "bound"], Section::Bounds),
    (&["binaries", "binary", "bin"], Section::Binary),
    (
        &[
            "general constraints",
            "general constraint",
            "gencons",
            "pwlobj",
        ],
        Section::Unsupported("general constraints and piecewise-linear terms"),
    ),
    (
        &["generals", "general", "gen", "integers", "integer"],
        Section::General,
    ),
    (
        &["semi-continuous", "semis", "semi"],
        Section::Unsupported("semi-continuous columns"),
    ),
    (&["sos"], Section::Unsupported("special ordered sets")),
    (&["end"], Section::End),
];
/// A keyword of at least so many letters is still recognised with that many slips.
const LONG_KEYWORD: usize = 6;
const MOST_SLIPS: usize = 2;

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

/// Whether `line` is a keyword but for a slip or two.
pub(super) fn is_misspelt_keyword(line: &str) -> bool {
    let keywords = KEYWORDS.iter().flat_map(|(words, _)| *words);
    keywords
        .filter(|word| word.len() >= LONG_KEYWORD)
        .any(|word| {
            word.len().abs_diff(line.len()) <= MOST_SLIPS
                && strsim::osa_distance(word, &line.to_ascii_lowercase()) <= MOST_SLIPS
        })
}

/// Whether `line` opens an objective.
pub(crate) fn opens_model(line: &str) -> bool {
    let word = line.split_whitespace().next().unwrap_or("");
    matches!(
        keyword(word),
        Some((Section::Minimize | Section::Maximize, _))
    ) && keyword(line).is_some()
}

/// Whether `text` is in lp_solve's dialect, with its comments as in C or its `min:`.
pub(crate) fn is_lp_solve(text: &str) -> bool {
    let text = text.trim_start();
    let states_sense = text.split_once(':').is_some_and(|(word, _)| {
        opens_model(word.trim_end()) && !word.trim_end().contains(char::is_whitespace)
    });
    (text.starts_with("/*") || text.starts_with("//") || states_sense)
        && text.lines().any(|line| line.trim_end().ends_with(';'))
}
