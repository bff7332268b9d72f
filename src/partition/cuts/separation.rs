//! Lists the separators, and runs one round of them at a point, after a look at the pool.

use std::sync::Arc;

use super::cliques::Cliques;
use super::count::CountRounding;
use super::interface::{Point, Separator};
use super::products::Products;
use super::support::Support;
use super::zero_half::ZeroHalf;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::settings::{Relaxation, Rlt, Settings};
use crate::base::work::Work;
use crate::checker::{Cut, CutKind, Proposal};
use crate::partition::node::Weights;
use crate::partition::root::ProvenLp;

/// A round takes at most so many cuts from the pool. More would slow the LP by more than they gain.
const POOL_CUTS: usize = 50;
/// The weight of the earlier vertices in the point that products are made for. On `sppaa04` this
/// doubles what they gain in ten seconds. Cliques do best on the vertex itself.
const MEMORY: f64 = 0.8;
/// A value that has decayed to below this leaves that point.
const FORGOTTEN: f64 = 1e-6;
/// Making a product's terms visits each entry, and about this many more for each column. Any other
/// cut takes only the latter.
const VISITS_PER_COLUMN: usize = 4;

pub(crate) struct Separation {
    separators: Vec<(CutKind, Box<dyn Separator>)>,
    goes_with_rlt: bool,
    /// Whether products wait for now.
    pub holds_products_back: bool,
    seed: u64,
    /// A weighted mean of the LP's last solutions.
    average: Weights,
}

impl Separation {
    /// With the separators for those `kinds`. `None` if the run has no cuts.
    fn of(kinds: &[CutKind], settings: &Settings) -> Option<Self> {
        let mut separators: Vec<(CutKind, Box<dyn Separator>)> = vec![
            (CutKind::ChvatalGomory, Box::new(CountRounding::default())),
            (CutKind::Clique, Box::new(Cliques)),
            (CutKind::ChvatalGomory, Box::new(ZeroHalf)),
            (CutKind::Product, Box::new(Products::default())),
        ];
        separators.retain(|(kind, _)| kinds.contains(kind) && settings.rlt != Rlt::Only);
        let is_mixed = matches!(settings.relaxation, Relaxation::LpSdp | Relaxation::LpDnn);
        (is_mixed && settings.use_cuts).then(|| Self {
            separators,
            goes_with_rlt: kinds.contains(&CutKind::Rlt) && settings.rlt != Rlt::Off,
            holds_products_back: false,
            seed: settings.seed,
            average: Weights::default(),
        })
    }

    /// The cuts that the full relaxation implies. `None` also if the run is to solve exactly the
    /// relaxation of given blocks.
    pub fn for_relaxation(settings: &Settings) -> Option<Self> {
        let kinds: &[_] = if settings.relaxation.is_nonnegative() {
            &[CutKind::Clique, CutKind::Product, CutKind::Rlt]
        } else {
            &[CutKind::Clique]
        };
        Self::of(kinds, settings).filter(|_| settings.blocks.is_none())
    }

    /// All cuts, for an LP whose bound is not credited to the relaxation.
    pub fn for_cutoffs(settings: &Settings) -> Option<Self> {
        Self::of(
            &[
                CutKind::Clique,
                CutKind::ChvatalGomory,
                CutKind::Product,
                CutKind::Rlt,
            ],
            settings,
        )
    }

    /// Those that are sparse enough for the nodes of a tree.
    pub fn for_search(settings: &Settings) -> Option<Self> {
        Self::of(&[CutKind::Clique, CutKind::ChvatalGomory], settings)
    }

    /// Those that are no piece of any relaxation.
    pub fn for_rounding(settings: &Settings) -> Option<Self> {
        Self::of(&[CutKind::ChvatalGomory], settings)
    }

    /// Those that the RLT's own point gets.
    pub fn for_rlt(settings: &Settings) -> Option<Self> {
        Self::of(&[CutKind::Clique], settings)
    }

    /// Whether the RLT's cut is among its kinds. That one has a solver of its own.
    pub fn goes_with_rlt(&self) -> bool {
        self.goes_with_rlt
    }

    /// Cuts for the LP's own solution. A vertex swings from round to round, and a product that it
    /// violates is soon idle. So those are made for an average of the last vertices, which lies
    /// nearer to where the LP will end.
    pub fn separate_vertex(
        &mut self,
        lp: &mut ProvenLp,
        control: &Control,
    ) -> Result<Vec<Arc<Cut>>> {
        let (vertex, mut average) = (lp.weights(), std::mem::take(&mut self.average));
        if self
            .separators
            .iter()
            .any(|(kind, _)| *kind == CutKind::Product)
            && !self.holds_products_back
            && !average.is_empty()
        {
            average.values_mut().for_each(|value| *value *= MEMORY);
            for (&j, &value) in &vertex {
                *average.entry(j).or_default() += (1.0 - MEMORY) * value;
            }
            average.retain(|&j, value| *value > FORGOTTEN && lp.proof.domain().is_live(j as usize));
            let cuts = self.separate(lp, &average, control)?;
            if !cuts.is_empty() {
                self.average = average;
                return Ok(cuts);
            }
        }
        let cuts = self.separate(lp, &vertex, control);
        self.average = vertex;
        cuts
    }

    /// Proven cuts that the point with these `values` violates.
    pub fn separate(
        &mut self,
        lp: &mut ProvenLp,
        values: &Weights,
        control: &Control,
    ) -> Result<Vec<Arc<Cut>>> {
        let (problem, meter) = (lp.proof.problem, control.meter());
        let support = &Support::new(problem, values.iter().map(|(&j, &value)| (j, value)));
        let mut cuts = support.violated(&lp.pool().iter().collect::<Vec<_>>(), POOL_CUTS);
        meter.charge(Work::Scan(lp.pool().len() * support.len()));
        let pooled = cuts.len();
        self.seed = self.seed.wrapping_add(1);
        for (kind, separator) in &mut self.separators {
            if *kind == CutKind::Product && self.holds_products_back {
                continue;
            }
            let point = Point {
                lp,
                values,
                support,
                seed: self.seed,
                control,
                found: cuts.len() - pooled,
            };
            for proposal in separator
                .separate(&point)?
                .into_iter()
                .take_while(|_| !control.should_stop())
            {
                meter.charge(Work::Scan(match proposal {
                    Proposal::Clique(_) | Proposal::Rlt(_) => 0,
                    Proposal::Product { .. } => {
                        problem.instance.nonzeros() + VISITS_PER_COLUMN * problem.columns()
                    }
                    Proposal::ChvatalGomory { .. } => VISITS_PER_COLUMN * problem.columns(),
                }));
                let accepted = lp.proof.offer_proposal(proposal);
                // An average may violate a cut that the LP has already.
                let is_new = |new: &Arc<Cut>| {
                    lp.linear_cuts()
                        .chain(&cuts)
                        .all(|old| (old.lower, &old.terms) != (new.lower, &new.terms))
                };
                let new = accepted.filter(is_new);
                cuts.extend(new);
            }
        }
        control.log("cuts", || {
            let kinds = [CutKind::Clique, CutKind::Product, CutKind::ChvatalGomory];
            let [cliques, products, rounded] = kinds.map(|kind| cuts[pooled..].iter().filter(|cut| cut.kind == kind).count());
            format!("{cliques} cliques, {products} products, {rounded} Chvátal-Gomory cuts, and {pooled} from the pool")
        });
        Ok(cuts)
    }
}
