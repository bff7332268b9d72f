//! Proves bounds by cutoff: if fixing and probing leave nothing below a trial cutoff, it is a bound.

mod attempt;
mod fixing;
mod probe;
mod sequence;
#[cfg(test)]
mod tests;
mod witnesses;

pub(crate) use fixing::Fixing;
pub(crate) use sequence::TrialCutoffs;
