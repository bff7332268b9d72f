//! Looks for schedules by diving: follow the likeliest branch, and allow a few wrong turns.

use std::sync::atomic::{AtomicU64, Ordering};

use rand::RngExt;
use rayon::prelude::*;

use crate::base::control::Control;
use crate::base::random::{Random, seeded};
use crate::base::work::Meter;
use crate::checker::Branch;
use crate::partition::incumbent::Incumbent;
use crate::partition::node::{
    Answer, Candidate, NodeLp, NodeModel, Subproblem, Weights, candidates, changes,
    column_candidates,
};

/// Each level of a dive is a frame on the stack.
const MAX_DEPTH: usize = 2000;
/// The dead ends that the shortest dives may back out of.
const RETREATS: usize = 10;
/// How much chance enters the choice of a branch, after the first dive.
const NOISE: f64 = 0.2;
/// After the first dive, branches with more than a random share in this range count as equally
/// likely.
const SURE: std::ops::Range<f64> = 0.5..0.8;

/// What the divers share.
pub(crate) struct Dives<'a> {
    pub model: &'a NodeModel<'a>,
    /// The values of a stronger relaxation.
    pub guide: &'a Weights,
    pub control: &'a Control,
    pub seed: u64,
    /// Whether the dives without chance have yet to be made.
    pub is_first: bool,
    /// The most that a schedule of interest costs, if that is less than the incumbent asks.
    pub target: f64,
}

impl Dives<'_> {
    /// Dives on each thread until each has spent `budget` modelled seconds, or nothing is left to
    /// find.
    ///
    /// A diver that meets the bound lowers the budget of all to its own effort. The one with the
    /// least effort wins, whichever was first by the clock, so the result repeats.
    pub fn run(&self, incumbent: &mut Incumbent, budget: f64) {
        let budget = AtomicU64::new(budget.max(0.0).to_bits());
        let divers = (0..rayon::current_num_threads())
            .into_par_iter()
            .with_max_len(1);
        let mut ends: Vec<(Meter, Incumbent)> = divers
            .map(|index| {
                let meter = Meter::default();
                let (found, _) = self.dive(
                    index,
                    NodeLp::whole(self.model, &meter),
                    incumbent.clone(),
                    &budget,
                );
                (meter, found)
            })
            .collect();
        if ends
            .iter()
            .any(|(_, found)| found.meets(self.model.subproblem.bound))
        {
            ends.retain(|(_, found)| found.meets(self.model.subproblem.bound));
            ends.sort_by(|a, b| a.0.spent().total_cmp(&b.0.spent()));
            ends.truncate(1);
        }
        self.control
            .meter()
            .join(ends.iter().map(|(meter, _)| meter));
        ends.into_iter()
            .for_each(|(_, found)| incumbent.offer(found.best));
    }

    /// Dives in all of `subproblem` on this thread alone, for `effort` times what the first LP takes,
    /// but for no more than about the `longest` modelled seconds. Returns whether that has covered
    /// everything.
    pub fn alone(
        subproblem: &Subproblem,
        incumbent: &mut Incumbent,
        [effort, longest]: [f64; 2],
        seed: u64,
        control: &Control,
        meter: &Meter,
    ) -> bool {
        let dives = Dives {
            model: &NodeModel::new(subproblem, subproblem.free.clone(), &[], meter),
            guide: &Weights::default(),
            control,
            seed,
            is_first: true,
            target: f64::INFINITY,
        };
        let (started, mut lp) = (meter.spent(), NodeLp::whole(dives.model, meter));
        let answer = lp.solve_for(longest / effort, incumbent.cutoff(), control);
        let first = meter.spent() - started;
        if matches!(answer, Answer::Unfinished(_)) || first > longest {
            return false;
        }
        let budget = AtomicU64::new((meter.spent() + longest.min(effort * first)).to_bits());
        let (found, is_complete) = dives.dive((seed % 2) as usize, lp, incumbent.clone(), &budget);
        incumbent.offer(found.best);
        is_complete
    }

    fn dive<'i>(
        &self,
        index: usize,
        lp: NodeLp,
        incumbent: Incumbent<'i>,
        budget: &AtomicU64,
    ) -> (Incumbent<'i>, bool) {
        let (random, incumbent) = (
            seeded(self.seed.wrapping_add(index as u64)),
            incumbent.silent(),
        );
        let mut diver = Diver {
            dives: self,
            lp,
            incumbent,
            budget,
            random,
            target: self.target,
            noise: 0.0,
            sure: 1.0,
            takes_columns: false,
            retreats: 0,
            has_skipped: true,
        };
        let seconds = f64::from_bits(budget.load(Ordering::Relaxed));
        let answer = diver
            .lp
            .solve_for(seconds, diver.incumbent.cutoff(), self.control);
        if matches!(answer, Answer::Solved(_)) {
            let (root, mut round) = (diver.lp.core(usize::MAX), 0usize);
            while diver.has_skipped && !diver.is_over() {
                // Taking whole columns is quick; joining two rows keeps more ways open.
                diver.takes_columns = (round + index) % 2 == 1;
                let is_greedy = round + index / 2 == 0 && self.is_first;
                (diver.sure, diver.noise) = if is_greedy {
                    (1.0, 0.0)
                } else {
                    (diver.random.random_range(SURE), NOISE)
                };
                // Many short dives and now and then a long one, which in the end covers everything.
                (diver.retreats, diver.has_skipped) =
                    (RETREATS << (round / 2 + 1).trailing_zeros(), false);
                diver.lp = root.clone();
                diver.descend(0);
                if !diver.has_skipped && diver.target.is_finite() {
                    (diver.target, diver.has_skipped) = (f64::INFINITY, true);
                }
                round += 1;
            }
        } else {
            diver.has_skipped = matches!(answer, Answer::Unfinished(_));
        }
        if diver.incumbent.meets(self.model.subproblem.bound) {
            // The bits of nonnegative doubles are in the order of their values.
            budget.fetch_min(diver.lp.meter.spent().to_bits(), Ordering::Relaxed);
        }
        (diver.incumbent, !diver.has_skipped)
    }
}

struct Diver<'d, 'i> {
    dives: &'d Dives<'d>,
    lp: NodeLp<'d>,
    incumbent: Incumbent<'i>,
    budget: &'d AtomicU64,
    random: Random,
    target: f64,
    noise: f64,
    /// Branches with more than this share of the solution count as equally likely.
    sure: f64,
    takes_columns: bool,
    /// Dead ends that the present dive may still back out of.
    retreats: usize,
    /// Whether the present dive has left any branch unexplored.
    has_skipped: bool,
}

impl Diver<'_, '_> {
    fn is_over(&self) -> bool {
        let budget = f64::from_bits(self.budget.load(Ordering::Relaxed));
        self.lp.meter.spent() > budget
            || self.incumbent.meets(self.dives.model.subproblem.bound)
            || self.dives.control.should_stop()
    }

    fn descend(&mut self, depth: usize) {
        let cutoff = self.incumbent.cutoff().min(self.target);
        let Answer::Solved(objective) = self.lp.solve(cutoff, self.dives.control) else {
            return;
        };
        let values = self.lp.values();
        let guide = |j: u32| self.dives.guide.get(&j).copied().unwrap_or(0.0);
        let found = if self.takes_columns {
            column_candidates(&self.lp, &values, guide)
        } else {
            candidates(&self.lp, &values, guide)
        };
        let Some(branch) = self.likeliest(found) else {
            self.incumbent.offer(self.lp.schedule(&values));
            return;
        };
        let unfix = self.lp.change(&self.lp.fixings(cutoff - objective));
        // Each branch looks at the fixed columns too, so leave them behind once they are most.
        let outer = self
            .lp
            .compacted()
            .map(|smaller| std::mem::replace(&mut self.lp, smaller));
        for holds in [true, false] {
            if self.is_over() || depth == MAX_DEPTH || (!holds && self.retreats == 0) {
                self.has_skipped = true;
                break;
            }
            self.retreats -= usize::from(!holds);
            let undo = self.lp.change(&changes(branch, &self.lp, holds));
            self.descend(depth + 1);
            self.lp.change(&undo);
        }
        if let Some(outer) = outer {
            self.lp = outer;
        }
        self.lp.change(&unfix);
    }

    fn likeliest(&mut self, candidates: Vec<Candidate>) -> Option<Branch> {
        let score = |Candidate {
                         branch,
                         share,
                         guided_share,
                     }| {
            let chance = self.noise * self.random.random::<f64>();
            (share.min(self.sure) + guided_share + chance, branch)
        };
        candidates
            .into_iter()
            .map(score)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, branch)| branch)
    }
}
