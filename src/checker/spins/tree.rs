//! A proof by cases. Two spins are equal or opposite, and either way one of them goes.

use serde::{Deserialize, Serialize};

use super::lifting::Lifting;
use super::minorant::{Dual, Inequality, Minorant, Proven, trivial_bound};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{Ising, merging};

/// One case as a certificate has it. Its two subcases follow it, the one with equal spins first.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Subcase {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    dual: Option<Dual>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    split: Option<[u32; 2]>,
}

/// What is left of the problem in one case.
pub(crate) struct Case {
    number: usize,
    ising: Ising,
}

impl Case {
    pub fn ising(&self) -> &Ising {
        &self.ising
    }

    pub fn minorant(
        &self,
        lifting: Option<Lifting>,
        inequalities: Vec<Inequality>,
        memory: Memory,
    ) -> Result<Minorant> {
        Minorant::new(self.number, &self.ising, lifting, inequalities, memory)
    }
}

struct Entry {
    trivial: f64,
    proven: Option<Proven>,
    /// The two spins, and the number of the first subcase. The second comes next.
    split: Option<([u32; 2], usize)>,
    /// What its parents had proven when it was made.
    inherited: f64,
}

impl Entry {
    fn own_bound(&self) -> f64 {
        self.proven.as_ref().map_or(self.trivial, Proven::bound)
    }
}

pub(crate) struct CutTree(Vec<Entry>);

impl CutTree {
    pub fn new(ising: Ising) -> (Self, Case) {
        let mut tree = Self(Vec::new());
        let root = tree.open(ising, f64::NEG_INFINITY);
        (tree, root)
    }

    fn open(&mut self, ising: Ising, inherited: f64) -> Case {
        self.0.push(Entry {
            trivial: trivial_bound(&ising),
            proven: None,
            split: None,
            inherited,
        });
        Case {
            number: self.0.len() - 1,
            ising,
        }
    }

    pub fn accept(&mut self, proven: Proven) {
        let entry = &mut self.0[proven.case];
        if proven.bound() > entry.own_bound() {
            entry.proven = Some(proven);
        }
    }

    /// The cases in which the two `spins`, the lesser first, are equal and opposite.
    pub fn split(&mut self, case: Case, spins: [u32; 2]) -> Result<[Case; 2]> {
        let (order, inherited) = (case.ising.order, self.bound_of(&case));
        if spins[0] >= spins[1] || spins[1] as usize >= order {
            return Err(Error::Rejected(format!(
                "{spins:?} is no pair of the {order} vertices that are left"
            )));
        }
        self.0[case.number].split = Some((spins, self.0.len()));
        Ok([false, true].map(|is_opposite| {
            self.open(
                case.ising.contracted(&merging(order, spins, is_opposite)),
                inherited,
            )
        }))
    }

    /// For a case that is not split.
    pub fn bound_of(&self, case: &Case) -> f64 {
        let entry = &self.0[case.number];
        entry.own_bound().max(entry.inherited)
    }

    /// What the first case proves without its subcases.
    pub fn root_bound(&self) -> f64 {
        self.0[0].own_bound()
    }

    pub fn bound(&self) -> f64 {
        self.bounds()[0]
    }

    /// What each case and those below it prove.
    fn bounds(&self) -> Vec<f64> {
        let mut bounds: Vec<f64> = self.0.iter().map(Entry::own_bound).collect();
        for (number, entry) in self.0.iter().enumerate().rev() {
            if let Some((_, first)) = entry.split {
                bounds[number] = bounds[number].max(bounds[first].min(bounds[first + 1]));
            }
        }
        bounds
    }

    /// No more of the tree than its bound rests on.
    pub fn into_subcases(mut self) -> Vec<Subcase> {
        let (bound, mut pending, mut subcases) = (self.bound(), vec![0], Vec::new());
        while let Some(entry) = pending.pop().map(|number| &mut self.0[number]) {
            let split = entry.split.filter(|_| entry.own_bound() < bound);
            pending.extend(split.iter().flat_map(|&(_, first)| [first + 1, first]));
            let proven = entry
                .proven
                .take()
                .filter(|_| split.is_none() && entry.trivial < bound);
            subcases.push(Subcase {
                dual: proven.map(|proven| proven.dual),
                split: split.map(|(spins, _)| spins),
            });
        }
        subcases
    }

    /// The bound that `subcases` prove for `ising`.
    pub fn replay(ising: Ising, subcases: &[Subcase], memory: Memory) -> Result<f64> {
        let (mut tree, root) = Self::new(ising);
        let mut pending = vec![root];
        for (number, Subcase { dual, split }) in subcases.iter().enumerate() {
            let case = pending.pop().ok_or(Error::Rejected(
                "there are more cases than the tree has".into(),
            ))?;
            if let Some(Dual {
                lifting,
                inequalities,
                diagonal,
            }) = dual.clone()
            {
                let cause = || {
                    format!(
                        "the matrix of case {} is not positive semidefinite",
                        number + 1
                    )
                };
                let proven = case
                    .minorant(lifting, inequalities, memory)?
                    .check(diagonal);
                tree.accept(proven.ok_or_else(|| Error::Rejected(cause()))?);
            }
            if let Some(spins) = *split {
                pending.extend(tree.split(case, spins)?.into_iter().rev());
            }
        }
        Ok(tree.bound())
    }
}
