//! Quadratic unconstrained binary optimisation.

use super::builder::check_number;
use super::graph::check_vertices;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;

/// A quadratic function of variables that are each 0 or 1, and count from 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Qubo {
    variables: usize,
    terms: Vec<(usize, usize, f64)>,
    offset: f64,
}

impl Qubo {
    /// The sum of `cost * x[i] * x[j]` over the `terms`. With `i == j` a term is linear. So the
    /// entries of a whole matrix `Q` give `x'Qx`.
    pub fn new(
        variables: usize,
        terms: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        if variables == 0 {
            return Err(Error::Invalid("there must be at least one variable".into()));
        }
        check_vertices(variables, Memory::available(None))?;
        let terms: Vec<_> = terms.into_iter().filter(|term| term.2 != 0.0).collect();
        for &(i, j, cost) in &terms {
            let refuse = |cause: String| Error::Invalid(format!("the term ({i}, {j}) {cause}"));
            if i.max(j) >= variables {
                return Err(refuse(format!("leaves the {variables} variables")));
            }
            check_number(cost, "cost").map_err(refuse)?;
        }
        Ok(Self {
            variables,
            terms,
            offset: 0.0,
        })
    }

    /// The same function plus the constant `offset`, in place of any that it had.
    pub fn with_offset(self, offset: f64) -> Result<Self> {
        check_number(offset, "offset")
            .map_err(|cause| Error::Invalid(format!("the QUBO {cause}")))?;
        Ok(Self { offset, ..self })
    }

    /// The constant that is added to the terms.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.variables
    }

    /// The terms that are not zero.
    pub fn terms(&self) -> &[(usize, usize, f64)] {
        &self.terms
    }

    /// Its rows, columns and nonzeros, as results show them.
    pub(crate) fn size(&self) -> [usize; 3] {
        [self.variables, self.variables, self.terms.len()]
    }
}
