//! The LP that is lifted, with each row and cut as an equation.

use std::sync::Arc;

use crate::checker::{Cut, Domain, Duals};
use crate::model::Problem;
use crate::partition::presolve::Reduced;
use crate::partition::sides::Side;

/// What has a value in the LP.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Variable {
    Column(u32),
    /// That of the side with this number.
    Slack(u32),
    /// That of the cut with this id.
    Surplus(u32),
}

impl Variable {
    pub fn column(self) -> Option<u32> {
        match self {
            Self::Column(j) => Some(j),
            _ => None,
        }
    }
}

/// A cut times `factor`, with a surplus, equals `value`.
pub(super) struct CutSide {
    pub cut: Arc<Cut>,
    pub factor: f64,
    pub value: f64,
}

pub(super) struct Program {
    pub sides: Vec<Side>,
    /// The end of each, less what the fixed columns give it.
    ends: Vec<f64>,
    /// Where each row's sides begin, and where the last ones end.
    first_side: Vec<u32>,
    /// Their rows follow the sides.
    pub cuts: Vec<CutSide>,
    /// The LP's duals of the rows that are left out, such as repeated ones. They stay in the costs.
    pub shift: Vec<f64>,
    /// That of those rows, and of the fixed columns.
    pub fixed_cost: f64,
}

impl Program {
    /// For the rows that `domain` leaves. `duals` are those of its LP.
    pub fn new(problem: &Problem, domain: &Domain, cuts: Vec<Arc<Cut>>, duals: &Duals) -> Self {
        let (reduced, mut shift) = (
            Reduced::new(problem, domain),
            problem.of_equations(&duals.rows),
        );
        reduced.rows.iter().for_each(|&row| shift[row] = 0.0);
        let (mut sides, mut first_side) = (Vec::new(), vec![0]);
        for row in 0..problem.rows() {
            if reduced.position(row).is_some() {
                sides.extend(Side::all_of(problem, domain, row));
            }
            first_side.push(sides.len() as u32);
        }
        let mut program = Self {
            sides,
            ends: Vec::new(),
            first_side,
            cuts: Vec::new(),
            shift,
            fixed_cost: 0.0,
        };
        program.update(problem, domain, cuts);
        program
    }

    /// Takes other `cuts`, and any columns that have been fixed since.
    pub fn update(&mut self, problem: &Problem, domain: &Domain, cuts: Vec<Arc<Cut>>) {
        let ranges = domain.live().map(|j| (j, domain.range(problem, j)));
        let fixed: Vec<(usize, f64)> = ranges
            .filter_map(|(j, range)| range.is_point().then_some((j, range.lower)))
            .collect();
        self.ends = self.sides.iter().map(|side| side.end(problem)).collect();
        self.fixed_cost = problem.constant_after(&self.shift, &fixed);
        for &(j, value) in &fixed {
            for (row, entry) in problem.column(j) {
                for number in self.sides_of(row) {
                    self.ends[number] -= self.sides[number].factor * entry * value;
                }
            }
        }
        let as_side = |cut: Arc<Cut>| {
            let sizes = cut.terms.iter().map(|(_, value)| value.abs());
            let factor = -sizes.fold(f64::MIN_POSITIVE, f64::max).recip();
            let value = factor * cut.lower_beside(&fixed);
            CutSide { cut, factor, value }
        };
        self.cuts = cuts.into_iter().map(as_side).collect();
    }

    pub fn rows(&self) -> usize {
        self.sides.len() + self.cuts.len()
    }

    #[inline]
    pub fn sides_of(&self, row: usize) -> std::ops::Range<usize> {
        self.first_side[row] as usize..self.first_side[row + 1] as usize
    }

    /// The right side of each equation.
    pub fn values(&self) -> Vec<f64> {
        let of_cuts = self.cuts.iter().map(|cut| cut.value);
        self.ends.iter().copied().chain(of_cuts).collect()
    }

    pub fn slacks(&self) -> impl Iterator<Item = Variable> {
        let of_sides = (0..).zip(&self.sides).filter(|(_, side)| side.has_slack);
        let of_cuts = self.cuts.iter().map(|cut| Variable::Surplus(cut.cut.id));
        of_sides
            .map(|(number, _)| Variable::Slack(number))
            .chain(of_cuts)
    }

    /// The multiplier of each equation that stands for the LP's `duals`.
    pub fn multipliers(&self, duals: &Duals) -> Vec<f64> {
        let of_side = |side: &Side| match duals.rows[side.row] / side.factor {
            multiplier if side.has_slack => multiplier.min(0.0),
            multiplier => multiplier,
        };
        let of_cut = |side: &CutSide| {
            let found = duals.cuts.iter().find(|&&(id, _)| id == side.cut.id);
            found.map_or(0.0, |(_, dual)| dual / side.factor)
        };
        let of_sides = self.sides.iter().map(of_side);
        of_sides.chain(self.cuts.iter().map(of_cut)).collect()
    }

    /// The other way round.
    pub fn duals(&self, multipliers: &[f64]) -> Duals {
        let mut duals = Duals::of_rows(self.shift.clone());
        for (side, &multiplier) in self.sides.iter().zip(multipliers) {
            if !side.has_slack || multiplier < 0.0 {
                duals.rows[side.row] += side.factor * multiplier;
            }
        }
        for (side, &multiplier) in self.cuts.iter().zip(&multipliers[self.sides.len()..]) {
            if multiplier < 0.0 {
                duals.cuts.push((side.cut.id, side.factor * multiplier));
            }
        }
        duals
    }
}
