//! Pairings in a table: one line for each pairing with its tasks, or one for each of its tasks.
//!
//! `headers` says what each column might be, and `evidence` what its cells allow. From both,
//! `casting` gives out the `roles`. `survey` then tells the form, `lists` how to split a cell, and `read`
//! hands the rows through the `task_reader` to the `collector`. What may be misread even so is
//! refused in `doubts`.

mod casting;
mod cells;
mod collector;
mod dates;
mod doubts;
mod evidence;
mod flags;
mod headers;
mod lists;
mod literal;
mod nesting;
mod read;
mod roles;
mod survey;
mod task_reader;
mod write;

pub(crate) use cells::{date_spelled, flag, is_blank, is_total, without_zero_fraction};
#[cfg(feature = "python")]
pub(crate) use doubts::refuse_depots;
pub(crate) use headers::{Role, is_likely, parts_named};
#[cfg(feature = "python")]
pub(crate) use lists::split_all;
pub(crate) use read::read;
pub(crate) use survey::Form;
pub(crate) use task_reader::JOINER;
pub(crate) use write::write;
