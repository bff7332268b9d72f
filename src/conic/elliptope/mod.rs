//! Solvers for the basic relaxation of max-cut: minimise `<J, X>` over semidefinite `X` with ones
//! on its diagonal. The dual seeks a `d` of least sum that makes `J + Diag(d)` semidefinite.

mod factor;
mod interior;
mod low_rank;
mod method;
mod spectral;
mod subspace;

pub(crate) use factor::Factor;
pub(crate) use interior::Interior;
pub(crate) use low_rank::LowRank;
pub(crate) use method::Elliptope;
pub(crate) use spectral::SpectralBundle;
