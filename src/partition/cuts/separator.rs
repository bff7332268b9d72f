//! One round of cuts at a point: from the pool first, then cliques, then products.

use std::sync::Arc;

use super::cliques::extended_cliques;
use super::products::{Product, Products};
use super::seeds::violated_cliques;
use super::support::Support;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::selection::cheapest;
use crate::base::settings::{Relaxation, Settings};
use crate::base::work::Work;
use crate::checker::{Cut, CutKind};
use crate::partition::lp::{ProvenLp, Weights};

/// A round adds at most so many cuts from the pool, and so many new cliques. More would slow the LP
/// by more than they gain.
const POOL_CUTS: usize = 50;
const CLIQUES: usize = 40;
/// Products cost far more than cliques, so they wait until a round finds fewer cliques than this.
/// It then tries so many.
const FEW_CLIQUES: usize = 10;
const PRODUCT_TRIES: usize = 32;
/// A cut from the pool returns if it is missed by this much, over the length of its terms.
const LEAST_DEPTH: f64 = 1e-3;
/// The weight of the earlier vertices in the point that products are made for. On `sppaa04` this
/// doubles what they gain in ten seconds. Cliques do best on the vertex itself.
const MEMORY: f64 = 0.8;
/// A value that has decayed to below this leaves that point.
const FORGOTTEN: f64 = 1e-6;
/// Making a product's terms visits each entry, and about this many more for each column.
const VISITS_PER_COLUMN: usize = 4;

pub(crate) struct Separator {
    /// `None` if only cliques are wanted.
    products: Option<Products>,
    seed: u64,
    /// A weighted mean of the LP's last solutions.
    average: Weights,
}

impl Separator {
    /// The cuts that the full relaxation implies. `None` if the run is to solve exactly the
    /// relaxation of given blocks, or none at all.
    pub fn for_relaxation(settings: &Settings) -> Option<Self> {
        let mut separator = Self::for_cutoffs(settings).filter(|_| settings.blocks.is_none())?;
        separator
            .products
            .take_if(|_| !settings.relaxation.is_nonnegative());
        Some(separator)
    }

    /// All cuts, for an LP whose bound is not credited to the relaxation.
    pub fn for_cutoffs(settings: &Settings) -> Option<Self> {
        let is_mixed = matches!(settings.relaxation, Relaxation::LpSdp | Relaxation::LpDnn);
        (is_mixed && settings.uses_cuts).then(|| Self {
            products: Some(Products::default()),
            seed: settings.seed,
            average: Weights::default(),
        })
    }

    /// Cliques alone, which are sparse enough for the nodes of a tree.
    pub fn for_search(settings: &Settings) -> Option<Self> {
        Self::for_cutoffs(settings).map(|separator| Self {
            products: None,
            ..separator
        })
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
        if self.products.is_some() && !average.is_empty() {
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
        let support = Support::new(problem, values);
        let depths = lp
            .pool()
            .iter()
            .zip(0..)
            .map(|(cut, index)| (-support.depth(cut), index));
        let deepest = cheapest(
            depths.filter(|&(key, _)| -key > LEAST_DEPTH).collect(),
            POOL_CUTS,
        );
        let pooled: Vec<Arc<Cut>> = deepest
            .iter()
            .map(|&index| lp.pool()[index as usize].clone())
            .collect();
        meter.charge(Work::Scan(lp.pool().len() * support.len()));

        self.seed = self.seed.wrapping_add(1);
        let seeds = violated_cliques(&support, CLIQUES, self.seed, meter);
        let extended = extended_cliques(&lp.proof, &support, &seeds, &lp.reduced_costs(), meter);
        // An average may violate a cut that the LP has already.
        let is_known = |members: &Vec<u32>| {
            let is_same = |cut: &Arc<Cut>| {
                cut.kind == CutKind::Clique && cut.terms.iter().map(|(j, _)| j).eq(members)
            };
            lp.linear_cuts().chain(&pooled).any(is_same)
        };
        let new: Vec<Vec<u32>> = extended
            .into_iter()
            .filter(|members| !is_known(members))
            .collect();
        let cliques: Vec<Arc<Cut>> = new
            .into_iter()
            .filter_map(|members| lp.proof.offer_clique(members))
            .collect();

        let mut products = Vec::new();
        if let Some(separator) = self
            .products
            .as_mut()
            .filter(|_| cliques.len() < FEW_CLIQUES)
        {
            let visits = problem.instance.nonzeros() + VISITS_PER_COLUMN * problem.columns();
            let found = separator.separate(problem, &support, PRODUCT_TRIES, control)?;
            for Product { on, rows, .. } in found.into_iter().take_while(|_| !control.should_stop())
            {
                products.extend(lp.proof.offer_product(on, rows));
                meter.charge(Work::Scan(visits));
            }
        }
        control.log("cuts", || {
            let [cliques, products, pooled] = [&cliques, &products, &pooled].map(Vec::len);
            format!("{cliques} cliques, {products} products, and {pooled} from the pool")
        });
        Ok([pooled, cliques, products].concat())
    }
}
