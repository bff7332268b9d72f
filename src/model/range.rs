//! Intervals of values.

/// The values that a row's activity or a column may take. Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Range {
    pub lower: f64,
    pub upper: f64,
}

impl Range {
    pub const NONNEGATIVE: Self = Self {
        lower: 0.0,
        upper: f64::INFINITY,
    };
    pub const UNIT: Self = Self {
        lower: 0.0,
        upper: 1.0,
    };

    pub const fn exactly(value: f64) -> Self {
        Self {
            lower: value,
            upper: value,
        }
    }

    /// The size of its larger end.
    pub fn reach(self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }
}
