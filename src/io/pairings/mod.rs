//! Pairings in CSV: one line for each pairing with a list of tasks, or one for each of its tasks.

mod headers;
mod read;
mod survey;
mod write;

pub(crate) use headers::is_likely;
pub(crate) use read::read;
pub(crate) use survey::Form;
pub(crate) use write::write;
