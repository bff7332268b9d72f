//! Column generation for a caller who brings the columns: a restricted master whose columns and
//! rows change between solves, and a driver that needs only a pricing function.

mod columns;
mod driver;
mod master;
mod pricer;
mod solving;

pub use driver::{GenerationOutcome, generate_columns};
pub use master::{LpOutcome, RestrictedMaster};
pub use pricer::Pricing;
