//! The MPS form, free and fixed.

mod lines;
mod names;
mod read;
mod write;

pub(crate) use names::{is_misread, safe_names};
pub(crate) use read::read;
pub(crate) use write::write;
