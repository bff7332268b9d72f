//! The certificate of a bound on an assignment, a graph or a QUBO, in one line of JSON.

use std::io::{Read, Write};

use serde::{Deserialize, Serialize};

use super::multipliers::Multipliers;
use super::reduced::{ReducedDual, Reduction};
use super::spins::{CutTree, Subcase};
use super::theta::ThetaDual;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{
    Assignment, Conflicts, CutProblem, Graph, Qubo, Sense, check_lifted_size, sign,
};

pub(crate) const QUADRATIC_FORMAT: &str = "setpart-quadratic-certificate";
/// Version 2 adds cuts, theta and symmetry. What needs none of them is still written as version 1.
const VERSION: u32 = 2;
/// A claim may exceed what is proven by this share, since another machine rounds its factor
/// otherwise.
const EXCUSABLE_SHARE: f64 = 1e-12;

/// Which problem an input file stands for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Question {
    Qap,
    Partition { sizes: Vec<usize> },
    MinCut { sizes: Vec<usize> },
    Separator,
    MaxCut,
    Qubo { maximize: bool },
    Theta { complement: bool },
}

impl Question {
    /// As a certificate spells it, so it stays the same in every release.
    pub fn text(&self) -> String {
        serde_json::to_string(self).unwrap_or_default()
    }

    pub fn sense(&self) -> Sense {
        match self {
            Self::MaxCut | Self::Qubo { maximize: true } | Self::Theta { .. } => Sense::Maximize,
            _ => Sense::Minimize,
        }
    }
}

/// What a bound on an assignment rests on.
pub(crate) enum AssignmentProof {
    Whole(Multipliers),
    Reduced(ReducedDual),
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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    cases: Vec<Subcase>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    theta: Option<ThetaDual>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    reduced: Option<ReducedDual>,
}

/// All that the bound of an assignment, a graph problem or a QUBO rests on. It names the problem
/// too.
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
    pub(crate) fn new(problem: Question, bound: f64, proof: Option<AssignmentProof>) -> Self {
        let (version, multipliers, reduced) = match proof {
            None => (1, None, None),
            Some(AssignmentProof::Whole(multipliers)) => (1, Some(multipliers), None),
            Some(AssignmentProof::Reduced(dual)) => (VERSION, None, Some(dual)),
        };
        Self(Content {
            format: QUADRATIC_FORMAT.into(),
            version,
            reduced,
            problem,
            bound,
            multipliers,
            cases: Vec::new(),
            theta: None,
        })
    }

    pub(crate) fn of_cuts(problem: Question, bound: f64, cases: Vec<Subcase>) -> Self {
        Self(Content {
            version: VERSION,
            cases,
            ..Self::new(problem, bound, None).0
        })
    }

    pub(crate) fn of_theta(complement: bool, bound: f64, theta: Option<ThetaDual>) -> Self {
        Self(Content {
            version: VERSION,
            theta,
            ..Self::new(Question::Theta { complement }, bound, None).0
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
        if !(1..=VERSION).contains(&content.version) {
            return Err(Error::parse(
                1,
                format!(
                    "the certificate has version {}, but this release reads versions 1 to {VERSION}",
                    content.version
                ),
            ));
        }
        Ok(Self(content))
    }

    /// The bound that it proves for an assignment `problem`.
    pub fn verify_assignment(&self, problem: &Assignment) -> Result<f64> {
        if self.0.problem != Question::Qap {
            return Err(other_kind());
        }
        Ok(self.check(problem)?.0)
    }

    /// The bound that it proves for its problem on `graph`.
    pub fn verify_graph(&self, graph: &Graph) -> Result<f64> {
        Ok(self.check_graph(graph, Memory::available(None))?.0)
    }

    /// The bound that it proves for `problem`, in the direction that it names.
    pub fn verify_qubo(&self, problem: &Qubo) -> Result<f64> {
        Ok(self.check_qubo(problem, Memory::available(None))?.0)
    }

    pub(crate) fn question(&self) -> &Question {
        &self.0.problem
    }

    /// The bound that is proven for `problem`, and the same rounded up.
    pub(crate) fn check(&self, problem: &Assignment) -> Result<(f64, f64)> {
        let bound = self.proven(problem)?;
        // A claim may be for the costs as doubles. Only what is proven for the decimals is
        // reported.
        let rounding = if self.0.reduced.is_some() {
            EXCUSABLE_SHARE
        } else {
            f64::EPSILON
        };
        let excusable = 4.0 * (problem.cost_error() + rounding * bound.abs());
        self.check_claim(bound, excusable)?;
        Ok((bound, problem.objective().round_up(bound)))
    }

    fn check_claim(&self, bound: f64, excusable: f64) -> Result<()> {
        if bound.is_finite() && sign(self.0.problem.sense()) * (self.0.bound - bound) <= excusable {
            return Ok(());
        }
        Err(Error::Rejected(format!(
            "the certificate claims the bound {}, but proves only {bound}",
            self.0.bound
        )))
    }

    pub(crate) fn check_qubo(&self, problem: &Qubo, memory: Memory) -> Result<(f64, f64)> {
        let Question::Qubo { .. } = self.0.problem else {
            return Err(other_kind());
        };
        self.check_cuts(CutProblem::qubo(problem, self.0.problem.sense()), memory)
    }

    fn check_cuts(
        &self,
        CutProblem {
            ising, objective, ..
        }: CutProblem,
        memory: Memory,
    ) -> Result<(f64, f64)> {
        let bound = CutTree::replay(ising, &self.0.cases, memory)?;
        let size = bound.abs().max(objective.user_bound(bound).abs());
        self.check_claim(objective.user_bound(bound), EXCUSABLE_SHARE * size)?;
        Ok((
            objective.user_bound(bound),
            objective.user_integer_bound(bound),
        ))
    }

    fn check_theta(&self, conflicts: &Conflicts) -> Result<(f64, f64)> {
        let proven = self
            .0
            .theta
            .as_ref()
            .map_or(Some(conflicts.order() as f64), |dual| {
                dual.proven_bound(conflicts)
            });
        let cause = "the matrix does not fit the graph, or is not positive semidefinite";
        let bound = proven.ok_or(Error::Rejected(cause.into()))?;
        self.check_claim(bound, EXCUSABLE_SHARE * bound)?;
        Ok((bound, bound.floor()))
    }

    /// The same for the problem on `graph` that the certificate names.
    pub(crate) fn check_graph(&self, graph: &Graph, memory: Memory) -> Result<(f64, f64)> {
        match &self.0.problem {
            Question::Partition { sizes } => self.check(&graph.partition(sizes, false, memory)?.0),
            Question::MinCut { sizes } => self.check(&graph.partition(sizes, true, memory)?.0),
            Question::MaxCut => self.check_cuts(CutProblem::max_cut(graph), memory),
            Question::Theta { complement } => {
                self.check_theta(&Conflicts::new(graph, *complement, memory)?)
            }
            Question::Qap | Question::Qubo { .. } => Err(other_kind()),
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
        let memory = Memory::available(None);
        if let Some(dual) = &self.0.reduced {
            return Reduction::new(problem, dual.items.clone(), dual.places.clone(), memory)?
                .proven_bound(dual);
        }
        let Some(multipliers) = &self.0.multipliers else {
            return Ok(problem.trivial_bound());
        };
        check_lifted_size(problem.items(), problem.places(), memory)?;
        problem.proven_bound(multipliers).map_err(Error::Rejected)
    }
}

fn other_kind() -> Error {
    Error::Rejected("the certificate is for another kind of problem".into())
}
