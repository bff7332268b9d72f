//! The LP over all legal pairings, and the bound that its duals prove.

use super::columns::{Key, column_of, slacks_of};
use super::heuristic::Width;
use super::pricer::Pricer;
use super::run::{Root, RootLp, Run};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::checker::Found;
use crate::lp::{Master, Method, Row, Verdict, ordinary_cost_factor};
use crate::model::{median_size, power_of_two};
use crate::timetable::{Pairing, operated};

/// The heuristic prices until the LP has that accuracy, or for so many rounds.
struct Phase {
    width: Width,
    accuracy: f64,
    rounds: usize,
}

struct Tuning {
    /// The phases before the dive, which get up to this share of the time.
    opening: [Phase; 2],
    opening_share: f64,
    /// The one before the proof. It and the first proofs get up to these shares of what is left, and
    /// so do the searches that end at a vertex.
    closing: Phase,
    closing_share: f64,
    exact_share: f64,
    /// One exact search may take this share of the time limit.
    search_share: f64,
    /// Where it takes too long, the duals are scaled by one of these, which leaves fewer promising
    /// pairings. The first that can be searched is taken.
    scales: [f64; 7],
    /// Exact searches go on until one proves all but this share of the LP, but at most so often. So
    /// many rounds of the heuristic lie between them.
    near: f64,
    searches: usize,
    rounds_between: usize,
    /// The accuracy of the LP before a vertex ends it.
    accuracy: f64,
    /// The first prices make the first schedule's pairings earn this share of their costs.
    first_prices: f64,
    /// A bound that falls short of the LP's value by this share has confirmed it.
    confirmed: f64,
}

const TUNING: Tuning = Tuning {
    opening: [
        Phase {
            width: Width::Narrow,
            accuracy: 1e-2,
            rounds: 150,
        },
        Phase {
            width: Width::Middling,
            accuracy: 2e-3,
            rounds: 50,
        },
    ],
    opening_share: 0.4,
    closing: Phase {
        width: Width::Wide,
        accuracy: 3e-4,
        rounds: 40,
    },
    closing_share: 0.2,
    exact_share: 0.5,
    search_share: 0.12,
    scales: [1.0, 0.996, 0.99, 0.98, 0.95, 0.88, 0.75],
    near: 1e-3,
    searches: 12,
    rounds_between: 16,
    accuracy: 1e-7,
    first_prices: 0.8,
    confirmed: 1e-7,
};

impl Run<'_> {
    /// Generates the LP from the `seeds`, well enough for a dive.
    pub fn open_root(&self, seeds: &[Pairing]) -> Result<Root> {
        let (model, control) = (self.model, self.control.within(TUNING.opening_share));
        let locked: Vec<_> = model
            .problem
            .terms
            .locked
            .iter()
            .map(|pairing| column_of(model, pairing))
            .collect();
        let mut master = self.first_master(seeds);
        master.take(&locked);
        // A leg can mostly be left out of a single duty, so the LP gains little from a surplus. Rides
        // steady the duals in the same way.
        let rules = &model.problem.rules;
        master.allow_surplus(!rules.has_rests() && !rules.connection.deadheads);
        for phase in &TUNING.opening {
            master.approach(
                &mut Pricer::new(model, phase.width),
                phase.accuracy,
                phase.rounds,
                &control,
            )?;
        }
        Ok(Root {
            master,
            locked,
            is_searchable: false,
        })
    }

    /// Takes the `root` nearer to the LP, and proves what it can of its duals.
    pub fn prove_root(&mut self, root: &mut Root) -> Result<()> {
        let Phase {
            width,
            accuracy,
            rounds,
        } = TUNING.closing;
        let (mut pricer, budget) = (Pricer::new(self.model, width), self.search_budget());
        let mut estimate = root.master.approach(
            &mut pricer,
            accuracy,
            rounds,
            &self.control.within(TUNING.closing_share),
        )?;
        let control = self.control.within(TUNING.exact_share);
        for _ in 0..TUNING.searches {
            let value = estimate.value + root.locked_cost();
            // A smaller scale is easier, and may prove as much once that is rounded up.
            let rounded = |scale: f64| self.objective.round_up(scale * value);
            let wanted = rounded(1.0 - TUNING.near);
            let is_needless = |pair: &&[f64]| value > 0.0 && rounded(pair[1]) >= wanted;
            let scales = &TUNING.scales[TUNING.scales.windows(2).take_while(is_needless).count()..];
            let Some((scale, found)) = self.prove_by_scaling(
                &mut pricer,
                &root.master.prices,
                scales,
                (1.0 - TUNING.near) * value,
                budget,
                &control,
            ) else {
                break;
            };
            root.is_searchable = scale == scales[0];
            root.master
                .add_columns(found.iter().map(|own| column_of(self.model, &own.pairing)));
            if !root.is_searchable
                || self.objective.round_up(self.bound) >= wanted
                || !self.is_open()
                || control.should_stop()
            {
                break;
            }
            estimate = root
                .master
                .approach(&mut pricer, 0.0, TUNING.rounds_between, &control)?;
        }
        root.master.allow_surplus(false);
        Ok(())
    }

    fn search_budget(&self) -> f64 {
        TUNING.search_share * self.seconds()
    }

    fn first_master(&self, seeds: &[Pairing]) -> Master<Key> {
        let (model, legs) = (self.model, &self.model.problem.network.legs);
        let columns: Vec<_> = seeds
            .iter()
            .map(|pairing| column_of(model, pairing))
            .collect();
        let mut sizes = vec![0.0f64; model.rows()];
        for &(row, entry) in columns
            .iter()
            .flat_map(|column| &column.entries)
            .chain(model.slacks.iter().flat_map(|slack| &slack.entries))
        {
            sizes[row as usize] = sizes[row as usize].max(entry.abs());
        }
        let row = |(row, sides)| Row {
            is_task: row < model.legs(),
            ..Row::new(sides, power_of_two(f64::max(sizes[row], 1.0).recip()))
        };
        let minutes = |leg: usize| f64::from(legs[leg].length() + 1);
        let covered = seeds.iter().flat_map(|pairing| operated(pairing));
        let rate = columns.iter().map(|column| column.cost).sum::<f64>()
            / covered.map(minutes).sum::<f64>().max(1.0);
        let prices: Vec<f64> = (0..legs.len())
            .map(|leg| TUNING.first_prices * rate * minutes(leg))
            .collect();
        let mut master = Master::new(model.row_ranges().enumerate().map(row), Some(&prices));
        let of_slacks = || median_size(model.slacks.iter().map(|slack| slack.cost));
        let typical = median_size(columns.iter().map(|column| column.cost))
            .or_else(of_slacks)
            .unwrap_or(1.0);
        master.set_scale(typical, ordinary_cost_factor(typical));
        master.add_columns(slacks_of(model).chain(columns));
        master
    }

    /// Proves what it can of the `duals`. Returns the scale at which it could, and the pairings that pay there.
    fn prove_by_scaling(
        &mut self,
        pricer: &mut Pricer,
        duals: &[f64],
        scales: &[f64],
        enough: f64,
        budget: f64,
        control: &Control,
    ) -> Option<(f64, Vec<Found>)> {
        let graceful = self.control.with_grace();
        let result = scales.iter().enumerate().find_map(|(place, &scale)| {
            // Once the time is up, only the easiest is worth a try.
            let is_late = control.should_stop();
            if is_late && (place + 1 < scales.len() || self.priced.is_some()) {
                return None;
            }
            let scaled: Vec<f64> = duals.iter().map(|dual| scale * dual).collect();
            self.control.log("lp", || {
                format!("searching all legal pairings, at {scale} times the duals")
            });
            Some((
                scale,
                pricer.prove_with_discounts(
                    &scaled,
                    scale * enough,
                    budget,
                    if is_late { &graceful } else { control },
                )?,
            ))
        });
        self.take_proof(pricer);
        result
    }

    /// Takes a copy of the `root` to a vertex that no legal pairing improves, or to a ray.
    pub fn confirm_root(&mut self, root: &mut Root) -> Result<()> {
        // The LP's value is worth reporting even where the run is decided, unless its rows are not the user's.
        if !root.is_searchable || (self.is_decided() && self.model.problem.terms.is_fewest_first) {
            return Ok(());
        }
        let (control, pricer) = (
            &self.control.within(TUNING.exact_share),
            &mut Pricer::new(self.model, Width::Middling),
        );
        pricer.exact_budget = Some(self.search_budget());
        let mut vertex = root.master.clone();
        let method = vertex.centring_method(control.meter());
        vertex.centre(pricer, method, TUNING.accuracy, control)?;
        self.take_proof(pricer);
        if pricer.exact_budget.is_none() || control.should_stop() {
            return Ok(());
        }
        let solved = vertex.solve(pricer, Method::Simplex, control)?;
        self.take_proof(pricer);
        let value = vertex.objective() + root.locked_cost();
        let proven = pricer
            .proven
            .as_ref()
            .filter(|priced| value - priced.bound <= TUNING.confirmed * value.max(1.0));
        if let Some(priced) = proven.filter(|_| solved.verdict == Verdict::Optimal) {
            let support = vertex
                .support()
                .chain(root.locked.iter().map(|column| (column, 1.0)));
            let support = support
                .map(|(column, value)| (column.id.clone(), value))
                .collect();
            self.lp = Some(RootLp {
                value,
                duals: priced.duals.clone(),
                support,
                time: control.elapsed(),
            });
            if root.master.unmet() > TUNING.near {
                // Its penalty was too low.
                root.master = vertex;
            }
        }
        Ok(())
    }
}
