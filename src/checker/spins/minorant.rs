//! Turns multipliers into a bound on a function of spins.
//!
//! An odd number `k` of spins, each with a sign, never sum to zero. So their products in pairs sum
//! to at least `(1 - k) / 2`, and any positive multiple of the excess may be taken off the
//! function. If the costs `J` that are then left make `J + Diag(d)` positive semidefinite, their
//! part of the function is at least `-sum(d) / 2`.

use serde::{Deserialize, Serialize};

use super::lifting::Lifting;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::rounding::{Sum, mul_up};
use crate::base::work::Work;
use crate::checker::definite::Plan;
use crate::model::{Bond, Ising};

/// Keeps every product and sum far from overflow.
const MAX_ENTRY: f64 = 1e100;
/// Keeps the work for a certificate in proportion to its size.
const MOST_SPINS: usize = 15;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Inequality {
    /// Counted from 1, and negative for a spin that is turned over.
    pub spins: Vec<i32>,
    pub weight: f64,
}

impl Inequality {
    /// Each pair of its spins, counted from 0, with the product of their signs.
    pub fn pairs(&self) -> impl Iterator<Item = Bond> {
        let pair = |a: i32, b: i32| {
            (
                a.unsigned_abs() - 1,
                b.unsigned_abs() - 1,
                f64::from(a.signum() * b.signum()),
            )
        };
        (0..self.spins.len())
            .flat_map(move |k| self.spins[..k].iter().map(move |&a| pair(a, self.spins[k])))
    }

    /// The least that those pairs sum to.
    pub fn least(&self) -> f64 {
        -((self.spins.len() / 2) as f64)
    }

    fn is_valid(&self, order: usize) -> bool {
        let exists = |spin: &i32| (1..=order).contains(&(spin.unsigned_abs() as usize));
        self.spins.len() % 2 == 1
            && self.spins.len() <= MOST_SPINS
            && self.spins.iter().all(exists)
            && (0.0..MAX_ENTRY).contains(&self.weight)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Dual {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lifting: Option<Lifting>,
    pub inequalities: Vec<Inequality>,
    pub diagonal: Vec<f64>,
}

/// A bound that has passed the check, for one case of a tree.
pub(crate) struct Proven {
    pub(super) case: usize,
    pub(super) dual: Dual,
    bound: f64,
}

impl Proven {
    pub fn bound(&self) -> f64 {
        self.bound
    }
}

/// A function that is nowhere above that of a case, and that awaits its diagonal.
pub(crate) struct Minorant {
    case: usize,
    lifting: Option<Lifting>,
    inequalities: Vec<Inequality>,
    ising: Ising,
    plan: Plan,
}

impl Minorant {
    pub(super) fn new(
        case: usize,
        ising: &Ising,
        lifting: Option<Lifting>,
        inequalities: Vec<Inequality>,
        memory: Memory,
    ) -> Result<Self> {
        if lifting
            .iter()
            .flat_map(|lifting| &lifting.bonds)
            .any(|bond| !is_modest(bond.2))
        {
            return Err(Error::Rejected("a multiplier is too large".into()));
        }
        let lifted = lifting
            .as_ref()
            .map(|lifting| lifting.below(ising))
            .transpose()
            .map_err(Error::Rejected)?;
        let ising = lifted.as_ref().unwrap_or(ising);
        if let Some(Inequality { spins, weight }) =
            inequalities.iter().find(|each| !each.is_valid(ising.order))
        {
            return Err(Error::Rejected(format!(
                "{spins:?} with the weight {weight} is no valid inequality"
            )));
        }
        let mut constant = ising.constant;
        inequalities
            .iter()
            .for_each(|each| constant.add_product(each.weight, each.least()));
        let taken = inequalities
            .iter()
            .flat_map(|each| each.pairs().map(|(u, v, sign)| (u, v, -sign * each.weight)));
        let ising = Ising::new(
            ising.order,
            constant,
            ising.bonds.iter().copied().chain(taken),
        );
        Ok(Self {
            case,
            plan: Plan::new(ising.order, &ising.bonds, memory)?,
            ising,
            lifting,
            inequalities,
        })
    }

    pub fn ising(&self) -> &Ising {
        &self.ising
    }

    /// About what one [`check`](Self::check) costs.
    pub fn work(&self) -> Work {
        self.plan.work()
    }

    /// `None` unless `diagonal` makes the matrix positive definite.
    pub fn check(&self, diagonal: Vec<f64>) -> Option<Proven> {
        if diagonal.len() != self.ising.order || !diagonal.iter().copied().all(is_modest) {
            return None;
        }
        let deficit = self.plan.deficit(&self.ising.bonds, &diagonal)?;
        let mut sum = self.ising.constant;
        diagonal
            .iter()
            .for_each(|&entry| sum.add_product(-0.5, entry));
        sum.add(-mul_up(deficit, 0.5 * self.ising.order as f64));
        let dual = Dual {
            lifting: self.lifting.clone(),
            inequalities: self.inequalities.clone(),
            diagonal,
        };
        Some(Proven {
            case: self.case,
            dual,
            bound: sum.lower(),
        })
    }
}

fn is_modest(entry: f64) -> bool {
    entry.abs() < MAX_ENTRY
}

/// The bound at which every bond is as cheap as it can be.
pub(super) fn trivial_bound(ising: &Ising) -> f64 {
    let mut sum: Sum = ising.constant;
    ising.bonds.iter().for_each(|bond| sum.add(-bond.2.abs()));
    sum.lower()
}
