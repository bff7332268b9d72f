//! Pages and pictures for people.

pub(crate) mod html;
pub(crate) mod markdown;
mod picture;
pub(crate) mod plot;
mod summary;
mod timeline;

pub(crate) use summary::{Summary, read_optima};
