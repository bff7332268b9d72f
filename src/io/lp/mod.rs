//! The CPLEX LP form.

mod lexer;
mod parser;

pub(crate) use parser::{opens_model, read};
