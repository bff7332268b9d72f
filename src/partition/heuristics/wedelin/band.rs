//! The tasks of a pool in about the order of time, which the pool itself need not state.

use crate::base::sparse::{lane, some_columns};
use crate::base::work::{Meter, Work};
use crate::lp::BandOrder;
use crate::partition::heuristics::ranking::Ranking;
use crate::partition::prices::LagrangianModel;

/// So many columns of each task are enough to find the order.
const SAMPLE: usize = 20;

pub(super) struct Band {
    pub tasks: Vec<usize>,
    /// The place of each row among those.
    places: Vec<Option<usize>>,
    /// The median distance from a column's first task to its last.
    pub width: usize,
}

impl Band {
    pub fn of(lagrangian: &LagrangianModel, ranking: &Ranking, meter: &Meter) -> Self {
        let sample = ranking.select(lagrangian, SAMPLE, 0);
        let numbers: Vec<u32> = sample.iter().map(|&j| j as u32).collect();
        let matrix = some_columns(&lagrangian.matrix, &numbers);
        meter.charge(Work::Pricing(BandOrder::PASSES * matrix.nnz()));
        let rows = BandOrder::of(&matrix).rows.into_iter();
        let rows = rows.map(|row| row as usize);
        let mut band = Self {
            tasks: rows.filter(|&row| lagrangian.rows[row].is_task).collect(),
            places: vec![None; lagrangian.rows.len()],
            width: 0,
        };
        for (place, &row) in band.tasks.iter().enumerate() {
            band.places[row] = Some(place);
        }
        let width = |&j: &usize| {
            Some(band.places_of(lagrangian, j).max()? - band.places_of(lagrangian, j).min()?)
        };
        let mut widths: Vec<usize> = sample.iter().filter_map(width).collect();
        widths.sort_unstable();
        band.width = widths.get(widths.len() / 2).copied().unwrap_or(0);
        band
    }

    /// Those of the tasks of a `column`.
    pub fn places_of(
        &self,
        lagrangian: &LagrangianModel,
        column: usize,
    ) -> impl Iterator<Item = usize> {
        let rows = lane(&lagrangian.matrix, column).0.iter();
        rows.filter_map(|&row| self.places[row as usize])
    }
}
