//! The restricted master: the rows, the working columns, and where the last solve has left them.
//! Each variable carries its own state, so columns and rows come and go without a loss of the basis.

use std::hash::Hash;

use rustc_hash::FxHashSet;

use super::links::Links;
use super::multipliers::FIRST_STEP;
use super::source::{Column, Ends};
use crate::model::Range;

/// An artificial column first costs this many ordinary costs.
const FIRST_PENALTY: f64 = 100.0;
/// How firmly the interior point holds the duals at first.
const STIFFNESS_AT_A_GUESS: f64 = 1.0;
const STIFFNESS_AT_ZERO: f64 = 0.03;
/// Taking columns leaves rows unmet, and a longer step of the multipliers would throw their duals far.
const STEP_AFTER_TAKING: f64 = 0.3;
/// Values below this are zero, in the column's unit.
const ZERO: f64 = 1e-9;
/// How far a value may pass an end, in that unit. It is HiGHS's own tolerance.
pub(super) const TOLERANCE: f64 = 1e-7;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub sides: Range,
    /// What a slack costs for each unit above the sides, negated, and for each below. An infinite
    /// end allows none.
    pub prices: Range,
    /// By which a solver sees it.
    pub factor: f64,
    /// Whether its finite sides are 1, and so is the entry of any column that it can get.
    pub is_task: bool,
}

impl Row {
    /// One that has no slack.
    pub fn new(sides: Range, factor: f64) -> Self {
        let prices = Range {
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
        };
        Self {
            sides,
            prices,
            factor,
            is_task: false,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Status {
    #[default]
    AtLower,
    AtUpper,
    /// With its weight for steepest edge, or zero if that is not known.
    Basic(f32),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct State {
    pub status: Status,
    pub value: f64,
}

#[derive(Clone, Debug)]
pub(super) struct HeldRow {
    pub row: Row,
    /// A row that is left out keeps its price.
    pub is_in_lp: bool,
    /// Its place in the order that the interior point's factor last took.
    pub rank: u32,
    pub logical: State,
    /// One that adds and one that takes away. They are artificial where the row has no slack, so
    /// that every working set is feasible.
    pub slacks: [State; 2],
}

#[derive(Clone, Debug)]
pub(super) struct HeldColumn<Id> {
    pub column: Column<Id>,
    pub state: State,
    /// Keeps its perturbation the same from one solve to the next.
    pub serial: usize,
    /// It has left its source while it was basic, and stays at zero until a pivot replaces it.
    is_retired: bool,
}

impl<Id> HeldColumn<Id> {
    /// Whether the LP or its basis would change without it.
    fn is_needed(&self) -> bool {
        !matches!(self.state.status, Status::AtLower) || self.column.ends.relaxed.lower != 0.0
    }
}

/// What the objective is made of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Phase {
    /// The sum of the artificial columns.
    Feasibility,
    /// The costs, with a penalty for those.
    Cost,
}

impl Phase {
    pub fn cost_weight(self) -> f64 {
        f64::from(self == Self::Cost)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Master<Id> {
    pub(super) rows: Vec<HeldRow>,
    pub(super) columns: Vec<HeldColumn<Id>>,
    pub(super) known: FxHashSet<Id>,
    taken: FxHashSet<Id>,
    pub(super) links: Links,
    /// The dual of each row, or the price at which it was left out.
    pub prices: Vec<f64>,
    pub(super) typical_cost: f64,
    /// What a solver sees for a cost of 1.
    pub(super) cost_factor: f64,
    /// The cost of an artificial column.
    pub(super) penalty: f64,
    pub(super) has_basis: bool,
    /// The step of the method of multipliers, in ordinary prices.
    pub(super) dual_step: f64,
    /// How firmly the interior point holds the duals where they are.
    pub(super) stiffness: f64,
    /// What the last warm solve took for each column that paid.
    pub(super) pivots_per_column: Option<usize>,
    pub(super) serials: usize,
    /// Their number, and the products of a factorisation, when the rows were last put in order.
    pub(super) ordered_at: [usize; 2],
    /// The steps of the simplex method so far.
    pub pivots: usize,
}

impl<Id: Clone + Eq + Hash> Master<Id> {
    /// `prices` guess at the duals of the `rows`.
    pub fn new(rows: impl Iterator<Item = Row>, prices: Option<&[f64]>) -> Self {
        let mut master = Self {
            rows: Vec::new(),
            columns: Vec::new(),
            known: FxHashSet::default(),
            taken: FxHashSet::default(),
            links: Links::default(),
            prices: Vec::new(),
            typical_cost: 1.0,
            cost_factor: 1.0,
            penalty: 0.0,
            has_basis: false,
            dual_step: FIRST_STEP,
            stiffness: if prices.is_some() {
                STIFFNESS_AT_A_GUESS
            } else {
                STIFFNESS_AT_ZERO
            },
            pivots_per_column: None,
            serials: 0,
            ordered_at: [0; 2],
            pivots: 0,
        };
        rows.for_each(|row| master.add_row(row, []));
        master
            .prices
            .iter_mut()
            .zip(prices.unwrap_or_default())
            .for_each(|(own, &given)| *own = given);
        master
    }

    /// Says what an ordinary cost is, and by which `factor` a solver should see costs.
    pub fn set_scale(&mut self, typical_cost: f64, factor: f64) {
        self.penalty = self.penalty.max(FIRST_PENALTY * typical_cost);
        (self.typical_cost, self.cost_factor) = (typical_cost, factor);
    }

    /// Forgets the last point, so that the interior point begins in the middle of the box of duals
    /// with that `radius`.
    pub fn restart_within(&mut self, radius: f64) {
        self.penalty = radius;
        self.prices.fill(0.0);
        self.columns
            .iter_mut()
            .for_each(|held| held.state.value = 0.0);
        self.rows
            .iter_mut()
            .for_each(|held| held.slacks = Default::default());
    }

    pub fn row(&mut self, row: usize) -> &mut Row {
        &mut self.rows[row].row
    }

    /// How many rows the LP has.
    pub fn order(&self) -> usize {
        self.rows_in_lp().count()
    }

    pub(super) fn rows_in_lp(&self) -> impl Iterator<Item = (usize, &HeldRow)> {
        self.rows
            .iter()
            .enumerate()
            .filter(|(_, held)| held.is_in_lp)
    }

    /// Each of the `entries` has a place among the [`columns`](Self::columns). The new row's logical
    /// is basic, so the duals stay feasible.
    pub fn add_row(&mut self, row: Row, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (place, value) in entries {
            self.columns[place]
                .column
                .entries
                .push((self.rows.len() as u32, value));
        }
        let logical = State {
            status: Status::Basic(1.0),
            value: 0.0,
        };
        self.rows.push(HeldRow {
            row,
            is_in_lp: true,
            rank: u32::MAX,
            logical,
            slacks: Default::default(),
        });
        self.prices.push(0.0);
    }

    /// Whether the basis would survive the removal of `row`.
    pub fn is_idle(&self, row: usize) -> bool {
        !self.has_basis || matches!(self.rows[row].logical.status, Status::Basic(_))
    }

    /// The others keep their order, so later numbers fall.
    pub fn remove_rows(&mut self, is_doomed: impl Fn(usize) -> bool) {
        let count = self.rows.len();
        let binding = (0..count).filter(|&row| is_doomed(row) && !self.is_idle(row));
        if binding.count() > 0 {
            self.forget_basis();
        }
        let kept: Vec<usize> = (0..count).filter(|&row| !is_doomed(row)).collect();
        let mut numbers = vec![None; count];
        (0..)
            .zip(&kept)
            .for_each(|(new, &old)| numbers[old] = Some(new));
        for held in self.columns.iter_mut().filter(|_| kept.len() < count) {
            let renumber =
                |(row, _): &mut (u32, f64)| numbers[*row as usize].map(|new| *row = new).is_some();
            held.column.entries.retain_mut(renumber);
        }
        (self.rows, self.prices) = kept
            .iter()
            .map(|&row| (self.rows[row].clone(), self.prices[row]))
            .unzip();
    }

    /// Whether tasks may be covered more than once, for nothing. That keeps their prices from falling
    /// below zero, which steadies them.
    pub fn allow_surplus(&mut self, is_allowed: bool) {
        for held in self.rows.iter_mut().filter(|held| held.row.is_task) {
            (held.row.prices.lower, held.slacks[1]) = (
                if is_allowed { 0.0 } else { f64::NEG_INFINITY },
                State::default(),
            );
        }
        self.forget_basis();
    }

    pub fn is_open_task(&self, row: usize) -> bool {
        self.rows[row].is_in_lp && self.rows[row].row.is_task
    }

    pub fn has_open_tasks(&self) -> bool {
        self.rows_in_lp().any(|(_, held)| held.row.is_task)
    }

    /// Fixes these columns at 1 for good, unless it has done so before. They leave the LP, and so do
    /// the tasks that they cover.
    pub fn take(&mut self, columns: &[Column<Id>]) {
        let new: Vec<&Column<Id>> = columns
            .iter()
            .filter(|column| self.taken.insert(column.id.clone()))
            .collect();
        for &(row, value) in new.iter().flat_map(|column| &column.entries) {
            let held = &mut self.rows[row as usize];
            held.row.sides.lower -= value;
            held.row.sides.upper -= value;
            if held.row.is_task {
                held.is_in_lp = false;
                self.prices[row as usize] = match held.row.sides.upper.is_finite() {
                    true => f64::NEG_INFINITY,
                    false => 0.0,
                };
            }
        }
        self.forget_basis();
        self.dual_step = self.dual_step.min(STEP_AFTER_TAKING);
        let (prices, taken) = (
            std::mem::take(&mut self.prices),
            std::mem::take(&mut self.taken),
        );
        self.evict(|column, _| {
            taken.contains(&column.id) || column.reduced_cost(1.0, &prices) == f64::INFINITY
        });
        // A source that offers one of them again is not heard.
        self.known
            .extend(new.iter().map(|column| column.id.clone()));
        (self.prices, self.taken) = (prices, taken);
    }

    /// The open tasks of a `column`, in order.
    pub fn tasks_of<'c>(&'c self, column: &'c Column<Id>) -> impl Iterator<Item = u32> + Clone {
        column
            .entries
            .iter()
            .map(|&(row, _)| row)
            .filter(|&row| self.is_open_task(row as usize))
    }

    pub fn links(&self) -> &Links {
        &self.links
    }

    /// Keeps to these `links` from now on, which include the earlier ones.
    pub fn link(&mut self, links: Links) {
        self.forget_basis();
        let are_admitted: Vec<bool> = self
            .columns()
            .map(|(column, _)| links.admit(self.tasks_of(column)))
            .collect();
        let mut are_admitted = are_admitted.into_iter();
        self.evict(|_, _| are_admitted.next() == Some(false));
        self.links = links;
    }

    pub fn has_taken(&self, id: &Id) -> bool {
        self.taken.contains(id)
    }

    /// A copy that has taken these columns.
    pub fn beside(&self, taken: &[Column<Id>]) -> Self {
        let mut copy = Self {
            rows: self.rows.clone(),
            columns: Vec::new(),
            known: self.taken.clone(),
            taken: self.taken.clone(),
            links: self.links.clone(),
            dual_step: FIRST_STEP,
            prices: self.prices.clone(),
            ..*self
        };
        copy.take(taken);
        let fits = |column: &&Column<Id>| column.reduced_cost(1.0, &copy.prices) < f64::INFINITY;
        let fitting: Vec<_> = self
            .columns()
            .map(|(column, _)| column)
            .filter(fits)
            .cloned()
            .collect();
        copy.add_columns(fitting);
        copy
    }

    pub(super) fn forget_basis(&mut self) {
        self.has_basis = false;
        self.columns
            .iter_mut()
            .for_each(|held| held.state.status = Status::AtLower);
    }

    /// Each working column with its value.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = (&Column<Id>, f64)> {
        self.columns
            .iter()
            .map(|held| (&held.column, held.state.value))
    }

    /// Those that are not zero.
    pub fn support(&self) -> impl Iterator<Item = (&Column<Id>, f64)> {
        self.columns()
            .filter(|(column, value)| value.abs() > ZERO * column.ends.unit)
    }

    /// The ids in order, and the place of each among the [`columns`](Self::columns).
    pub fn places_by_id(&self) -> (Vec<Id>, Vec<usize>)
    where
        Id: Ord,
    {
        let present = self
            .columns
            .iter()
            .zip(0..)
            .filter(|(held, _)| !held.is_retired);
        let mut placed: Vec<_> = present
            .map(|(held, place)| (held.column.id.clone(), place))
            .collect();
        placed.sort_unstable();
        placed.into_iter().unzip()
    }

    pub fn has(&self, id: &Id) -> bool {
        self.known.contains(id)
    }

    /// Takes those that it does not have.
    pub fn add_columns(&mut self, columns: impl IntoIterator<Item = Column<Id>>) {
        for column in columns
            .into_iter()
            .filter(|column| self.known.insert(column.id.clone()))
        {
            self.serials += 1;
            let (state, serial) = (State::default(), self.serials);
            self.columns.push(HeldColumn {
                column,
                state,
                serial,
                is_retired: false,
            });
        }
    }

    /// Lets `revise` change the id and the ends of each column, and say whether its source still has it.
    pub fn revise(&mut self, mut revise: impl FnMut(&mut Id, &mut Ends) -> bool) {
        for held in self.columns.iter_mut().filter(|held| !held.is_retired) {
            held.is_retired = !revise(&mut held.column.id, &mut held.column.ends);
            if held.is_retired {
                (held.column.ends, held.state.value) = (Ends::of(Range::exactly(0.0)), 0.0);
            }
        }
        self.columns
            .retain(|held| !held.is_retired || matches!(held.state.status, Status::Basic(_)));
        let present = self.columns.iter().filter(|held| !held.is_retired);
        self.known = present.map(|held| held.column.id.clone()).collect();
    }

    /// Removes the columns that are `unwanted` at their values, except those that the LP or its basis needs.
    pub fn evict(&mut self, mut unwanted: impl FnMut(&Column<Id>, f64) -> bool) {
        let gone = self.columns.extract_if(.., |held| {
            (unwanted(&held.column, held.state.value) || held.is_retired) && !held.is_needed()
        });
        gone.filter(|held| !held.is_retired)
            .for_each(|held| _ = self.known.remove(&held.column.id));
    }

    /// Holds the columns that have left their true ranges to those. Returns whether there were any.
    pub(super) fn restore_ends(&mut self, tolerance: f64) -> bool {
        let has_left = |held: &HeldColumn<Id>| {
            let (Ends { range, relaxed, .. }, value) = (held.column.ends, held.state.value);
            let unit = held.column.ends.unit;
            relaxed != range && (value - range.upper).max(range.lower - value) > tolerance * unit
        };
        // The ends of continuous columns follow from those of the others, and may then hold again.
        let leavers = self.columns.iter().filter(|held| has_left(held));
        let Some(is_integer) = leavers.map(|held| held.column.ends.is_integer).max() else {
            return false;
        };
        for held in &mut self.columns {
            if has_left(held) && held.column.ends.is_integer == is_integer {
                held.column.ends.relaxed = held.column.ends.range;
            }
        }
        true
    }

    /// Each slack of the LP with its value, and its cost unless it is artificial.
    pub(super) fn slacks(&self) -> impl Iterator<Item = (f64, Option<f64>)> {
        self.rows_in_lp()
            .flat_map(|(_, HeldRow { row, slacks, .. })| {
                let costs = [row.prices.upper, -row.prices.lower]
                    .map(|cost| cost.is_finite().then(|| cost / row.factor));
                slacks.map(|slack| slack.value).into_iter().zip(costs)
            })
    }

    /// The sum of the artificial columns.
    pub fn unmet(&self) -> f64 {
        self.slacks()
            .filter(|(_, cost)| cost.is_none())
            .map(|(value, _)| value)
            .sum()
    }

    pub fn is_feasible(&self) -> bool {
        self.unmet() <= TOLERANCE
    }

    /// What the columns and the slacks cost, with a penalty if the rows are not met.
    pub fn objective(&self) -> f64 {
        let of_columns = self.support().map(|(column, value)| column.cost * value);
        let of_slacks = self
            .slacks()
            .filter_map(|(value, cost)| Some(value * cost?));
        let unmet = Some(self.unmet()).filter(|&unmet| unmet > TOLERANCE);
        of_columns.chain(of_slacks).sum::<f64>() + self.penalty * unmet.unwrap_or(0.0)
    }
}
