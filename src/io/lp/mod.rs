//! The CPLEX LP form.

mod lexer;
mod names;
mod parser;
mod sections;

pub(crate) use parser::read;
pub(crate) use sections::{is_lp_solve, opens_model};
