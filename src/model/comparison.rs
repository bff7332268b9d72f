//! How a condition of a limit compares two values.

use serde::Serialize;

/// How a pairing's value must stand to that of a [`Condition`](crate::Condition).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Comparison {
    /// `=`
    Equal,
    /// `!=`
    Unequal,
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `>`
    More,
    /// `>=`
    AtLeast,
}

impl Comparison {
    /// Whether it needs numbers.
    pub(crate) fn is_of_size(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }

    pub(crate) fn holds<T: PartialOrd>(self, own: T, other: T) -> bool {
        match self {
            Self::Equal => own == other,
            Self::Unequal => own != other,
            Self::Less => own < other,
            Self::AtMost => own <= other,
            Self::More => own > other,
            Self::AtLeast => own >= other,
        }
    }
}
