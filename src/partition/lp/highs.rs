//! The edge to HiGHS. The `highs` crate owns the model; it has no calls for warm restarts,
//! deletions or interrupts, so those go through its C interface here and nowhere else.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use highs::{ColProblem, HighsOptionValue, Model};
use highs_sys as sys;

use super::simplex::Basis;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::sparse::{Matrix, by_columns};
use crate::model::Range;

/// HiGHS takes a cost or a side from 1e20 up for infinite, and refuses one on the wrong side.
const LARGEST: f64 = 1e19;
/// The least that HiGHS can be told to keep. Smaller entries it drops, which may cost strength but
/// no validity: the checker reads the instance itself.
const SMALLEST_ENTRY: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Optimal,
    Infeasible,
    /// No solution is below the objective bound.
    CutOff,
    /// Ended by the listener or by a limit.
    Stopped,
    Failed,
}

/// Hears from a run of HiGHS.
pub(crate) trait Listener {
    fn should_stop(&mut self) -> bool;

    fn found_solution(&mut self, _values: &[f64]) {}

    fn proved_bound(&mut self, _bound: f64) {}
}

/// Columns on their way into a model.
#[derive(Clone, Default)]
pub(crate) struct Columns {
    costs: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    starts: Vec<c_int>,
    rows: Vec<c_int>,
    values: Vec<f64>,
    units: Vec<f64>,
}

impl Columns {
    /// Adds a column of which HiGHS will see `unit` as 1.
    pub fn push(
        &mut self,
        cost: f64,
        range: Range,
        unit: f64,
        entries: impl Iterator<Item = (usize, f64)>,
    ) {
        let range = scaled(range, unit.recip());
        self.costs.push((unit * cost).clamp(-LARGEST, LARGEST));
        self.lower.push(range.lower);
        self.upper.push(range.upper);
        self.units.push(unit);
        self.starts.push(self.rows.len() as c_int);
        for (row, value) in entries {
            self.rows.push(row as c_int);
            self.values.push(unit * value);
        }
    }
}

/// Which variables of a model are basic, to return to later.
#[derive(Clone, Debug)]
pub(crate) struct HighsBasis {
    columns: Vec<c_int>,
    rows: Vec<c_int>,
}

impl HighsBasis {
    pub fn is_basic(&self, column: usize) -> bool {
        self.columns[column] == sys::kHighsBasisStatusBasic
    }

    pub fn has_basic_slack(&self, row: usize) -> bool {
        self.rows[row] == sys::kHighsBasisStatusBasic
    }

    /// The same for our own simplex method, whose logicals are the rows with their signs turned.
    /// `None` unless it is a whole basis.
    pub fn to_own(&self) -> Option<Basis> {
        let with = |of_rows: c_int, of_columns: c_int| {
            let rows = self.rows.iter().map(|&status| status == of_rows);
            let all = rows.chain(self.columns.iter().map(|&status| status == of_columns));
            (0..)
                .zip(all)
                .filter(|&(_, has_it)| has_it)
                .map(|(variable, _)| variable)
                .collect()
        };
        let basis = Basis {
            basic: with(sys::kHighsBasisStatusBasic, sys::kHighsBasisStatusBasic),
            at_upper: with(sys::kHighsBasisStatusLower, sys::kHighsBasisStatusUpper),
            weights: Vec::new(),
        };
        (basis.basic.len() == self.rows.len()).then_some(basis)
    }

    /// The inverse of [`to_own`](Self::to_own), in a model with so many `columns`.
    pub fn at(basis: &Basis, columns: usize) -> Self {
        let (lower, upper, rows) = (
            sys::kHighsBasisStatusLower,
            sys::kHighsBasisStatusUpper,
            basis.basic.len(),
        );
        let mut statuses = [vec![upper; rows], vec![lower; columns]].concat();
        for variable in basis.at_upper.iter().map(|&variable| variable as usize) {
            statuses[variable] = if variable < rows { lower } else { upper };
        }
        basis
            .basic
            .iter()
            .for_each(|&variable| statuses[variable as usize] = sys::kHighsBasisStatusBasic);
        Self {
            columns: statuses.split_off(rows),
            rows: statuses,
        }
    }
}

/// A linear program as HiGHS sees it.
pub(crate) struct SeenLp {
    pub matrix: Matrix,
    pub costs: Vec<f64>,
    pub columns: Vec<Range>,
    pub rows: Vec<Range>,
}

/// A model in HiGHS. Numbers go in and come out as the caller has them; HiGHS sees them scaled.
pub(crate) struct Highs {
    model: Model,
    row_factors: Vec<f64>,
    column_units: Vec<f64>,
}

// SAFETY: a HiGHS instance has no tie to the thread that made it. Its task scheduler is local to
// the thread that runs it, and no task outlives a run.
unsafe impl Send for Highs {}

// SAFETY, for each call below: the pointer is that of the live model, and each array is as long
// as the count that is passed with it, or as the model's own dimension. HiGHS checks the indices.
impl Highs {
    /// A minimisation without columns. Each row comes with the factor by which HiGHS sees it.
    pub fn new(rows: impl Iterator<Item = (Range, f64)>) -> Result<Self> {
        let (mut problem, mut row_factors) = (ColProblem::new(), Vec::new());
        for (range, factor) in rows {
            let range = scaled(range, factor);
            problem.add_row(range.lower..=range.upper);
            row_factors.push(factor);
        }
        let model = Model::try_new(problem).map_err(|_| refused("take the rows"))?;
        let mut highs = Self {
            model,
            row_factors,
            column_units: Vec::new(),
        };
        highs.set("small_matrix_value", SMALLEST_ENTRY)?;
        highs.set("threads", 1)?;
        // Its presolve would discard the basis, and cannot be interrupted.
        highs.set("presolve", "off")?;
        Ok(highs)
    }

    pub fn set(&mut self, option: &str, value: impl HighsOptionValue) -> Result<()> {
        self.model
            .try_set_option(option, value)
            .map_err(|_| refused(&format!("set {option}")))
    }

    pub fn add_columns(&mut self, columns: &Columns) -> Result<()> {
        let Columns {
            costs,
            lower,
            upper,
            starts,
            rows,
            values,
            units,
        } = columns;
        let in_row = |(&row, value): (&c_int, &f64)| self.row_factors[row as usize] * value;
        let values: Vec<f64> = rows.iter().zip(values).map(in_row).collect();
        self.column_units.extend(units);
        let (count, nonzeros) = (costs.len() as c_int, rows.len() as c_int);
        let (costs, lower, upper) = (costs.as_ptr(), lower.as_ptr(), upper.as_ptr());
        let (starts, rows, values) = (starts.as_ptr(), rows.as_ptr(), values.as_ptr());
        check(
            unsafe {
                sys::Highs_addCols(
                    self.raw(),
                    count,
                    costs,
                    lower,
                    upper,
                    nonzeros,
                    starts,
                    rows,
                    values,
                )
            },
            "add columns",
        )
    }

    /// Adds rows that must reach their lower ends, each with its entries by column.
    pub fn add_inequalities(
        &mut self,
        rows: impl Iterator<Item = (f64, Vec<(usize, f64)>)>,
    ) -> Result<()> {
        let (mut lower, mut starts) = (Vec::new(), Vec::new());
        let (mut columns, mut values): (Vec<c_int>, Vec<f64>) = Default::default();
        for (side, entries) in rows {
            lower.push(side.min(LARGEST));
            starts.push(columns.len() as c_int);
            columns.extend(entries.iter().map(|&(column, _)| column as c_int));
            values.extend(
                entries
                    .iter()
                    .map(|&(column, value)| value * self.column_units[column]),
            );
            self.row_factors.push(1.0);
        }
        let (count, nonzeros, upper) = (
            lower.len() as c_int,
            columns.len() as c_int,
            vec![f64::INFINITY; lower.len()],
        );
        let (lower, upper) = (lower.as_ptr(), upper.as_ptr());
        let (starts, columns, values) = (starts.as_ptr(), columns.as_ptr(), values.as_ptr());
        let status = unsafe {
            sys::Highs_addRows(
                self.raw(),
                count,
                lower,
                upper,
                nonzeros,
                starts,
                columns,
                values,
            )
        };
        check(status, "add rows")
    }

    pub fn delete_columns(&mut self, doomed: impl Fn(usize) -> bool) -> Result<()> {
        let mut mask: Vec<c_int> = (0..self.model.num_cols())
            .map(|column| doomed(column).into())
            .collect();
        if !mask.contains(&1) {
            return Ok(());
        }
        remove_masked(&mut self.column_units, &mask);
        check(
            unsafe { sys::Highs_deleteColsByMask(self.raw(), mask.as_mut_ptr()) },
            "delete columns",
        )
    }

    pub fn delete_rows(&mut self, doomed: impl Fn(usize) -> bool) -> Result<()> {
        let mut mask: Vec<c_int> = (0..self.model.num_rows())
            .map(|row| doomed(row).into())
            .collect();
        if !mask.contains(&1) {
            return Ok(());
        }
        remove_masked(&mut self.row_factors, &mask);
        check(
            unsafe { sys::Highs_deleteRowsByMask(self.raw(), mask.as_mut_ptr()) },
            "delete rows",
        )
    }

    /// `changes` must list the columns in increasing order.
    pub fn set_ranges(&mut self, changes: impl Iterator<Item = (usize, Range)>) -> Result<()> {
        let changes = changes
            .map(|(column, range)| (column, scaled(range, self.column_units[column].recip())));
        let (columns, (lower, upper)): (Vec<c_int>, (Vec<f64>, Vec<f64>)) = changes
            .map(|(column, range)| (column as c_int, (range.lower, range.upper)))
            .unzip();
        let (count, columns) = (columns.len() as c_int, columns.as_ptr());
        check(
            unsafe {
                sys::Highs_changeColsBoundsBySet(
                    self.raw(),
                    count,
                    columns,
                    lower.as_ptr(),
                    upper.as_ptr(),
                )
            },
            "change bounds",
        )
    }

    pub fn set_costs(&mut self, cost: impl Fn(usize) -> f64) -> Result<()> {
        let in_units =
            |(column, unit): (usize, &f64)| (unit * cost(column)).clamp(-LARGEST, LARGEST);
        let costs: Vec<f64> = self.column_units.iter().enumerate().map(in_units).collect();
        check(
            unsafe {
                sys::Highs_changeColsCostByRange(
                    self.raw(),
                    0,
                    costs.len() as c_int - 1,
                    costs.as_ptr(),
                )
            },
            "change costs",
        )
    }

    pub fn set_integer(&mut self, is_integer: impl Fn(usize) -> bool) -> Result<()> {
        let kinds: Vec<c_int> = (0..self.model.num_cols())
            .map(|column| is_integer(column).into())
            .collect();
        let last = kinds.len() as c_int - 1;
        check(
            unsafe { sys::Highs_changeColsIntegralityByRange(self.raw(), 0, last, kinds.as_ptr()) },
            "mark integers",
        )
    }

    pub fn seen_lp(&mut self) -> Result<SeenLp> {
        let (columns, rows, nonzeros) = (
            self.model.num_cols(),
            self.model.num_rows(),
            self.nonzeros(),
        );
        let [
            mut costs,
            mut lower,
            mut upper,
            mut row_lower,
            mut row_upper,
            mut values,
        ] = [columns, columns, columns, rows, rows, nonzeros].map(|length| vec![0.0; length]);
        let [mut starts, mut indices, mut kinds] =
            [columns, nonzeros, columns].map(|length| vec![0; length]);
        let status = unsafe {
            sys::Highs_getLp(
                self.raw(),
                sys::MATRIX_FORMAT_COLUMN_WISE,
                &mut 0,
                &mut 0,
                &mut 0,
                &mut 0,
                &mut 0.0,
                costs.as_mut_ptr(),
                lower.as_mut_ptr(),
                upper.as_mut_ptr(),
                row_lower.as_mut_ptr(),
                row_upper.as_mut_ptr(),
                starts.as_mut_ptr(),
                indices.as_mut_ptr(),
                values.as_mut_ptr(),
                kinds.as_mut_ptr(),
            )
        };
        check(status, "show its model")?;
        starts.push(nonzeros as c_int);
        let entries = |span: &[c_int]| {
            (span[0] as usize..span[1] as usize)
                .map(|k| (indices[k] as usize, values[k]))
                .collect()
        };
        let ranges = |lower: Vec<f64>, upper: Vec<f64>| {
            lower
                .into_iter()
                .zip(upper)
                .map(|(lower, upper)| Range { lower, upper })
                .collect()
        };
        Ok(SeenLp {
            matrix: by_columns(rows, starts.windows(2).map(entries)),
            costs,
            columns: ranges(lower, upper),
            rows: ranges(row_lower, row_upper),
        })
    }

    pub fn basis(&mut self) -> HighsBasis {
        let mut basis = HighsBasis {
            columns: vec![0; self.model.num_cols()],
            rows: vec![0; self.model.num_rows()],
        };
        unsafe {
            sys::Highs_getBasis(
                self.raw(),
                basis.columns.as_mut_ptr(),
                basis.rows.as_mut_ptr(),
            )
        };
        basis
    }

    pub fn set_basis(&mut self, basis: &HighsBasis) -> Result<()> {
        if (basis.columns.len(), basis.rows.len()) != (self.model.num_cols(), self.model.num_rows())
        {
            return Err(refused("take a basis of another size"));
        }
        check(
            unsafe { sys::Highs_setBasis(self.raw(), basis.columns.as_ptr(), basis.rows.as_ptr()) },
            "take a basis",
        )
    }

    pub fn forget_basis(&mut self) {
        unsafe { sys::Highs_clearSolver(self.raw()) };
    }

    pub fn run(&mut self, listener: &mut dyn Listener) -> Verdict {
        let model = self.raw();
        let mut audience = Audience {
            listener,
            column_units: &self.column_units,
        };
        let events = [
            sys::kHighsCallbackSimplexInterrupt,
            sys::kHighsCallbackIpmInterrupt,
            sys::kHighsCallbackMipInterrupt,
            sys::kHighsCallbackMipImprovingSolution,
        ];
        // SAFETY: `audience` outlives the run, and the callback is withdrawn before it goes away.
        let status = unsafe {
            sys::Highs_setCallback(model, Some(relay), (&raw mut audience).cast());
            events
                .into_iter()
                .for_each(|event| _ = sys::Highs_startCallback(model, event));
            sys::Highs_run(model);
            events
                .into_iter()
                .for_each(|event| _ = sys::Highs_stopCallback(model, event));
            sys::Highs_getModelStatus(model)
        };
        match status {
            sys::MODEL_STATUS_OPTIMAL | sys::MODEL_STATUS_MODEL_EMPTY => Verdict::Optimal,
            sys::MODEL_STATUS_INFEASIBLE | sys::MODEL_STATUS_UNBOUNDED_OR_INFEASIBLE => {
                Verdict::Infeasible
            }
            sys::MODEL_STATUS_OBJECTIVE_BOUND => Verdict::CutOff,
            sys::MODEL_STATUS_REACHED_INTERRUPT
            | sys::MODEL_STATUS_REACHED_ITERATION_LIMIT
            | sys::MODEL_STATUS_REACHED_SOLUTION_LIMIT => Verdict::Stopped,
            _ => Verdict::Failed,
        }
    }

    pub fn rows(&self) -> usize {
        self.row_factors.len()
    }

    pub fn nonzeros(&mut self) -> usize {
        unsafe { sys::Highs_getNumNz(self.raw()) }.max(0) as usize
    }

    /// The simplex iterations of the last run.
    pub fn iterations(&mut self) -> usize {
        let mut count = 0;
        unsafe {
            sys::Highs_getIntInfoValue(self.raw(), c"simplex_iteration_count".as_ptr(), &mut count)
        };
        count.max(0) as usize
    }

    /// The values of the columns and the duals of the rows; zeros where HiGHS has none.
    pub fn solution(&mut self) -> (Vec<f64>, Vec<f64>) {
        let (mut values, mut duals) = (
            vec![0.0; self.model.num_cols()],
            vec![0.0; self.model.num_rows()],
        );
        unsafe {
            sys::Highs_getSolution(
                self.raw(),
                values.as_mut_ptr(),
                null_mut(),
                null_mut(),
                duals.as_mut_ptr(),
            )
        };
        (
            multiplied(&values, &self.column_units),
            multiplied(&duals, &self.row_factors),
        )
    }

    /// Row multipliers that show the last LP to be infeasible, if the simplex method left any.
    pub fn dual_ray(&mut self) -> Option<Vec<f64>> {
        let (mut exists, mut ray) = (0, vec![0.0; self.model.num_rows()]);
        // Asked for a ray that it does not have, HiGHS would solve another LP in this model.
        unsafe { sys::Highs_getDualRay(self.raw(), &mut exists, null_mut()) };
        let is_read = exists != 0
            && unsafe { sys::Highs_getDualRay(self.raw(), &mut exists, ray.as_mut_ptr()) }
                != sys::STATUS_ERROR;
        is_read.then(|| multiplied(&ray, &self.row_factors))
    }

    fn raw(&mut self) -> *mut c_void {
        self.model.as_mut_ptr()
    }
}

/// Has `hook` run when the process exits, before the destructors of what HiGHS has built so far.
pub(crate) fn before_highs_is_torn_down(hook: extern "C" fn()) {
    // SAFETY: `hook` is a plain function, and one that unwinds aborts.
    unsafe { libc::atexit(hook) };
}

fn scaled(range: Range, factor: f64) -> Range {
    Range {
        lower: (factor * range.lower).min(LARGEST),
        upper: (factor * range.upper).max(-LARGEST),
    }
}

fn multiplied(values: &[f64], factors: &[f64]) -> Vec<f64> {
    values
        .iter()
        .zip(factors)
        .map(|(value, factor)| value * factor)
        .collect()
}

fn remove_masked(values: &mut Vec<f64>, mask: &[c_int]) {
    let mut mask = mask.iter();
    values.retain(|_| mask.next() == Some(&0));
}

/// What the callback needs during a run.
struct Audience<'a> {
    listener: &'a mut dyn Listener,
    column_units: &'a [f64],
}

/// # Safety
/// `audience` must point to an [`Audience`], and the rest must come from HiGHS.
unsafe extern "C" fn relay(
    event: c_int,
    _message: *const c_char,
    news: *const sys::HighsCallbackDataOut,
    reply: *mut sys::HighsCallbackDataIn,
    audience: *mut c_void,
) {
    // SAFETY: `run` passes the audience, and HiGHS's pointers are valid during the call or null.
    let (
        Audience {
            listener,
            column_units,
        },
        news,
        reply,
    ) = unsafe {
        (
            &mut *audience.cast::<Audience>(),
            news.as_ref(),
            reply.as_mut(),
        )
    };
    let (Some(news), Some(reply)) = (news, reply) else {
        return;
    };
    if event == sys::kHighsCallbackMipImprovingSolution {
        if !news.mip_solution.is_null() {
            // SAFETY: HiGHS gives the solution's length beside it.
            let values = unsafe {
                std::slice::from_raw_parts(news.mip_solution, news.mip_solution_size as usize)
            };
            listener.found_solution(&multiplied(values, column_units));
        }
        return;
    }
    if event == sys::kHighsCallbackMipInterrupt {
        listener.proved_bound(news.mip_dual_bound);
    }
    reply.user_interrupt = listener.should_stop().into();
}

fn check(status: c_int, action: &str) -> Result<()> {
    if status == sys::STATUS_ERROR {
        Err(refused(action))
    } else {
        Ok(())
    }
}

fn refused(action: &str) -> Error {
    Error::Solver(format!("HiGHS refused to {action}"))
}

impl Listener for &Control {
    fn should_stop(&mut self) -> bool {
        Control::should_stop(self)
    }
}
