//! The LP over all legal pairings, and the bound that its duals prove.

use super::pricer::{Key, Pricer};
use super::run::{RootLp, Run};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::lp::{Column, Master, Method, Row, Verdict, ordinary_cost_factor};
use crate::model::{median_size, power_of_two};
use crate::timetable::Pairing;

struct Tuning {
    /// The beams alone get up to this share of the time. The exact searches then get that share of
    /// the rest, and one of them the third.
    beam_share: f64,
    exact_share: f64,
    search_share: f64,
    /// The accuracy of the LP before the exact searches begin, and before a vertex ends them.
    accuracies: [f64; 2],
    /// Where an exact search takes too long, the duals are scaled by one of these, which leaves fewer
    /// promising pairings. The first that can be searched is taken.
    scales: [f64; 7],
    /// The first prices make the first schedule's pairings earn this share of their costs.
    first_prices: f64,
    /// A bound that falls short of the LP's value by this share has confirmed it.
    confirmed: f64,
}

const TUNING: Tuning = Tuning {
    beam_share: 0.4,
    exact_share: 0.5,
    search_share: 0.12,
    accuracies: [1e-4, 1e-7],
    scales: [1.0, 0.995, 0.985, 0.97, 0.94, 0.88, 0.75],
    first_prices: 0.8,
    confirmed: 1e-7,
};

impl Run<'_> {
    /// Generates the LP from the `seeds`. Returns its master, at the middle of the optimal face and
    /// with the locked pairings taken, and the columns of those.
    pub fn solve_root(&mut self, seeds: &[Pairing]) -> Result<(Master<Key>, Vec<Column<Key>>)> {
        let (control, mut pricer) = (self.control, Pricer::new(self.model));
        let locked: Vec<_> = self
            .model
            .problem
            .terms
            .locked
            .iter()
            .map(|pairing| pricer.column(pairing))
            .collect();
        let mut master = self.first_master(&pricer, seeds);
        master.take(&locked);
        master.centre_from_guess(
            &mut pricer,
            TUNING.accuracies[0],
            &control.within(TUNING.beam_share),
        )?;

        let (exact, budget) = (
            control.within(TUNING.exact_share),
            TUNING.search_share * self.seconds(),
        );
        self.prove_by_scaling(&mut pricer, &master.prices, budget, &exact);
        // The LP's value is worth reporting even where the run is decided, unless its rows are not the user's.
        if pricer.exact_budget.is_some()
            && !(self.is_decided() && self.model.problem.terms.is_fewest_first)
        {
            let method = master.centring_method(control.meter());
            master.centre(&mut pricer, method, TUNING.accuracies[1], &exact)?;
            self.take_proof(&pricer);
            self.confirm(&mut master, &locked, &mut pricer, &exact)?;
        }
        Ok((master, locked))
    }

    fn first_master(&self, pricer: &Pricer, seeds: &[Pairing]) -> Master<Key> {
        let (model, legs) = (self.model, &self.model.problem.network.legs);
        let columns: Vec<_> = seeds.iter().map(|pairing| pricer.column(pairing)).collect();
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
        let operated = seeds
            .iter()
            .flat_map(|pairing| pairing.iter())
            .filter(|step| !step.is_ridden());
        let rate = columns.iter().map(|column| column.cost).sum::<f64>()
            / operated
                .map(|step| minutes(step.leg()))
                .sum::<f64>()
                .max(1.0);
        let prices: Vec<f64> = (0..legs.len())
            .map(|leg| TUNING.first_prices * rate * minutes(leg))
            .collect();
        let mut master = Master::new(model.row_ranges().enumerate().map(row), Some(&prices));
        let of_slacks = || median_size(model.slacks.iter().map(|slack| slack.cost));
        let typical = median_size(columns.iter().map(|column| column.cost))
            .or_else(of_slacks)
            .unwrap_or(1.0);
        master.set_scale(typical, ordinary_cost_factor(typical));
        master.add_columns(pricer.slacks().chain(columns));
        master
    }

    /// Proves what it can of the `duals`. If that is all, the `pricer` gets exact searches.
    fn prove_by_scaling(
        &mut self,
        pricer: &mut Pricer,
        duals: &[f64],
        budget: f64,
        control: &Control,
    ) {
        for (place, &scale) in TUNING.scales.iter().enumerate() {
            // Once the time is up, only the easiest is worth a try.
            let (graceful, is_late) = (self.control.with_grace(), control.should_stop());
            if is_late && place + 1 < TUNING.scales.len() {
                continue;
            }
            let scaled: Vec<f64> = duals.iter().map(|dual| scale * dual).collect();
            let found = pricer.prove(
                &scaled,
                true,
                budget,
                if is_late { &graceful } else { control },
            );
            if found.is_some() {
                pricer.exact_budget = (scale == 1.0).then_some(budget);
                break;
            }
        }
        self.take_proof(pricer);
    }

    /// Takes a copy of the `master` to a vertex that no legal pairing improves, or to a ray.
    fn confirm(
        &mut self,
        master: &mut Master<Key>,
        locked: &[Column<Key>],
        pricer: &mut Pricer,
        control: &Control,
    ) -> Result<()> {
        if pricer.exact_budget.is_none() || control.should_stop() {
            return Ok(());
        }
        let mut vertex = master.clone();
        let solved = vertex.solve(pricer, Method::Simplex, control)?;
        self.take_proof(pricer);
        let value = vertex.objective() + locked.iter().map(|column| column.cost).sum::<f64>();
        let proven = pricer
            .proven
            .as_ref()
            .filter(|priced| value - priced.bound <= TUNING.confirmed * value.max(1.0));
        if let Some(priced) = proven.filter(|_| solved.verdict == Verdict::Optimal) {
            let support = vertex
                .support()
                .chain(locked.iter().map(|column| (column, 1.0)));
            let support = support
                .map(|(column, value)| (column.id.clone(), value))
                .collect();
            self.lp = Some(RootLp {
                value,
                duals: priced.duals.clone(),
                support,
            });
            if master.unmet() > TUNING.accuracies[0] {
                // Its penalty was too low.
                *master = vertex;
            }
        }
        Ok(())
    }
}
