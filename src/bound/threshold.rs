//! The threshold argument: the optimum is at least the lesser of a threshold and any bound for the
//! few columns that a schedule below the threshold could use.

use super::chain::Chain;
use super::growth::Growth;
use super::run::Run;
use crate::error::Result;

/// Each threshold is chosen to cost about this many times the effort of the one before.
const EFFORT_GROWTH: f64 = 3.0;
/// What probing leaves below a threshold is lifted if it has at most this many columns.
const LIFTED_COLUMNS: usize = 300;

/// Thresholds that rise while they can be proven, and close in by halving once one cannot.
#[derive(Default)]
pub(super) struct Ladder {
    /// How far above the bound the next threshold lies; zero before the first.
    step: f64,
    /// The modelled time of the last threshold.
    pub last_effort: f64,
    /// The lowest threshold that could not be proven.
    failed: Option<f64>,
}

impl Ladder {
    /// The next threshold, if one is worth trying.
    fn target(&mut self, run: &Run, chain: &Chain) -> Option<f64> {
        let (reached, lp_value) = (run.problem.objective.round_up(run.bound()), run.lp_value?);
        let least_step = run
            .problem
            .objective
            .granularity
            .map_or(0.0, |granularity| 0.5 * granularity.step())
            .max(10.0 * run.incumbent.slack(reached));
        if self.step == 0.0 {
            self.step = chain.surcharge_at(3 * chain.lp.values.len() + 20);
        }
        self.failed = self.failed.filter(|&failed| failed > reached);
        let step = self.failed.map_or(self.step.max(0.1 * (reached - lp_value)), |failed| 0.5 * (failed - reached));
        let ceiling = chain.proof.ceiling().min(run.incumbent.cost());
        let target = run.problem.objective.round_up(reached + step.max(least_step)).min(ceiling);
        let is_new = self.failed.is_none_or(|failed| target < failed && step > 0.05 * (reached - lp_value));
        (is_new && target > reached && target.is_finite()).then_some(target)
    }

    pub fn has_rung(&mut self, run: &Run, chain: &Chain) -> bool {
        self.target(run, chain).is_some()
    }

    /// Tries the next threshold, for at most `budget` modelled seconds.
    pub fn climb<'a>(&mut self, run: &mut Run<'a>, chain: &Chain<'a>, budget: f64) -> Result<()> {
        let Some(target) = self.target(run, chain) else { return Ok(()) };
        let (reached, is_ceiling) = (run.bound(), target >= chain.proof.ceiling());
        let cutoff = if is_ceiling { chain.cutoff } else { run.incumbent.cutoff_below(target) };
        let mut fork = chain.fork(cutoff, run.control)?;
        let budget = budget.min(10.0 * EFFORT_GROWTH * self.last_effort.max(fork.effort));
        fork.probe(cutoff, budget, &mut run.incumbent, run.control)?;
        run.record("threshold", &fork);
        let effort_before = run.effort;
        if fork.is_solved() && !run.is_decided() && fork.proof.domain().live_count() <= LIFTED_COLUMNS {
            let mut growth = Growth::new(run, &fork);
            while fork.is_solved()
                && run.effort - effort_before < fork.effort
                && run.stop_reason().is_none()
                && growth.round(run, &mut fork)?.is_none()
            {}
        }
        run.effort += fork.effort;

        let (effort, is_proven) = (run.effort - effort_before, fork.proof.is_exhausted() && run.bound() > reached);
        run.control.log("threshold", || {
            format!("{} is {}proven", run.problem.objective.user_value(target), if is_proven { "" } else { "not " })
        });
        if is_proven {
            // Effort grows about exponentially with the threshold. The last one must fit the limit.
            let seen = (effort / self.last_effort.max(0.02)).max(1.2);
            let wanted = (0.6 * run.seconds_left(chain) / effort).clamp(1.3, EFFORT_GROWTH);
            self.step = (target - reached)
                * (wanted.ln() / seen.ln()).clamp(0.3, 2.0).min(if self.last_effort == 0.0 { 1.0 } else { 2.0 });
        } else {
            self.failed = Some(target);
        }
        self.last_effort = effort;
        Ok(())
    }
}
