//! Wedelin's in-the-middle method with adaptive row weights. It needs no LP, only prices on the
//! rows.

mod band;
mod choice;
mod core;
mod horizon;
mod line_search;
mod relay;
mod roll;
mod search;
mod sweep;

pub(crate) use horizon::RollingHorizon;
pub(crate) use search::WedelinSearch;
