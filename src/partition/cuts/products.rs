//! Separates product cuts.
//!
//! For a choice of the value `u` at the point `x`, a small LP on the support asks for `0 <= y <= x`
//! with `Ay = ue` and as much of `y` as possible inside the choice. If that falls short of `u`, the
//! LP's duals are the multipliers of a violated cut.

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::interface::{Point, Separator};
use super::support::Support;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::linalg::{dot, norm};
use crate::base::random::seeded;
use crate::base::work::{LpSize, Meter, Work};
use crate::checker::{Branch, Choice, Proposal, Standing};
use crate::lp::{Columns, Highs, Verdict};
use crate::model::{Problem, Range, RowKind};

/// HiGHS's code for no scaling, which suits rows of ones.
const UNSCALED: i32 = 0;

/// A round tries so many choices.
const TRIES: usize = 32;
/// A choice this near to 0 or 1 can hardly be violated.
const LEAST_SHARE: f64 = 0.01;
/// A cut that is missed by less, over the length of its terms on the support, is not worth a row.
const LEAST_DEPTH: f64 = 1e-4;
/// The largest multiplier of a cut is rounded to this whole number.
const RESOLUTION: f64 = 65536.0;
/// What a choice gave counts for less and less over so many rounds.
const MEMORY_ROUNDS: f64 = 20.0;
/// A random factor in this range varies the choices that are tried.
const LUCK: std::ops::Range<f64> = 0.5..1.0;

/// The multipliers of a violated cut.
struct Product {
    on: Branch,
    rows: Vec<(u32, i32)>,
    depth: f64,
}

/// Remembers how each choice has done, so that the next round tries those that promise most.
#[derive(Default)]
pub(super) struct Products {
    /// The depth that each choice gave last, and the round in which it did.
    history: FxHashMap<Branch, (f64, usize)>,
    round: usize,
}

impl Separator for Products {
    fn separate(&mut self, point: &Point) -> Result<Vec<Proposal>> {
        if point.has_many_cuts() {
            return Ok(Vec::new());
        }
        let (
            problem,
            &Point {
                support, control, ..
            },
        ) = (point.lp.proof.problem, point);
        self.round += 1;
        let (choices, threads) = (self.choose(support, TRIES), rayon::current_num_threads());
        let work = |thread: usize| -> Result<(Vec<_>, Meter)> {
            let (mut lp, mut found) = (Membership::new(problem, support)?, Vec::new());
            for &on in choices
                .iter()
                .skip(thread)
                .step_by(threads)
                .take_while(|_| !control.should_stop())
            {
                found.push((on, lp.separate(on, control)?));
            }
            Ok((found, lp.meter))
        };
        let ends: Vec<_> = (0..threads)
            .into_par_iter()
            .with_max_len(1)
            .map(work)
            .collect::<Result<_>>()?;
        control.meter().join(ends.iter().map(|(_, meter)| meter));
        let mut products = Vec::new();
        for (on, product) in ends.into_iter().flat_map(|(found, _)| found) {
            self.history.insert(
                on,
                (
                    product.as_ref().map_or(0.0, |product| product.depth),
                    self.round,
                ),
            );
            products.extend(product);
        }
        products.sort_by(|a, b| b.depth.total_cmp(&a.depth));
        Ok(products
            .into_iter()
            .map(|Product { on, rows, .. }| Proposal::Product { on, rows })
            .collect())
    }
}

impl Products {
    fn choose(&self, support: &Support, count: usize) -> Vec<Branch> {
        let mut random = seeded(self.round as u64);
        let mut seen = FxHashSet::default();
        let with_share = |(on, positions): (Branch, Vec<usize>)| {
            let share = support.weight(&positions);
            (matches!(on, Branch::Column(_)) || seen.insert(positions)).then_some((on, share))
        };
        let mut shares: Vec<(Branch, f64)> = support.choices().filter_map(with_share).collect();
        shares.retain(|&(_, share)| LEAST_SHARE < share && share < 1.0 - LEAST_SHARE);
        let mean = self.history.values().map(|&(depth, _)| depth).sum::<f64>()
            / self.history.len().max(1) as f64;
        let mut promise = |&(on, share): &(Branch, f64)| {
            let record = self.history.get(&on).map_or(1.0, |&(depth, round)| {
                let forgotten = ((self.round - round) as f64 / MEMORY_ROUNDS).min(1.0);
                forgotten + (1.0 - forgotten) * depth / mean.max(LEAST_DEPTH)
            });
            (
                -share * (1.0 - share) * record * random.random_range(LUCK),
                on,
            )
        };
        let mut ranked: Vec<(f64, Branch)> = shares.iter().map(&mut promise).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().take(count).map(|(_, on)| on).collect()
    }
}

/// The LP for `y`, with a column for each of the support and a last one for `u`.
struct Membership<'a> {
    problem: &'a Problem<'a>,
    support: &'a Support,
    /// The input's number of each row.
    rows: Vec<usize>,
    highs: Highs,
    meter: Meter,
}

impl<'a> Membership<'a> {
    fn new(problem: &'a Problem<'a>, support: &'a Support) -> Result<Self> {
        let rows: Vec<usize> = (0..problem.rows())
            .filter(|&row| !support.in_row[row].is_empty())
            .collect();
        let sides = |&row: &usize| {
            let lower = if problem.row_kinds[row] == RowKind::Partition {
                0.0
            } else {
                f64::NEG_INFINITY
            };
            (Range { lower, upper: 0.0 }, 1.0)
        };
        let (mut highs, mut columns) = (Highs::new(rows.iter().map(sides))?, Columns::default());
        let index = |&row: &u32| rows.partition_point(|&other| other < row as usize);
        for own in &support.rows_of {
            columns.push(
                0.0,
                Range::UNIT,
                1.0,
                own.iter().map(|row| (index(row), 1.0)),
            );
        }
        // The support may fall a little short of a row, and so may `y`.
        let cover = |(index, &row): (usize, &usize)| match problem.row_kinds[row] {
            RowKind::Partition => (index, -support.weight(&support.in_row[row])),
            _ => (index, -1.0),
        };
        columns.push(0.0, Range::UNIT, 1.0, rows.iter().enumerate().map(cover));
        highs.add_columns(&columns)?;
        highs.set("simplex_scale_strategy", UNSCALED)?;
        Ok(Self {
            problem,
            support,
            rows,
            highs,
            meter: Meter::default(),
        })
    }

    fn separate(&mut self, on: Branch, mut control: &Control) -> Result<Option<Product>> {
        let Support {
            columns, values, ..
        } = self.support;
        let choice = Choice::new(self.problem, on).map_err(Error::Solver)?;
        let standings: Vec<Standing> = columns
            .iter()
            .map(|&j| choice.standing(j as usize))
            .collect();
        let inside = standings
            .iter()
            .zip(values)
            .filter(|&(&standing, _)| standing == Standing::Inside);
        let share: f64 = inside.map(|(_, value)| value).sum();
        let ranges = values.iter().map(|&upper| Range { lower: 0.0, upper });
        self.highs
            .set_ranges(ranges.chain([Range::exactly(share)]).enumerate())?;
        self.highs
            .set_costs(|k| -f64::from(standings.get(k) == Some(&Standing::Inside)))?;
        let verdict = self.highs.run(&mut control);
        let size = LpSize {
            rows: self.rows.len(),
            nonzeros: self.support.nonzeros(),
        };
        self.meter
            .charge(Work::Simplex(size, self.highs.iterations()));
        let duals = self.highs.solution().1;
        let largest = duals
            .iter()
            .fold(0.0, |most: f64, dual| most.max(dual.abs()));
        if verdict != Verdict::Optimal || !largest.is_normal() {
            return Ok(None);
        }

        let mut multipliers = vec![0.0; self.problem.rows()];
        for (&row, dual) in self.rows.iter().zip(duals) {
            let most = if self.problem.row_kinds[row] == RowKind::Partition {
                RESOLUTION
            } else {
                0.0
            };
            multipliers[row] = (RESOLUTION * dual / largest).round().min(most);
        }
        let total = multipliers.iter().sum();
        let coefficients: Vec<f64> = columns
            .iter()
            .map(|&j| choice.coefficient(j as usize, &multipliers, total))
            .collect();
        let depth = -dot(&coefficients, values) / norm(&coefficients);
        let used = self.rows.iter().filter(|&&row| multipliers[row] != 0.0);
        let rows = used
            .map(|&row| (row as u32, multipliers[row] as i32))
            .collect();
        Ok((depth > LEAST_DEPTH).then_some(Product { on, rows, depth }))
    }
}
