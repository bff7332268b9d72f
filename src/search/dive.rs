//! Looks for schedules by diving: follow the likeliest branch, and allow a few wrong turns.

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::branch::{Branch, Candidate, candidates};
use super::node::{Answer, NodeLp};
use super::{Incumbent, Space};
use crate::control::Control;
use crate::error::Result;
use crate::random::{Random, seeded};

/// Each level of a dive is a frame on the stack.
const MAX_DEPTH: usize = 2000;

struct Dive<'a, 'b> {
    lp: NodeLp<'b>,
    incumbent: &'b mut Incumbent<'a>,
    guide: &'b FxHashMap<u32, f64>,
    control: &'b Control,
    random: Random,
    noise: f64,
    budget: f64,
    /// Dead ends that the present dive may still back out of.
    retreats: usize,
    /// Whether the present dive has left any branch unexplored.
    has_skipped: bool,
    /// The search ends at a schedule that costs no more than this.
    goal: f64,
}

/// Dives over `columns` until `budget` modelled seconds are spent or nothing is left to find.
/// `guide` holds the values of a stronger relaxation. Returns the modelled time.
pub(crate) fn dive(
    space: &Space,
    columns: Vec<u32>,
    guide: &FxHashMap<u32, f64>,
    incumbent: &mut Incumbent,
    (budget, seed): (f64, u64),
    control: &Control,
) -> Result<f64> {
    let ranges = columns.iter().map(|&j| space.problem.ranges[j as usize]).collect();
    let lp = NodeLp::new(space, columns, ranges, None)?;
    let random = seeded(seed);
    let mut dive = Dive { lp, incumbent, guide, control, random, noise: 0.0, budget, retreats: 0, has_skipped: true, goal: space.bound };
    if !matches!(dive.lp.solve(dive.incumbent.cutoff(), i32::MAX, control)?, Answer::Solved(_)) {
        return Ok(dive.lp.effort);
    }
    let root = dive.lp.basis();
    let mut round = 0;
    while dive.has_skipped && !dive.is_over() {
        (dive.retreats, dive.has_skipped) = (crate::conic::knob("RETREAT", 8.0) as usize * (1 + round), false);
        dive.descend(0)?;
        dive.lp.set_basis(&root)?;
        dive.noise = 0.2;
        round += 1;
    }
    Ok(dive.lp.effort)
}

impl Dive<'_, '_> {
    fn is_over(&self) -> bool {
        self.lp.effort > self.budget || self.incumbent.meets(self.goal) || self.control.should_stop()
    }

    fn descend(&mut self, depth: usize) -> Result<()> {
        let cutoff = self.incumbent.cutoff();
        let Answer::Solved(objective) = self.lp.solve(cutoff, i32::MAX, self.control)? else { return Ok(()) };
        let (values, fixings) = self.lp.solution(cutoff - objective);
        let found = candidates(&self.lp, &values, |j| self.guide.get(&j).copied().unwrap_or(0.0));
        let Some(branch) = self.likeliest(found) else {
            self.incumbent.offer(self.lp.schedule(&values));
            return Ok(());
        };
        let unfix = self.lp.change(&fixings)?;
        for holds in [true, false] {
            if self.is_over() || depth == MAX_DEPTH || (!holds && self.retreats == 0) {
                self.has_skipped = true;
                break;
            }
            self.retreats -= usize::from(!holds);
            let undo = self.lp.change(&branch.changes(&self.lp, holds))?;
            self.descend(depth + 1)?;
            self.lp.change(&undo)?;
        }
        self.lp.change(&unfix).map(drop)
    }

    fn likeliest(&mut self, candidates: Vec<Candidate>) -> Option<Branch> {
        let score = |candidate: Candidate| (candidate.share + candidate.guided_share + self.noise * self.random.random::<f64>(), candidate.branch);
        candidates.into_iter().map(score).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, branch)| branch)
    }
}
