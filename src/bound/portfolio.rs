//! Shares a run's time among the lift, the thresholds and the search for schedules.
//!
//! Which of the first two proves more depends on the instance, so whichever has the better bound
//! gets most of the time. Time is modelled, not measured, so that a run repeats exactly.

use super::chain::Chain;
use super::growth::Growth;
use super::run::Run;
use super::schedules;
use super::threshold::Ladder;
use crate::error::Result;
use crate::outcome::Status;

const LEADING_SHARE: f64 = 0.75;
const TRAILING_SHARE: f64 = 0.15;
pub(super) const SCHEDULE_SHARE: f64 = 0.1;
/// A first round of the lift up to this many modelled seconds goes before all else.
const QUICK_ROUND: f64 = 0.3;

#[derive(Clone, Copy, PartialEq)]
enum Tool {
    Lift,
    Threshold,
    Schedules,
}

struct Portfolio<'r, 'a> {
    run: &'r mut Run<'a>,
    chain: Chain<'a>,
    growth: Growth,
    ladder: Ladder,
    /// The modelled time that each tool has had.
    spent: [f64; 3],
    /// Why the lift ended, and how many columns were live then.
    lift_end: Option<(Status, usize)>,
    next_round_effort: f64,
    has_searched_last: bool,
}

/// Raises the bound of `chain` until nothing more can be had, or the run must end.
pub(super) fn strengthen<'a>(run: &mut Run<'a>, chain: Chain<'a>) -> Result<Status> {
    if let Some(status) = end(run, &chain) {
        return Ok(status);
    }
    let (growth, ladder) = (Growth::new(run, &chain), Ladder::default());
    let first_round = growth.first_effort(run, &chain);
    let next_round_effort = if first_round <= QUICK_ROUND { 0.0 } else { first_round };
    let mut portfolio = Portfolio {
        run,
        chain,
        growth,
        ladder,
        spent: [0.0; 3],
        lift_end: None,
        next_round_effort,
        has_searched_last: false,
    };
    loop {
        if let Some(status) = end(portfolio.run, &portfolio.chain) {
            return Ok(status);
        }
        match portfolio.next_tool() {
            Some(tool) => portfolio.apply(tool)?,
            None => return Ok(portfolio.lift_end.map_or(Status::Converged, |(status, _)| status)),
        }
    }
}

fn end(run: &Run, chain: &Chain) -> Option<Status> {
    // Without presolve the relaxation's own value is wanted, not one that rounds up to a schedule.
    let is_reached = run.bound() >= run.incumbent.cost() - run.incumbent.slack(run.bound());
    let is_done = if run.settings.presolve { run.is_decided() } else { is_reached };
    if is_done || run.problem.objective.round_up(run.bound()) >= chain.proof.ceiling() {
        return Some(Status::Converged);
    }
    run.stop_reason().or((!chain.is_solved()).then_some(Status::Stalled))
}

impl Portfolio<'_, '_> {
    /// The tool that is furthest behind its share, once its next turn is counted in.
    fn next_tool(&mut self) -> Option<Tool> {
        let (run, chain) = (&*self.run, &self.chain);
        // Fixing changes the relaxation, so a solved one may have more to give.
        let live = chain.proof.domain().live_count();
        self.lift_end =
            self.lift_end.filter(|&(status, live_then)| status != Status::Converged || 10 * live >= 9 * live_then);
        let can_lift = self.lift_end.is_none();
        let can_climb = run.settings.presolve && self.ladder.has_rung(run, chain);
        if !can_lift && !can_climb {
            return (!self.has_searched_last && !run.is_decided()).then_some(Tool::Schedules);
        }
        let (lift_share, threshold_share) = if chain.proof.bound() >= run.bound() {
            (LEADING_SHARE, TRAILING_SHARE)
        } else {
            (TRAILING_SHARE, LEADING_SHARE)
        };
        // Where costs are coarse, a schedule is what ends the run.
        let schedule_share =
            if run.has_coarse_costs() && run.settings.presolve { 10.0 * SCHEDULE_SHARE } else { SCHEDULE_SHARE };
        let turns = [
            (Tool::Lift, can_lift, self.next_round_effort, lift_share),
            (Tool::Schedules, !run.is_decided(), self.search_budget(), schedule_share),
            (Tool::Threshold, can_climb, self.ladder.last_effort.max(0.005), threshold_share),
        ];
        let due = |&(tool, _, next, share): &(Tool, bool, f64, f64)| (self.spent[tool as usize] + next) / share;
        turns.into_iter().filter(|turn| turn.1).min_by(|a, b| due(a).total_cmp(&due(b))).map(|turn| turn.0)
    }

    /// A search needs some multiple of the LP's time to find anything.
    fn search_budget(&self) -> f64 {
        (0.5 * self.spent[Tool::Schedules as usize]).max(self.run.lp_effort).max(0.002)
    }

    fn apply(&mut self, tool: Tool) -> Result<()> {
        let budget = self.search_budget();
        let (run, chain) = (&mut *self.run, &mut self.chain);
        let before = run.effort + chain.effort;
        match tool {
            Tool::Lift => {
                self.lift_end =
                    self.growth.round(run, chain)?.map(|status| (status, chain.proof.domain().live_count()));
                self.next_round_effort = run.effort + chain.effort - before;
            }
            Tool::Threshold => self.ladder.climb(run, chain, run.seconds_left(chain))?,
            Tool::Schedules => {
                schedules::by_diving(run, chain, self.growth.guide(), budget)?;
                // HiGHS takes a while to start, which only a longer run can afford.
                if budget > 0.05 {
                    schedules::by_core_mip(run, chain, &self.growth.weights)?;
                }
            }
        }
        self.has_searched_last = tool == Tool::Schedules;
        if run.settings.presolve {
            chain.tighten(run.incumbent.cutoff(), run.control)?;
            run.record("fixing", chain);
        }
        // A search that ends early has seen all there is, and should not come up again soon.
        let least = if tool == Tool::Schedules { budget } else { 0.0 };
        self.spent[tool as usize] += (run.effort + chain.effort - before).max(least);
        Ok(())
    }
}
