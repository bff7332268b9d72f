//! Set partitioning, stage by stage: `presolve`, the `root` LP, `cuts`, `blocks` (METIS), `lift` (Wolfe's basis and
//! the conic cuts), `heuristics`, `cutoffs` and `tree`. `bound` and `solve` put them in order.
//! `restricted` offers the LP alone, to a caller who brings the columns.

mod blocks;
mod bound;
mod bounds;
mod components;
mod conclusion;
mod conflict;
mod cutoffs;
mod cuts;
mod fewest_first;
mod heuristics;
mod incumbent;
mod infeasible;
mod inspect;
mod lift;
mod node;
mod opening;
mod outcome;
mod presolve;
mod prices;
mod relaxation;
mod restricted;
mod rlt;
mod root;
mod run;
mod scheduler;
mod sides;
mod solve;
mod time_shares;
mod tree;

pub use bound::bound;
pub(crate) use inspect::{first_blocks, first_model};
pub use outcome::Outcome;
pub(crate) use outcome::gap_closed;
pub use restricted::{GenerationOutcome, LpOutcome, Pricing, RestrictedMaster, generate_columns};
pub(crate) use solve::for_other_solvers;
pub use solve::solve;
