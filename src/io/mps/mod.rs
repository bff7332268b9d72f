//! The MPS form, free and fixed.

mod lines;
mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
