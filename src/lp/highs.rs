//! The edge to HiGHS. The `highs` crate owns the model; it has no calls for bases,
//! rays or interrupts, so those go through its C interface here and nowhere else.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use highs::{ColProblem, HighsOptionValue, Model};
use highs_sys as sys;

use super::simplex::Basis;
use super::verdict::Verdict;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::model::Range;

/// HiGHS takes a cost or a side from 1e20 up for infinite, and refuses one on the wrong side.
const LARGEST: f64 = 1e19;
/// The least that HiGHS can be told to keep. Smaller entries it drops, which may cost strength but
/// no validity: the checker reads the instance itself.
const SMALLEST_ENTRY: f64 = 1e-12;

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

    /// In the numbers of our own simplex method, whose logicals are the rows with their signs turned.
    /// `None` unless HiGHS has a whole basis.
    pub fn basis(&mut self) -> Option<Basis> {
        let rows = self.model.num_rows();
        let mut statuses = vec![0; rows + self.model.num_cols()];
        let (of_rows, of_columns) = statuses.split_at_mut(rows);
        unsafe { sys::Highs_getBasis(self.raw(), of_columns.as_mut_ptr(), of_rows.as_mut_ptr()) };
        let mut basis = Basis::default();
        for (variable, status) in statuses.into_iter().enumerate() {
            if status == sys::kHighsBasisStatusBasic {
                basis.basic.push(variable as u32);
            } else if status == resting_status(variable < rows, true) {
                basis.at_upper.push(variable as u32);
            }
        }
        (basis.basic.len() == rows).then_some(basis)
    }

    pub fn set_basis(&mut self, basis: &Basis) -> Result<()> {
        let rows = self.model.num_rows();
        let all = 0..rows + self.model.num_cols();
        let mut statuses: Vec<c_int> = all.map(|k| resting_status(k < rows, false)).collect();
        for k in basis.at_upper.iter().map(|&variable| variable as usize) {
            statuses[k] = resting_status(k < rows, true);
        }
        (basis.basic.iter()).for_each(|&k| statuses[k as usize] = sys::kHighsBasisStatusBasic);
        let (of_rows, of_columns) = statuses.split_at(rows);
        check(
            unsafe { sys::Highs_setBasis(self.raw(), of_columns.as_ptr(), of_rows.as_ptr()) },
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

/// HiGHS's word for a variable of ours that is not basic.
fn resting_status(is_logical: bool, is_at_upper: bool) -> c_int {
    if is_logical == is_at_upper {
        sys::kHighsBasisStatusLower
    } else {
        sys::kHighsBasisStatusUpper
    }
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
