//! The certificate of a quadratic bound: one matrix, in one line of JSON.

use std::io::Write;

use serde::{Deserialize, Serialize};

use super::multipliers::Multipliers;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{Assignment, Graph};

pub(crate) const QUADRATIC_FORMAT: &str = "setpart-quadratic-certificate";
const VERSION: u32 = 1;

/// Which problem an input file stands for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Question {
    Qap,
    Partition { sizes: Vec<usize> },
    MinCut { sizes: Vec<usize> },
    Separator,
}

/// It needs no hash: the matrix proves nothing for other data.
#[derive(Serialize, Deserialize)]
pub(crate) struct QuadraticCertificate {
    format: String,
    version: u32,
    pub problem: Question,
    bound: f64,
    /// `None` for the trivial bound.
    multipliers: Option<Multipliers>,
}

impl QuadraticCertificate {
    pub fn new(problem: Question, bound: f64, multipliers: Option<Multipliers>) -> Self {
        Self {
            format: QUADRATIC_FORMAT.into(),
            version: VERSION,
            problem,
            bound,
            multipliers,
        }
    }

    pub fn write(&self, sink: &mut dyn Write) -> Result<()> {
        serde_json::to_writer(&mut *sink, self).map_err(std::io::Error::from)?;
        Ok(writeln!(sink)?)
    }

    pub fn read(text: &str) -> Result<Self> {
        let certificate: Self = serde_json::from_str(text).map_err(|cause| {
            Error::parse(
                cause.line().max(1),
                format!("not a whole certificate: {cause}"),
            )
        })?;
        if certificate.version != VERSION {
            return Err(Error::parse(
                1,
                format!(
                    "the certificate has version {}, but this release reads version {VERSION}",
                    certificate.version
                ),
            ));
        }
        Ok(certificate)
    }

    /// The bound that is proven for `problem`, and the same rounded up.
    pub fn verify(&self, problem: &Assignment) -> Result<(f64, f64)> {
        let bound = self.proven(problem)?;
        // A claim may be for the costs as doubles. Only what is proven for the decimals is
        // reported.
        let excusable = 4.0 * (problem.cost_doubt() + f64::EPSILON * bound.abs());
        if bound + excusable < self.bound {
            return Err(Error::Rejected(format!(
                "the certificate claims the bound {}, but proves only {bound}",
                self.bound
            )));
        }
        Ok((bound, problem.objective().round_up(bound)))
    }

    /// The same for the problem on `graph` that the certificate names.
    pub fn verify_graph(&self, graph: &Graph, memory: Memory) -> Result<(f64, f64)> {
        match &self.problem {
            Question::Partition { sizes } => self.verify(&graph.partition(sizes, false, memory)?.0),
            Question::MinCut { sizes } => self.verify(&graph.partition(sizes, true, memory)?.0),
            _ if self.bound <= 0.0 => Ok((0.0, 0.0)),
            _ => match self.proven(&graph.separation(self.bound.ceil() as usize - 1, memory)?.0)? {
                cut if cut > 0.0 => Ok((self.bound.ceil(), self.bound.ceil())),
                _ => Err(Error::Rejected(format!(
                    "the certificate does not rule out a separator of fewer than {} vertices",
                    self.bound
                ))),
            },
        }
    }

    fn proven(&self, problem: &Assignment) -> Result<f64> {
        self.multipliers
            .as_ref()
            .map_or(Ok(problem.trivial_bound()), |multipliers| {
                problem.proven_bound(multipliers)
            })
            .map_err(Error::Rejected)
    }
}
