//! What every layer uses, and that knows nothing of any model: errors, settings, the clock, the
//! meter of work, safe arithmetic and linear algebra.

mod cgroup;
pub(crate) mod control;
pub(crate) mod decimal;
pub(crate) mod error;
pub(crate) mod groups;
pub(crate) mod lbfgs;
pub(crate) mod linalg;
pub(crate) mod memory;
pub(crate) mod methods;
pub(crate) mod noise;
pub(crate) mod pattern;
pub(crate) mod progress;
pub(crate) mod random;
pub(crate) mod rounding;
pub(crate) mod selection;
pub(crate) mod settings;
pub(crate) mod sparse;
pub(crate) mod status;
pub(crate) mod sync;
pub(crate) mod work;
