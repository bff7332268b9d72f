//! Diving with column generation: takes the likeliest links or columns of the LP, sheds the rows that
//! those cover, and solves the rest again.

use std::hash::Hash;

use rand::RngExt;

use super::linking::more_links;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::lp::{Column, Master, Method, NoSource, Source, Verdict};
use crate::model::Range;

/// The pure dive of Sadykov and others (2019), with several columns in a step.
struct Tuning {
    /// A column with less value than this is not in the LP's solution.
    least_value: f64,
    /// One with this much is taken in any case.
    sure: f64,
    /// Those of the first dive.
    first_pace: f64,
    first_rounds: usize,
    /// An LP within this error needs no further round.
    accuracy: f64,
    /// Where the LP has nothing left to take but is not met, it gets so many rounds to mend that.
    last_rounds: usize,
    /// It is behind once the share of the time that is left falls below this times that of the rows.
    /// Its pace then grows with this power of their ratio.
    lead: f64,
    haste: i32,
    /// Once less than this share of the rows is left, the pace grows, up to that factor. Pricing may cost
    /// as much for a few rows as for all, so the last steps would else take most of the time.
    tail: f64,
    tail_pace: f64,
}

const TUNING: Tuning = Tuning {
    least_value: 1e-2,
    sure: 0.95,
    first_pace: 0.02,
    first_rounds: 3,
    accuracy: 1e-3,
    last_rounds: 30,
    lead: 0.9,
    haste: 4,
    tail: 0.2,
    tail_pace: 8.0,
};

/// The columns that a dive has taken.
#[derive(Clone)]
pub(crate) struct Cover<Id> {
    pub columns: Vec<Column<Id>>,
    /// The values of the columns that are not binary.
    pub others: Vec<(Id, f64)>,
    /// With the slacks, and with a penalty if it is not feasible.
    pub cost: f64,
    pub is_feasible: bool,
}

pub(crate) struct Dive<'d> {
    /// A step takes columns until it has rounded up this share of the LP's solution.
    pub pace: f64,
    /// The most rounds of pricing after a step.
    pub rounds: usize,
    /// Up to this much chance is added to each value.
    pub noise: f64,
    /// It gives up once the LP costs more.
    pub cutoff: f64,
    pub control: &'d Control,
}

impl<'d> Dive<'d> {
    /// A careful one, from the root.
    pub fn first(control: &'d Control) -> Self {
        Self {
            pace: TUNING.first_pace,
            rounds: TUNING.first_rounds,
            noise: 0.0,
            cutoff: f64::INFINITY,
            control,
        }
    }

    /// Goes on from a solved `master`, for which the columns `taken` are taken already. If the time
    /// runs out, it rounds the last solution.
    pub fn run<S: Source>(
        &self,
        mut master: Master<S::Id>,
        mut taken: Vec<Column<S::Id>>,
        source: &mut S,
        random: &mut Random,
    ) -> Result<Option<Cover<S::Id>>> {
        let cost_of = |taken: &[Column<S::Id>]| taken.iter().map(|column| column.cost).sum::<f64>();
        let (seconds, rows) = (
            self.control.time_left().as_secs_f64(),
            master.order() as f64,
        );
        while master.has_open_tasks() || master.support().any(|(column, _)| is_binary(column)) {
            let is_late = self.control.should_stop();
            // The steps grow if the dive would not end in time.
            let (share_left, rows_left) = (
                self.control.time_left().as_secs_f64() / seconds,
                master.order() as f64 / rows,
            );
            let haste = (TUNING.lead * rows_left / share_left)
                .max(1.0)
                .powi(TUNING.haste);
            let pace = haste * self.pace * (TUNING.tail / rows_left).clamp(1.0, TUNING.tail_pace);
            let links = (source.heeds_links() && !is_late)
                .then(|| more_links(&master, pace, self.noise, random))
                .flatten();
            let has_linked = links.map(|links| master.link(links)).is_some();
            let mut chosen = self.choose(&master, is_late, (!has_linked).then_some(pace), random);
            if chosen.is_empty() && !has_linked {
                master.approach(source, TUNING.accuracy, TUNING.last_rounds, self.control)?;
                chosen = self.choose(&master, is_late, Some(pace), random);
                if chosen.is_empty() {
                    break;
                }
            }
            master.take(&chosen);
            taken.extend(chosen);
            if !is_late {
                let rest = master.approach(source, TUNING.accuracy, self.rounds, self.control)?;
                if cost_of(&taken) + rest.value - TUNING.accuracy * rest.value.abs() > self.cutoff {
                    return Ok(None);
                }
            }
        }
        Cover::of(master, taken, self.control)
    }

    /// Columns that fit together, by falling value. Those of a single row wait until the end, since
    /// they fill any hole. Without a `pace`, only the sure ones are taken.
    fn choose<Id: Clone + Eq + Hash>(
        &self,
        master: &Master<Id>,
        takes_all: bool,
        pace: Option<f64>,
        random: &mut Random,
    ) -> Vec<Column<Id>> {
        let least = if takes_all {
            f64::NEG_INFINITY
        } else {
            TUNING.least_value
        };
        let in_use = master
            .columns()
            .filter(|&(column, value)| is_binary(column) && value > least);
        let mut ranked: Vec<_> = in_use
            .map(|(column, value)| (value + self.noise * random.random::<f64>(), value, column))
            .collect();
        let is_single = |column: &Column<Id>| column.entries.len() < 2;
        if ranked.iter().any(|(.., column)| !is_single(column)) {
            ranked.retain(|(.., column)| !is_single(column) || takes_all);
        }
        ranked.sort_by(|a, b| (is_single(a.2).cmp(&is_single(b.2))).then(b.0.total_cmp(&a.0)));
        let mut allowance =
            pace.unwrap_or(0.0) * ranked.iter().map(|&(_, value, _)| value).sum::<f64>();
        let (mut chosen, mut is_used, mut has_rounded) =
            (Vec::new(), vec![false; master.prices.len()], pace.is_none());
        for (_, value, column) in ranked {
            let tasks = || master.tasks_of(column).map(|row| row as usize);
            let is_wanted = match takes_all {
                true => tasks().next().is_some(),
                false => value >= TUNING.sure || !has_rounded || 1.0 - value <= allowance,
            };
            if is_wanted && !tasks().any(|row| is_used[row]) {
                tasks().for_each(|row| is_used[row] = true);
                allowance -= (1.0 - value).max(0.0);
                has_rounded |= value < TUNING.sure;
                chosen.push(column.clone());
            }
        }
        chosen
    }
}

fn is_binary<Id>(column: &Column<Id>) -> bool {
    column.ends.is_integer && column.ends.range == Range::UNIT
}

impl<Id: Clone + Eq + Hash> Cover<Id> {
    /// The `columns` that `master` has taken, with the best values for its slacks and for its columns
    /// that are not binary.
    pub fn of(
        mut master: Master<Id>,
        columns: Vec<Column<Id>>,
        control: &Control,
    ) -> Result<Option<Self>> {
        master.evict(|column, _| is_binary(column));
        let solved = master.centre(
            &mut NoSource::default(),
            Method::Simplex,
            0.0,
            &control.with_grace(),
        )?;
        Ok((solved.verdict == Verdict::Optimal).then(|| Self {
            cost: master.objective() + columns.iter().map(|column| column.cost).sum::<f64>(),
            others: master
                .support()
                .map(|(column, value)| (column.id.clone(), value))
                .collect(),
            is_feasible: master.is_feasible(),
            columns,
        }))
    }
}
