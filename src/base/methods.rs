//! Which methods a run has used, whatever relaxation it was asked for.

use std::fmt;

#[derive(Clone, Copy)]
pub(crate) enum Argument {
    Lp,
    Presolve,
    Cuts,
    Rlt,
    Blocks,
    Fixing,
    Tree,
    Highs,
}

const NAMES: [&str; 8] = [
    "lp", "presolve", "cuts", "rlt", "blocks", "fixing", "tree", "highs",
];

/// The methods that a run has used for its bound. They show as words such as `lp cuts tree`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Methods(u8);

impl Methods {
    pub(crate) fn add(&mut self, argument: Argument) {
        self.0 |= 1 << argument as u8;
    }

    pub(crate) fn join(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl fmt::Display for Methods {
    fn fmt(&self, sink: &mut fmt::Formatter) -> fmt::Result {
        let used = NAMES
            .iter()
            .enumerate()
            .filter(|(bit, _)| self.0 >> bit & 1 == 1);
        sink.write_str(&used.map(|(_, name)| *name).collect::<Vec<_>>().join(" "))
    }
}
