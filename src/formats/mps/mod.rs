//! The MPS form, free and fixed.

mod read;
mod write;

pub(super) use read::read;
pub(crate) use write::write;
