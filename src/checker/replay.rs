//! Holds a certificate's steps to the claim in its header.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::component::{Component, joined_bound, share_of};
use super::state::Checker;
use super::step::{Part, Step};
use super::tree::TreeReplay;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{Problem, Stage, sign};

const FORMAT: &str = "setpart-certificate";
const VERSION: u32 = 5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Header {
    format: String,
    version: u32,
    instance_sha256: String,
    /// In the user's objective; `None` claims that the instance is infeasible.
    #[serde(deserialize_with = "Option::deserialize")]
    pub bound: Option<f64>,
    /// Which model the steps are about, where the instance is solved in two.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<Stage>,
}

impl Header {
    pub fn claiming(checker: &Checker) -> Self {
        let (problem, bound) = (checker.problem, checker.bound());
        Self {
            format: FORMAT.into(),
            version: VERSION,
            instance_sha256: problem.instance.sha256(),
            bound: bound
                .is_finite()
                .then(|| problem.objective.user_bound(bound)),
            stage: None,
        }
    }

    /// Up to version 4, rows kept their rounding noise.
    fn has_noise_of(&self, problem: &Problem) -> bool {
        self.version <= 4 && problem.instance.had_noise
    }

    /// Reads the text of the line with that `number`.
    pub fn parse(line: &str, number: usize) -> Result<Self> {
        let header = serde_json::from_str::<Self>(line)
            .ok()
            .filter(|header| header.format == FORMAT);
        let header = header.ok_or(Error::parse(
            number,
            "this is not the header of a setpart certificate",
        ))?;
        if !(1..=VERSION).contains(&header.version) {
            let version = header.version;
            let cause = format!(
                "the certificate has version {version}, but this release reads 1 to {VERSION}"
            );
            return Err(Error::parse(number, cause));
        }
        Ok(header)
    }
}

pub(super) struct Replay<'a> {
    header: &'a Header,
    checker: Checker<'a>,
    /// The tree that the steps have begun and not yet ended.
    tree: Option<TreeReplay>,
    line: usize,
    memory: Memory,
}

impl<'a> Replay<'a> {
    /// For the `header` on that `line`.
    pub fn new(problem: &'a Problem<'a>, header: &'a Header, line: usize) -> Result<Self> {
        // Version 1 hashed sums of doubles. The steps are checked against the instance either way.
        let is_comparable = header.version > 1 || !problem.instance.departs_from_doubles;
        if is_comparable
            && !header.has_noise_of(problem)
            && header.instance_sha256 != problem.instance.sha256()
        {
            return Err(Error::Rejected(
                "the certificate is for another instance: its hash differs".into(),
            ));
        }
        Ok(Self {
            header,
            checker: Checker::new(problem),
            tree: None,
            line,
            memory: Memory::available(None),
        })
    }

    pub fn apply(&mut self, step: &Step) -> Result<()> {
        self.line += 1;
        self.check(step)
            .map_err(|cause| Error::Rejected(format!("line {}: {cause}", self.line)))?;
        self.check_memory()
    }

    fn check_memory(&self) -> Result<()> {
        match &self.tree {
            Some(tree) if 2.0 * tree.bytes() as f64 > self.memory.bytes() => {
                Err(Error::TooLarge(format!(
                    "line {}: the tree is too deep for the memory available",
                    self.line
                )))
            }
            _ => Ok(()),
        }
    }

    fn check(&mut self, step: &Step) -> Result<(), String> {
        if self.header.version < step.first_version() {
            return Err(format!("version {} has no such step", self.header.version));
        }
        if let (Step::Components { parts }, None) = (step, &self.tree) {
            let shares = parts
                .par_iter()
                .map(|part| self.share_of_part(part))
                .collect::<Vec<_>>();
            let shares = shares.into_iter().collect::<Result<Vec<f64>, _>>()?;
            let columns = parts.iter().map(|part| part.columns.as_slice());
            let bound = joined_bound(&self.checker, columns.zip(shares.iter().copied()))?;
            self.checker.raise(bound);
            return Ok(());
        }
        self.check_within_part(step)
    }

    fn share_of_part(
        &self,
        Part {
            rows,
            columns,
            steps,
        }: &Part,
    ) -> Result<f64, String> {
        let component = Component::new(&self.checker, rows.clone(), columns.clone(), self.memory)?;
        let problem =
            Problem::with_any_rows(component.instance()).map_err(|error| error.to_string())?;
        let mut replay = Replay {
            checker: Checker::new(&problem),
            tree: None,
            ..*self
        };
        for step in steps {
            replay.check_within_part(step)?;
            replay.check_memory().map_err(|error| error.to_string())?;
        }
        match replay.tree {
            None => Ok(share_of(&replay.checker)),
            Some(_) => Err("the tree of a part lacks a leaf".into()),
        }
    }

    fn check_within_part(&mut self, step: &Step) -> Result<(), String> {
        if self.tree.is_none() && !step.is_in_tree() {
            return self.checker.apply(step);
        }
        let tree = self
            .tree
            .get_or_insert_with(|| TreeReplay::new(self.checker.region()));
        tree.apply(&self.checker, step)?;
        if let Some(bound) = tree.bound() {
            self.checker.raise(bound);
            self.tree = None;
        }
        Ok(())
    }

    /// The bound that the steps prove, if it is as strong as the one claimed.
    pub fn finish(self) -> Result<f64> {
        if self.tree.is_some() {
            return Err(Error::Rejected(
                "the tree lacks a leaf, so it does not cover every schedule".into(),
            ));
        }
        let problem = self.checker.problem;
        let (proven, sign) = (
            problem.objective.user_bound(self.checker.bound()),
            sign(problem.instance.sense),
        );
        let holds = match self.header.bound {
            Some(claimed) => sign * proven >= sign * claimed - self.excusable(claimed),
            None => self.checker.bound() == f64::INFINITY,
        };
        if holds {
            return Ok(self.checker.bound());
        }
        let claim = self
            .header
            .bound
            .map_or("infeasibility".into(), |bound| format!("the bound {bound}"));
        Err(Error::Rejected(format!(
            "the certificate claims {claim}, but its steps prove only {proven}"
        )))
    }

    /// How far a claim may exceed what is proven. Version 1 claimed a bound for the costs as
    /// doubles, which differs from that for the decimals in the last digits. Rounding noise in a
    /// row moves a bound by more. Only what is proven is ever reported.
    fn excusable(&self, claimed: f64) -> f64 {
        const LAST_DIGITS: f64 = 1e-13;
        const NOISE: f64 = 1e-6;
        let problem = self.checker.problem;
        let costs = problem.cost_range.upper.abs()
            + problem.cost_range.lower.abs()
            + problem.instance.offset.abs();
        if self.header.has_noise_of(problem) {
            NOISE * claimed.abs().max(1.0)
        } else if self.header.version == 1 {
            LAST_DIGITS * claimed.abs() + 2.0 * f64::EPSILON * costs
        } else {
            0.0
        }
    }
}
