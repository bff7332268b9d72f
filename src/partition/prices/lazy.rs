//! The Lagrangian model copies the matrix, so it is built only when needed, and if it fits.

use std::sync::OnceLock;

use super::model::LagrangianModel;
use crate::base::memory::Memory;
use crate::model::Problem;

/// It may take this share of the free memory.
const MEMORY_SHARE: f64 = 0.7;

pub(crate) struct LazyModel<'a> {
    problem: &'a Problem<'a>,
    /// `None` if it does not fit.
    model: Option<OnceLock<LagrangianModel>>,
}

impl<'a> LazyModel<'a> {
    /// Also returns the memory that it leaves.
    pub fn within(problem: &'a Problem<'a>, memory: Memory) -> (Self, Memory) {
        let bytes = LagrangianModel::bytes_for(problem);
        let fits = bytes <= MEMORY_SHARE * memory.bytes();
        (
            Self {
                problem,
                model: fits.then(OnceLock::new),
            },
            if fits { memory.less(bytes) } else { memory },
        )
    }

    pub fn get(&self) -> Option<&LagrangianModel> {
        Some(
            self.model
                .as_ref()?
                .get_or_init(|| LagrangianModel::new(self.problem)),
        )
    }
}
