//! An interior point method for LPs whose normal matrix is small or banded, as that of a month of
//! pairings is. Its duals lie in the middle of the optimal face, which steadies column generation.

mod envelope;
mod form;
mod path;

pub(crate) use envelope::Profile;
pub(crate) use path::Path;
