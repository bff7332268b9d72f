//! Decides whether a reduction pays, and runs the boundary point method on it.

use super::automorphisms::generators;
use super::blocks::Blocks;
use super::modules::modules;
use super::polytope::Polytope;
use crate::base::control::Control;
use crate::base::linalg::{add_multiple, dot, norm};
use crate::base::memory::Memory;
use crate::base::random::seeded;
use crate::base::work::Work;
use crate::checker::{AssignmentProof, ReducedDual, Reduction, SideProof};
use crate::conic::{Boundary, Polyhedron};
use crate::model::{Assignment, Orbits, Relation};
use crate::quadratic::stepping::Stepper;

/// A smaller lifted matrix is quick as it is.
const LEAST_ORDER: usize = 64;
/// A reduction pays if its table has at most this share of the lifted matrix's entries.
const PAYING_SHARE: f64 = 0.6;
/// The transform must keep a table's length to this share, or its modules are wrong.
const LENGTH_TOLERANCE: f64 = 1e-8;

/// `None` if `problem` has too little symmetry, its reduction does not fit either, or the run ends
/// between two of the stages, each of which may take a second.
pub(crate) fn reduction<'a>(
    problem: &'a Assignment,
    memory: Memory,
    control: &Control,
) -> Option<Reduction<'a>> {
    let in_time = || (!control.should_stop()).then_some(());
    let with_orbits = |relation: Relation| {
        let generators = generators(&relation, control);
        in_time()?;
        Some((Orbits::new(&relation, &generators)?, generators))
    };
    let lifted = (problem.order() >= LEAST_ORDER).then_some((problem.order() as f64).powi(2))?;
    let [items, places] = problem.relations().map(with_orbits);
    let (items, places) = (items?, places?);
    let entries = items.0.classes.len() as f64 * places.0.classes.len() as f64;
    if entries > PAYING_SHARE * lifted || Reduction::check_size(entries, memory).is_err() {
        return None;
    }
    let mut random = seeded(0);
    let mut side = |(orbits, generators)| {
        in_time()?;
        Some(SideProof {
            modules: modules(&orbits, &mut random)?,
            generators,
        })
    };
    let reduction = Reduction::new(problem, side(items)?, side(places)?, memory).ok()?;
    in_time()?;
    let probe: Vec<f64> = (0..reduction.width() * reduction.height())
        .map(|k| (k as f64).sin())
        .collect();
    let squares: f64 = reduction
        .blocks_of(&probe)
        .iter()
        .map(|block| block.squared_norm_l2())
        .sum();
    in_time()?;
    ((squares / dot(&probe, &probe) - 1.0).abs() < LENGTH_TOLERANCE).then_some(reduction)
}

pub(crate) struct Reduced<'a> {
    reduction: &'a Reduction<'a>,
    polytope: Polytope,
    boundary: Boundary<Blocks<'a>>,
}

impl<'a> Reduced<'a> {
    /// `None` if the run ends between two of the stages, each of which may take a second.
    pub fn new(
        reduction: &'a Reduction<'a>,
        is_nonnegative: bool,
        cap: f64,
        control: &Control,
    ) -> Option<Self> {
        let in_time = || (!control.should_stop()).then_some(());
        in_time()?;
        let (mut polytope, blocks) = (
            Polytope::new(reduction, is_nonnegative, cap),
            Blocks::new(reduction),
        );
        in_time()?;
        let mut centre = vec![0.0; polytope.costs.len()];
        polytope.project(&mut centre, f64::INFINITY);
        let size = blocks
            .size_on_face(&polytope.costs, control)?
            .max(f64::EPSILON.sqrt() * norm(&polytope.costs));
        let penalty = size.max(f64::MIN_POSITIVE.sqrt()) / norm(&centre);
        in_time()?;
        Some(Self {
            reduction,
            boundary: Boundary::within(blocks, centre, &polytope.costs, penalty).accelerated(),
            polytope,
        })
    }

    pub fn dimensions(&self) -> impl Iterator<Item = usize> {
        self.boundary.cone().dimensions()
    }

    /// The modelled seconds of a step.
    pub fn step_seconds(&self) -> f64 {
        self.dimensions()
            .map(|order| Work::Spectrum(order).seconds())
            .sum()
    }
}

impl Stepper for Reduced<'_> {
    fn step(&mut self) -> bool {
        self.boundary.step(&mut self.polytope)
    }

    fn adapt(&mut self) {
        self.boundary.balance_motion();
    }

    fn quality(&self) -> (f64, f64) {
        (
            self.boundary.corrected_value(&self.polytope.costs),
            self.boundary.error(),
        )
    }

    fn entry(&self, p: usize, q: usize) -> f64 {
        let Reduction {
            problem,
            items,
            places,
            ..
        } = self.reduction;
        let ((i, a), (j, b)) = (problem.pair(p), problem.pair(q));
        let (class, own) = (items.orbits.class(i, j), places.orbits.class(a, b));
        let scale = self.polytope.totals[class] * (places.orbits.classes[own].1 as f64).sqrt();
        self.boundary.primal()[class * self.reduction.height() + own] / scale
    }

    fn proof(&self) -> Option<AssignmentProof> {
        let (factors, off_face) = self.boundary.cone().split(&self.boundary.slack())?;
        let (items, places, height) = (
            &self.reduction.items.orbits,
            &self.reduction.places.orbits,
            self.reduction.height(),
        );
        let (orbits, roots) = (places.members.len(), places.roots());
        let of_place: Vec<(usize, f64)> = (0..height)
            .map(|own| {
                (
                    places.source(own),
                    places.valency(own) / places.order as f64,
                )
            })
            .collect();
        // Each row of the lifted matrix, as a matrix of items by places, is taken as the means of
        // its rows and of its columns, less the mean of all.
        let (mut of_items, mut of_places) = (
            vec![0.0; items.classes.len() * orbits],
            vec![0.0; items.members.len() * height],
        );
        for (class, column) in off_face.chunks(height).enumerate() {
            let entries = || {
                column
                    .iter()
                    .zip(&roots)
                    .map(|(entry, root)| entry / (root * self.polytope.totals[class]))
            };
            let (means, share) = (
                &mut of_items[class * orbits..],
                items.valency(class) / items.order as f64,
            );
            entries()
                .zip(&of_place)
                .for_each(|(entry, &(orbit, share))| means[orbit] += share * entry);
            for ((mean, entry), &(orbit, _)) in of_places[items.source(class) * height..]
                .iter_mut()
                .zip(entries())
                .zip(&of_place)
            {
                *mean += share * (entry - means[orbit]);
            }
        }
        let mut dual = ReducedDual {
            items: self.reduction.items.proof.clone(),
            places: self.reduction.places.proof.clone(),
            factors,
            of_items,
            of_places,
            of_sizes: vec![0.0; orbits],
        };
        // That leaves a term for each item and one for each place. Only the latter must be made up
        // for.
        for (terms, members) in self
            .reduction
            .linear_terms(&dual)
            .chunks(orbits)
            .zip(&items.members)
        {
            add_multiple(
                &mut dual.of_sizes,
                members.len() as f64 / items.order as f64,
                terms,
            );
        }
        Some(AssignmentProof::Reduced(dual))
    }
}
