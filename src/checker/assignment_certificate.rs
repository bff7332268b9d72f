//! The certificate of a quadratic bound: one matrix, in one line of JSON.

use std::io::{Read, Write};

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
#[derive(Clone, Serialize, Deserialize)]
struct Content {
    format: String,
    version: u32,
    problem: Question,
    bound: f64,
    /// `None` for the trivial bound.
    multipliers: Option<Multipliers>,
}

/// All that the bound of an assignment or a graph problem rests on. It names the problem too.
#[derive(Clone)]
pub struct QuadraticCertificate(Content);

impl std::fmt::Debug for QuadraticCertificate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Content { problem, bound, .. } = &self.0;
        write!(
            formatter,
            "QuadraticCertificate {{ problem: {problem:?}, bound: {bound} }}"
        )
    }
}

impl QuadraticCertificate {
    pub(crate) fn new(problem: Question, bound: f64, multipliers: Option<Multipliers>) -> Self {
        Self(Content {
            format: QUADRATIC_FORMAT.into(),
            version: VERSION,
            problem,
            bound,
            multipliers,
        })
    }

    /// Writes the certificate.
    pub fn write(&self, sink: impl Write) -> Result<()> {
        let mut sink = std::io::BufWriter::new(sink);
        serde_json::to_writer(&mut sink, &self.0).map_err(std::io::Error::from)?;
        writeln!(sink)?;
        Ok(sink.flush()?)
    }

    /// Reads a certificate of any released version. This does not verify it.
    pub fn read(source: impl Read) -> Result<Self> {
        let text = std::io::read_to_string(source)?;
        let content: Content = serde_json::from_str(&text).map_err(|cause| {
            Error::parse(
                cause.line().max(1),
                format!("not a whole certificate: {cause}"),
            )
        })?;
        if content.version != VERSION {
            return Err(Error::parse(
                1,
                format!(
                    "the certificate has version {}, but this release reads version {VERSION}",
                    content.version
                ),
            ));
        }
        Ok(Self(content))
    }

    /// The bound that it proves for an assignment `problem`.
    pub fn verify_assignment(&self, problem: &Assignment) -> Result<f64> {
        if !self.is_for_assignment() {
            return Err(Error::Rejected(
                "the certificate is for a graph, not for an assignment problem".into(),
            ));
        }
        Ok(self.check(problem)?.0)
    }

    /// The bound that it proves for its problem on `graph`.
    pub fn verify_graph(&self, graph: &Graph) -> Result<f64> {
        Ok(self.check_graph(graph, Memory::available(None))?.0)
    }

    pub(crate) fn is_for_assignment(&self) -> bool {
        self.0.problem == Question::Qap
    }

    /// The bound that is proven for `problem`, and the same rounded up.
    pub(crate) fn check(&self, problem: &Assignment) -> Result<(f64, f64)> {
        let bound = self.proven(problem)?;
        // A claim may be for the costs as doubles. Only what is proven for the decimals is
        // reported.
        let excusable = 4.0 * (problem.cost_doubt() + f64::EPSILON * bound.abs());
        if bound + excusable < self.0.bound {
            return Err(Error::Rejected(format!(
                "the certificate claims the bound {}, but proves only {bound}",
                self.0.bound
            )));
        }
        Ok((bound, problem.objective().round_up(bound)))
    }

    /// The same for the problem on `graph` that the certificate names.
    pub(crate) fn check_graph(&self, graph: &Graph, memory: Memory) -> Result<(f64, f64)> {
        match &self.0.problem {
            Question::Partition { sizes } => self.check(&graph.partition(sizes, false, memory)?.0),
            Question::MinCut { sizes } => self.check(&graph.partition(sizes, true, memory)?.0),
            Question::Qap => Err(Error::Rejected(
                "the certificate is for an assignment problem, not for a graph".into(),
            )),
            _ if self.0.bound <= 0.0 => Ok((0.0, 0.0)),
            _ => match self.proven(
                &graph
                    .separation(self.0.bound.ceil() as usize - 1, memory)?
                    .0,
            )? {
                cut if cut > 0.0 => Ok((self.0.bound.ceil(), self.0.bound.ceil())),
                _ => Err(Error::Rejected(format!(
                    "the certificate does not rule out a separator of fewer than {} vertices",
                    self.0.bound
                ))),
            },
        }
    }

    fn proven(&self, problem: &Assignment) -> Result<f64> {
        self.0
            .multipliers
            .as_ref()
            .map_or(Ok(problem.trivial_bound()), |multipliers| {
                problem.proven_bound(multipliers)
            })
            .map_err(Error::Rejected)
    }
}
