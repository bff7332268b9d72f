//! Lists the pairings whose reduced costs are small enough to matter, and hands that pool to `bound`
//! or `solve`. So the cuts, the lift and the tree work for all legal pairings.

use super::run::{Command, PoolProof, Run};
use crate::base::error::Result;
use crate::base::progress::{Observer, Progress};
use crate::base::settings::Settings;
use crate::base::status::Status;
use crate::checker::{Listed, PricedBound};
use crate::model::Problem;
use crate::partition::{bound, solve};
use crate::timetable::Pairing;

/// Route enumeration as in Baldacci, Christofides and Mingozzi (2008), with a threshold that may be
/// below the gap.
struct Tuning {
    /// A threshold that leaves too many pairings is divided by this, up to that many times.
    narrowing: f64,
    attempts: usize,
    /// One attempt may take this share of the time limit.
    attempt_share: f64,
    /// With a step in cost, a pool need not have the schedules that lie within this share of a step
    /// below the best one.
    step_share: f64,
}

const TUNING: Tuning = Tuning {
    narrowing: 2.0,
    attempts: 12,
    attempt_share: 0.1,
    step_share: 0.99,
};

/// The pairings below a threshold.
pub(super) struct Listing {
    pub priced: PricedBound,
    pub listed: Listed,
    pub pairings: Vec<Pairing>,
    /// Whether it has every schedule that is better than the best one.
    pub is_complete: bool,
}

impl Run<'_> {
    /// The widest pool of at most `most` pairings, unless it could not raise the bound.
    pub fn list(&self, most: usize) -> Option<Listing> {
        let (priced, extra) = (
            self.priced.as_ref()?,
            self.best.as_ref().map_or(&[][..], |best| &best.pairings),
        );
        let step = self
            .objective
            .granularity
            .map_or(0.0, |granularity| granularity.step());
        let gap = self
            .best
            .as_ref()
            .map(|best| best.value - TUNING.step_share * step - priced.lagrangian);
        let first =
            gap.unwrap_or(self.objective.least_cost.max(priced.bound) * TUNING.attempt_share);
        let narrower =
            std::iter::successors(Some(first), |threshold| Some(threshold / TUNING.narrowing))
                .take(TUNING.attempts);
        // Without a schedule, only the pool of all pairings can settle the run.
        let thresholds = gap
            .is_none()
            .then_some(f64::MAX)
            .into_iter()
            .chain(narrower);
        let mut useful = thresholds.take_while(|&threshold| {
            priced.beyond(threshold) > self.bound && !self.control.should_stop()
        });
        useful.find_map(|threshold| {
            let budget = TUNING.attempt_share * self.seconds();
            let pairings = priced.pool(self.model, threshold, extra, most, budget, self.control)?;
            let listed = Listed {
                prices: priced.duals.clone(),
                threshold,
                extra: extra.iter().map(|own| own.to_vec()).collect(),
            };
            Some(Listing {
                priced: priced.clone(),
                listed,
                pairings,
                is_complete: threshold >= gap.unwrap_or(f64::MAX),
            })
        })
    }

    /// Runs the `command` on a pool, for up to that `share` of the time that is left. Returns how it ended.
    pub fn search_pool(
        &mut self,
        Listing {
            priced,
            listed,
            pairings,
            ..
        }: Listing,
        command: Command,
        share: f64,
    ) -> Result<Status> {
        let (instance, beyond) = (
            self.model.instance(&pairings)?,
            priced.beyond(listed.threshold),
        );
        self.control.log("listing", || {
            format!(
                "{} pairings can be in a schedule below {beyond:.6e}",
                pairings.len()
            )
        });
        let is_chosen = |&j: &usize| {
            self.best
                .iter()
                .any(|best| best.pairings.contains(&pairings[j]))
        };
        let first = self.model.problem.terms.locked.len() + listed.extra.len();
        let start = (0..first.min(pairings.len()))
            .filter(is_chosen)
            .map(|j| (j, 1.0))
            .collect();
        let settings = Settings {
            time_limit: self.control.within(share).time_left(),
            started: None,
            start: self.best.is_some().then_some(start),
            repair: true,
            gap: None,
            upper_bound: None,
            // A verdict of HiGHS's MIP alone would not count here.
            full_certificate: true,
            ..self.relaying(beyond)
        };
        let outcome = if command == Command::Solve {
            solve
        } else {
            bound
        }(&instance, &settings)?;
        let chosen = outcome
            .schedule
            .iter()
            .flat_map(|schedule| schedule.values());
        let chosen: Vec<Pairing> = chosen
            .filter_map(|&(j, _)| pairings.get(j).cloned())
            .collect();
        if outcome.schedule.is_some() {
            self.offer(&chosen);
        }
        let overall = |of_pool: Option<f64>| {
            listed.bound(self.model, &priced, of_pool.unwrap_or(f64::INFINITY))
        };
        let objective = Problem::new(&instance)?.objective;
        let (proven, of_relaxation) = (
            overall(
                outcome
                    .certificate
                    .claim()
                    .map(|bound| objective.round_up(bound)),
            ),
            overall(outcome.relaxation_bound),
        );
        (self.relaxation_bound, self.statistics) = (
            self.relaxation_bound.max(of_relaxation.min(proven)),
            outcome.statistics,
        );
        self.methods.join(outcome.methods);
        if let Some((bound, time)) = outcome.cut_bound.zip(outcome.cut_time) {
            let (bound, since) = (
                overall(Some(bound)).min(proven),
                outcome.elapsed.saturating_sub(time),
            );
            if self.before_lift.is_none_or(|(before, _)| bound > before) {
                self.before_lift = Some((bound, self.control.elapsed().saturating_sub(since)));
            }
        }
        if proven > self.bound {
            (self.bound, self.pool) = (
                proven,
                Some(PoolProof {
                    listed,
                    certificate: outcome.certificate,
                }),
            );
            self.announce("listing", || {
                format!("its search has ended as {}", outcome.status)
            });
        }
        Ok(outcome.status)
    }

    /// Settings whose observer hears of a pool's bounds as far as they hold for all pairings.
    fn relaying(&self, beyond: f64) -> Settings {
        let mut settings = self.settings.clone();
        if let Some(Observer(callback)) = settings.observer.clone() {
            let (earlier, known, shown) = (
                self.control.elapsed(),
                [self.bound, self.relaxation_bound],
                self.shown,
            );
            settings.on_progress(move |news| {
                let overall = |of_pool: Option<f64>, known: f64| {
                    Some(shown? + of_pool?.min(beyond).max(known))
                };
                callback(&Progress {
                    elapsed: earlier + news.elapsed,
                    bound: overall(news.bound, known[0]),
                    relaxation_bound: overall(news.relaxation_bound, known[1]),
                    upper_bound: news
                        .upper_bound
                        .zip(shown)
                        .map(|(value, shown)| value + shown),
                    schedule: None,
                    ..news.clone()
                });
            });
        }
        settings
    }
}
