//! Proves bounds by cutoff: if fixing and probing leave nothing below a threshold, it is a bound.

mod probe;
mod sequence;
mod witnesses;

pub(crate) use sequence::Thresholds;
