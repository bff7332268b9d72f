//! Meets a side equation exactly, where tasks may stay open.
//!
//! Prices steer a sum near its side, but hardly ever onto it. So a walk over packings ignores the
//! equation: each step drops some columns and fills the hole anew. On the way it looks up the one or
//! two columns that fit the hole and have just the sum that is missing.

use rand::RngExt;

use super::interface::{Context, Heuristic, POOR_GAP};
use super::selection::Selection;
use super::team::Team;
use crate::base::error::Result;
use crate::base::random::Random;
use crate::base::sparse::{column_dot, entries};
use crate::base::work::{Meter, Work};
use crate::partition::incumbent::Incumbent;
use crate::partition::prices::{LagrangianModel, Row};

/// A step drops up to so many columns.
const MOST_DROPPED: usize = 4;
/// A column's saving counts up to this share less, by chance, when the hole is filled.
const NOISE: f64 = 0.3;
/// The walk accepts a packing that lies this many times as far above the bound as its best one.
const DETOUR: f64 = 1.3;
/// It starts anew after so many steps without a better one.
const PATIENCE: usize = 200;
/// So many of the columns that save most look for a partner.
const PAIRED: usize = 100;
/// Sums of scaled entries that are equal as decimals differ by less than this.
const ROUNDING: f64 = 1e-13;
/// Testing whether a column fits takes about so many visits, and sorting one that does that many.
const VISITS: [usize; 2] = [2, 30];

#[derive(Default)]
pub(super) struct Balancing(Team<Walker>);

#[derive(Default)]
struct Walker {
    packing: Vec<usize>,
    /// The least cost of any packing so far.
    record: Option<f64>,
    fruitless: usize,
}

/// What the walkers share.
struct Ground<'g> {
    lagrangian: &'g LagrangianModel,
    side: f64,
    /// Each column's entry in the equation, and what it saves against leaving its tasks open.
    entries: Vec<f64>,
    savings: Vec<f64>,
    /// With every task open.
    full_cost: f64,
}

impl Heuristic for Balancing {
    fn run(&mut self, context: &Context, incumbent: &mut Incumbent, budget: f64) -> Result<bool> {
        let Context { problem, bound, .. } = *context;
        let lagrangian = context
            .lagrangian
            .get()
            .filter(|_| incumbent.gap_to(bound) > POOR_GAP);
        let Some(ground) = lagrangian.and_then(Ground::new) else {
            return Ok(false);
        };
        self.0
            .run(context, incumbent, budget, |walker, random, own, meter| {
                if let Some(columns) = walker.step(&ground, (bound, own.cost()), random, meter) {
                    Selection::of(ground.lagrangian, columns).offer(problem, own, meter);
                }
            });
        Ok(true)
    }
}

/// The first side constraint whose sum has only one value, also if two inequalities say so.
fn equation(lagrangian: &LagrangianModel) -> Option<(usize, f64)> {
    let rows = &lagrangian.rows;
    let hard = |side: f64, limit: f64| (side.is_finite() && limit.is_infinite()).then_some(side);
    let sides = || (0..rows.len()).filter(|&row| !rows[row].is_task);
    let same_entries = |a: usize, b: usize| {
        let matrix = &lagrangian.matrix;
        a == b || (0..matrix.cols()).all(|j| matrix.get(a, j) == matrix.get(b, j))
    };
    sides().find_map(|row| {
        let least = hard(rows[row].sides.lower, rows[row].prices.upper)?;
        let caps =
            |other: usize| hard(rows[other].sides.upper, rows[other].prices.lower) == Some(least);
        sides()
            .any(|other| caps(other) && same_entries(row, other))
            .then_some((row, least))
    })
}

impl<'g> Ground<'g> {
    fn new(lagrangian: &'g LagrangianModel) -> Option<Self> {
        let open_cost = |row: &Row| if row.is_task { row.penalty(0.0) } else { 0.0 };
        let open_costs: Vec<f64> = lagrangian.rows.iter().map(open_cost).collect();
        let full_cost = Some(lagrangian.resting_cost + open_costs.iter().sum::<f64>())
            .filter(|cost| cost.is_finite())?;
        let ((row, side), matrix) = (equation(lagrangian)?, &lagrangian.matrix);
        let saving = |(j, cost): (usize, &f64)| column_dot(matrix, j, &open_costs) - cost;
        Some(Self {
            lagrangian,
            side,
            entries: (0..matrix.cols())
                .map(|j| matrix.get(row, j).copied().unwrap_or(0.0))
                .collect(),
            savings: lagrangian.costs.iter().enumerate().map(saving).collect(),
            full_cost,
        })
    }

    fn tasks(&self, column: usize) -> impl Iterator<Item = usize> {
        let rows = entries(&self.lagrangian.matrix, column).map(|(row, _)| row);
        rows.filter(|&row| self.lagrangian.rows[row].is_task)
    }

    fn cost(&self, packing: &[usize]) -> f64 {
        self.full_cost - packing.iter().map(|&j| self.savings[j]).sum::<f64>()
    }

    /// `packing` with one or two of the `fitting` columns, if that meets the equation and costs less
    /// than `cutoff`. Those that save most come first among them.
    fn balanced(&self, packing: &[usize], fitting: &[usize], cutoff: f64) -> Option<Vec<usize>> {
        let missing = self.side - packing.iter().map(|&j| self.entries[j]).sum::<f64>();
        let (mut needed, mut best) = (self.cost(packing) - cutoff, None);
        let mut by_entry = fitting.to_vec();
        by_entry.sort_by(|&a, &b| self.entries[a].total_cmp(&self.entries[b]));
        for first in fitting.iter().take(PAIRED).copied().map(Some).chain([None]) {
            let (wanted, saved) = first.map_or((missing, 0.0), |j| {
                (missing - self.entries[j], self.savings[j])
            });
            let start = by_entry.partition_point(|&j| self.entries[j] < wanted - ROUNDING);
            let is_of_use = |&&j: &&usize| {
                self.entries[j] < wanted + ROUNDING && saved + self.savings[j] > needed
            };
            let goes_with = |&&j: &&usize| {
                first.is_none_or(|first| {
                    first != j
                        && self
                            .tasks(j)
                            .all(|row| self.lagrangian.matrix.get(row, first).is_none())
                })
            };
            if let Some(&second) = by_entry[start..]
                .iter()
                .take_while(is_of_use)
                .find(goes_with)
            {
                (needed, best) = (saved + self.savings[second], Some([first, Some(second)]));
            }
        }
        Some(
            packing
                .iter()
                .copied()
                .chain(best?.into_iter().flatten())
                .collect(),
        )
    }
}

impl Walker {
    /// Returns any columns that meet the equation for less than the `cutoff`.
    fn step(
        &mut self,
        ground: &Ground,
        (bound, cutoff): (f64, f64),
        random: &mut Random,
        meter: &Meter,
    ) -> Option<Vec<usize>> {
        if self.fruitless > PATIENCE {
            *self = Self::default();
        }
        let mut packing = self.packing.clone();
        for _ in 0..random.random_range(1..=MOST_DROPPED).min(packing.len()) {
            packing.swap_remove(random.random_range(0..packing.len()));
        }
        let mut is_taken = vec![false; ground.lagrangian.rows.len()];
        packing
            .iter()
            .flat_map(|&j| ground.tasks(j))
            .for_each(|row| is_taken[row] = true);
        let fits = |j: usize, is_taken: &[bool]| ground.tasks(j).all(|row| !is_taken[row]);
        let columns = 0..ground.savings.len();
        let mut fitting: Vec<usize> = columns
            .filter(|&j| ground.savings[j] > 0.0 && fits(j, &is_taken))
            .collect();
        fitting.sort_by(|&a, &b| ground.savings[b].total_cmp(&ground.savings[a]));
        meter.charge(Work::Scan(VISITS[0] * ground.savings.len()));

        let mut found: Option<Vec<usize>> = None;
        while !fitting.is_empty() {
            meter.charge(Work::Scan(VISITS[1] * fitting.len()));
            let cutoff = found.as_ref().map_or(cutoff, |found| ground.cost(found));
            found = ground.balanced(&packing, &fitting, cutoff).or(found);
            let noisy = fitting.iter().map(|&j| {
                (
                    ground.savings[j] * (1.0 - NOISE * random.random::<f64>()),
                    j,
                )
            });
            let (_, next) = noisy.max_by(|a, b| a.0.total_cmp(&b.0))?;
            ground.tasks(next).for_each(|row| is_taken[row] = true);
            fitting.retain(|&j| j != next && fits(j, &is_taken));
            packing.push(next);
        }
        let cost = ground.cost(&packing);
        self.fruitless += 1;
        if self.record.is_none_or(|record| cost < record) {
            (self.record, self.fruitless) = (Some(cost), 0);
        }
        let record = self.record.unwrap_or(cost);
        if cost - bound <= DETOUR * (record - bound) {
            self.packing = packing;
        }
        found
    }
}
