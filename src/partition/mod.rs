//! Set partitioning, stage by stage: `presolve`, `lp`, `cuts`, `blocks` (METIS), `lift` (Wolfe's basis and
//! the conic cuts), `heuristics`, `thresholds` and `tree`. `bound` and `solve` put them in order.
//! `generation` offers the LP alone, to a caller who brings the columns.

mod blocks;
mod bound;
mod bounds;
mod components;
mod conclusion;
mod conflict;
mod cuts;
mod fewest_first;
mod generation;
mod heuristics;
mod incumbent;
mod infeasible;
mod inspect;
mod lift;
mod lp;
mod opening;
mod outcome;
mod presolve;
mod prices;
mod relaxation;
mod rlt;
mod run;
mod scheduler;
mod sides;
mod solve;
mod thresholds;
mod tree;
mod turns;

pub use bound::bound;
pub use generation::{LpOutcome, RestrictedMaster};
pub(crate) use inspect::{first_blocks, first_model};
pub use outcome::Outcome;
pub(crate) use outcome::gap_closed;
pub(crate) use solve::for_other_solvers;
pub use solve::solve;
