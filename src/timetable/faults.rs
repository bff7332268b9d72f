//! The rules that a pairing can break.

use super::rules::{Rules, UNLIMITED};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rule {
    Overlap,
    MinConnection,
    MaxConnection,
    Travel,
    VehicleChange,
    Deadheads,
    MinSpan,
    MaxSpan,
    MaxDriving,
    MaxWork,
    MaxLegs,
    Stint,
    NeededBreaks,
    BreakTotals,
    RestMoves,
    RestAtBase,
    MaxRest,
    MaxDuties,
    PairingSpan,
    Base,
    OnlyDeadheads,
}

/// Each rule, and what it says in the words of the files.
const WORDS: [(Rule, &str); 21] = [
    (
        Rule::Overlap,
        "a leg cannot leave before the last one has arrived",
    ),
    (Rule::MinConnection, "connection.min"),
    (Rule::MaxConnection, "connection.max"),
    (
        Rule::Travel,
        "there must be time to travel between two places",
    ),
    (Rule::VehicleChange, "there must be time to change vehicle"),
    (Rule::Deadheads, "connection.deadheads"),
    (Rule::MinSpan, "duty.min_span"),
    (Rule::MaxSpan, "duty.max_span"),
    (Rule::MaxDriving, "duty.max_driving"),
    (Rule::MaxWork, "duty.max_work"),
    (Rule::MaxLegs, "duty.max_legs"),
    (Rule::Stint, "stint.max_driving"),
    (Rule::NeededBreaks, "breaks.needed_from"),
    (Rule::BreakTotals, "breaks.totals"),
    (Rule::RestMoves, "a rest must end where it began"),
    (Rule::RestAtBase, "no rest may be at the pairing's own base"),
    (Rule::MaxRest, "pairing.max_rest"),
    (Rule::MaxDuties, "pairing.max_duties"),
    (Rule::PairingSpan, "pairing.max_span"),
    (Rule::Base, "a pairing must start and end at the same base"),
    (Rule::OnlyDeadheads, "a pairing must operate a leg"),
];

impl Rule {
    pub fn all() -> impl Iterator<Item = Self> {
        WORDS.into_iter().map(|(rule, _)| rule)
    }

    pub fn words(self) -> &'static str {
        WORDS[self as usize].1
    }

    /// `rules` without this one, if it has a key.
    pub fn lifted_from(self, rules: &Rules) -> Option<Rules> {
        let mut rules = rules.clone();
        match self {
            Self::MinConnection => rules.connection.min = 0,
            Self::MaxConnection => rules.connection.max = UNLIMITED,
            Self::MinSpan => rules.duty.min_span = 0,
            Self::MaxSpan => rules.duty.max_span = UNLIMITED,
            Self::MaxDriving => rules.duty.max_driving = UNLIMITED,
            Self::MaxWork => rules.duty.max_work = UNLIMITED,
            Self::MaxLegs => rules.duty.max_legs = u32::MAX,
            Self::Stint => rules.stint.max_driving = UNLIMITED,
            Self::NeededBreaks => rules.breaks.needed_from = UNLIMITED,
            Self::BreakTotals => rules.breaks.totals.clear(),
            Self::MaxRest => rules.pairing.max_rest = UNLIMITED,
            Self::MaxDuties => rules.pairing.max_duties = u32::MAX,
            Self::PairingSpan => rules.pairing.max_span = UNLIMITED,
            _ => return None,
        }
        Some(rules)
    }
}

/// A set of broken rules.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Faults(u32);

impl Faults {
    #[inline]
    pub fn require(&mut self, holds: bool, rule: Rule) {
        self.0 |= u32::from(!holds) << rule as u32;
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn and(self, others: Self) -> Self {
        Self(self.0 | others.0)
    }

    pub fn rules(self) -> impl Iterator<Item = Rule> {
        Rule::all().filter(move |&rule| self.0 >> rule as u32 & 1 == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_are_in_the_order_of_the_rules() {
        assert!(
            Rule::all()
                .enumerate()
                .all(|(place, rule)| rule as usize == place)
        );
    }
}
