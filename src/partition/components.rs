//! Solves the connected components of an instance one by one. A single tree would multiply their
//! work, where this only adds it up.

use std::sync::Mutex;

use super::presolve::Reduced;
use super::root::LpSolution;
use super::run::Run;
use crate::base::control::Control;
use crate::base::decimal;
use crate::base::error::Result;
use crate::base::groups::Groups;
use crate::base::memory::Memory;
use crate::base::methods::Methods;
use crate::base::rounding::sum_down;
use crate::base::settings::Settings;
use crate::base::status::Status;
use crate::base::sync::lock;
use crate::checker::{Component, Duals, Proof, ProvenPart};
use crate::lp::Verdict;
use crate::model::{Instance, Problem, Range, Schedule, term};

/// The gaps that the parts leave add up, although their costs may cancel. So they get this share of
/// the tolerance.
const TOLERANCE_SHARE: f64 = 0.01;

/// How a connected instance is solved.
pub(super) type Solver = for<'p> fn(&mut Run<'p>) -> Result<Status>;

/// A component, and the best that its runs have given.
struct Job {
    component: Component,
    lp: Option<LpSolution>,
    proof: Option<ProvenPart>,
    bound: f64,
    rests_on_highs: bool,
    methods: Methods,
    schedule: Option<Schedule>,
    is_done: bool,
}

/// Solves each component of what `proof` has left, unless one has over the `largest_share` of the free
/// columns. Returns whether it did.
pub(super) fn solve_components<'a>(
    run: &mut Run<'a>,
    proof: &Proof<'a>,
    largest_share: f64,
    solver: Solver,
) -> Result<bool> {
    let reduced = Reduced::new(run.problem, proof.domain());
    let Some(mut jobs) = jobs_for(proof, &reduced, largest_share, run.memory) else {
        return Ok(false);
    };
    let count = jobs.len();
    run.announce("search", || format!("{count} components"));
    let settings = Settings {
        tolerance: TOLERANCE_SHARE * run.settings.tolerance,
        upper_bound: None,
        start: None,
        ..run.settings.clone()
    };
    hand_out_schedule(&mut jobs, run);
    while jobs.iter().any(|job| !job.is_done)
        && !run.control.should_stop()
        && jobs.iter().all(|job| job.bound < f64::INFINITY)
    {
        run_pass(&mut jobs, &settings, run, solver)?;
    }

    let (problem, fixed) = (run.problem, &reduced.fixed);
    let values = joined_values(&jobs, fixed, |job| {
        job.schedule.as_ref().map(Schedule::values)
    });
    run.incumbent
        .offer(values.and_then(|values| Schedule::round(problem, values.into_iter())));
    if run.root.solution.is_none() {
        record_joined_lp(run, &jobs, fixed)?;
    }
    jobs.iter()
        .for_each(|job| run.log.methods.join(job.methods));
    if jobs.iter().any(|job| job.rests_on_highs) {
        let of_fixed = fixed
            .iter()
            .map(|&(j, value)| term(problem.costs[j], Range::exactly(value)).lower);
        let is_infeasible = jobs.iter().any(|job| job.bound == f64::INFINITY);
        let sum = sum_down(
            jobs.iter()
                .map(|job| decimal::below(job.bound))
                .chain(of_fixed),
        );
        let verdict = if is_infeasible {
            f64::INFINITY
        } else {
            problem.objective.round_up(sum)
        };
        run.bounds.uncertified = run.bounds.uncertified.max(verdict);
    }
    let mut proof = proof.clone();
    proof.push_components(
        jobs.into_iter()
            .map(Job::into_proof)
            .collect::<Result<_>>()?,
    )?;
    run.bounds.end_search(proof);
    run.announce("search", || format!("{count} components have ended"));
    Ok(true)
}

/// The components from the smallest up, if splitting pays.
fn jobs_for(
    proof: &Proof,
    reduced: &Reduced,
    largest_share: f64,
    memory: Memory,
) -> Option<Vec<Job>> {
    let (problem, rows) = (proof.problem, reduced.rows.len());
    let free: Vec<u32> = proof.domain().free(problem).collect();
    let rows_of = |j: u32| reduced.column(problem, j as usize).map(|(row, _)| row);
    // Columns in no row share a last group.
    let (mut groups, first_row) = (Groups::new(rows + 1), |j| rows_of(j).next().unwrap_or(rows));
    for &j in &free {
        let first = first_row(j);
        rows_of(j).for_each(|row| groups.join(first, row));
    }
    let numbers = groups.numbers();
    let mut parts = vec![(Vec::new(), Vec::new()); numbers[rows] as usize + 1];
    reduced
        .rows
        .iter()
        .zip(&numbers)
        .for_each(|(&row, &number)| parts[number as usize].0.push(row as u32));
    free.iter()
        .for_each(|&j| parts[numbers[first_row(j)] as usize].1.push(j));
    parts.retain(|(_, columns)| !columns.is_empty());
    parts.sort_by_key(|(_, columns)| columns.len());
    // Their copies take as much memory as the instance.
    let fits =
        Instance::working_bytes(rows, free.len(), problem.instance.nonzeros()) < memory.bytes();
    parts
        .last()
        .filter(|(_, columns)| fits && columns.len() as f64 <= largest_share * free.len() as f64)?;
    let job = |(rows, columns)| {
        let component = Component::new(proof, rows, columns, memory).ok()?;
        Some(Job {
            component,
            lp: None,
            proof: None,
            bound: f64::NEG_INFINITY,
            rests_on_highs: false,
            methods: Methods::default(),
            schedule: None,
            is_done: false,
        })
    };
    parts.into_iter().map(job).collect()
}

/// Starts each job from its part of the best schedule, where the domain still has that.
fn hand_out_schedule(jobs: &mut [Job], run: &Run) {
    let Some(values) = run.incumbent.best.as_ref().map(Schedule::values) else {
        return;
    };
    let value = |j: u32| {
        values
            .binary_search_by_key(&(j as usize), |&(j, _)| j)
            .map_or(0.0, |place| values[place].1)
    };
    for Job {
        component,
        schedule,
        ..
    } in jobs
    {
        let Ok(problem) = Problem::with_any_rows(component.instance()) else {
            continue;
        };
        let of_column = |k: usize| {
            (
                k,
                component
                    .columns
                    .get(k)
                    .map_or(problem.ranges[k].lower, |&j| value(j)),
            )
        };
        *schedule = Schedule::round(&problem, (0..problem.columns()).map(of_column));
    }
}

/// The `fixed` values and those that each job has, by the input's numbers. `None` if one has none.
fn joined_values(
    jobs: &[Job],
    fixed: &[(usize, f64)],
    values_of: impl Fn(&Job) -> Option<&[(usize, f64)]>,
) -> Option<Vec<(usize, f64)>> {
    let mut all = fixed.to_vec();
    for job in jobs {
        all.extend(
            values_of(job)?
                .iter()
                .filter_map(|&(k, value)| Some((*job.component.columns.get(k)? as usize, value))),
        );
    }
    all.retain(|&(_, value)| value != 0.0);
    Some(all)
}

/// The LPs of the parts make up that of the whole.
fn record_joined_lp(run: &mut Run, jobs: &[Job], fixed: &[(usize, f64)]) -> Result<()> {
    let (problem, mut duals) = (run.problem, Duals::of_rows(vec![0.0; run.problem.rows()]));
    for Job { component, lp, .. } in jobs {
        let own = lp.iter().flat_map(|lp| &lp.duals.rows);
        component
            .rows
            .iter()
            .zip(own)
            .for_each(|(&row, &dual)| duals.rows[row as usize] = dual);
    }
    let mut proof = Proof::new(problem);
    proof.offer_bound(&duals)?;
    run.bounds.offer(&proof, true, &run.incumbent);
    let values = joined_values(jobs, fixed, |job| {
        job.lp.as_ref().map(|lp| lp.values.as_slice())
    });
    run.root.solution = values.map(|values| LpSolution {
        verdict: Verdict::Optimal,
        objective: decimal::sum(values.iter().map(|&(j, value)| problem.costs[j] * value)),
        values,
        duals,
        is_vertex: true,
    });
    run.take_linear_bound();
    Ok(())
}

/// Gives each job that is not done its share of the time that is left. One that is a thread's share
/// of all gets every thread, and the others run side by side.
fn run_pass(jobs: &mut [Job], settings: &Settings, run: &Run, solver: Solver) -> Result<()> {
    let (control, memory, threads) = (run.control, run.memory, rayon::current_num_threads());
    let size = |job: &Job| job.component.columns.len() as f64;
    let open: Vec<&mut Job> = jobs.iter_mut().filter(|job| !job.is_done).collect();
    let total: f64 = open.iter().map(|job| size(job)).sum();
    let memory_of = |job: &Job| {
        memory.less(memory.bytes() * (1.0 - (size(job) / total).max(0.5 / threads as f64)))
    };
    let (large, small): (Vec<_>, Vec<_>) = open
        .into_iter()
        .partition(|job| size(job) * threads as f64 > total);
    let queue = Mutex::new((small.into_iter(), total));
    let next = || {
        let (jobs, left) = &mut *lock(&queue);
        let job = jobs.next()?;
        let share = threads as f64 * size(job) / *left;
        *left -= size(job);
        Some((job, share))
    };
    let alone = Settings {
        threads: Some(1),
        ..settings.clone()
    };
    let work = || {
        alone.run(|| {
            std::iter::from_fn(next).try_for_each(|(job, share)| {
                job.advance(&alone, &control.for_part(share), memory_of(job), solver)
            })
        })
    };
    std::thread::scope(|scope| {
        let others: Vec<_> = (1..threads)
            .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok())
            .collect();
        let own = work();
        others
            .into_iter()
            .map(|thread| {
                thread
                    .join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
            .fold(own, Result::and)
    })?;
    let mut left: f64 = large.iter().map(|job| size(job)).sum();
    for job in large {
        job.advance(
            settings,
            &control.for_part(size(job) / left),
            memory_of(job),
            solver,
        )?;
        left -= size(job);
    }
    Ok(())
}

impl Job {
    /// One that never had its turn has the trivial proof.
    fn into_proof(self) -> Result<ProvenPart> {
        let component = &self.component;
        let trivial =
            || Proof::new(&Problem::with_any_rows(component.instance())?).into_part(component);
        self.proof.map_or_else(trivial, Ok)
    }

    fn advance(
        &mut self,
        settings: &Settings,
        control: &Control,
        memory: Memory,
        solver: Solver,
    ) -> Result<()> {
        if control.should_stop() {
            return Ok(());
        }
        let problem = Problem::with_any_rows(self.component.instance())?;
        let mut run = Run::within(&problem, settings, control, memory);
        run.incumbent.offer(self.schedule.take());
        solver(&mut run)?;
        self.is_done =
            run.is_decided() || matches!(control.stop_reason(), None | Some(Status::GapLimit));
        self.bound = self.bound.max(
            problem
                .objective
                .round_up(run.bound())
                .min(run.incumbent.cost()),
        );
        self.methods.join(run.log.methods);
        self.rests_on_highs |= run.bounds.take_uncertified(&run.incumbent).is_some();
        (self.schedule, self.lp) = (run.incumbent.best, run.root.solution.or(self.lp.take()));
        let proof = run.bounds.proof.into_part(&self.component)?;
        if self
            .proof
            .as_ref()
            .is_none_or(|earlier| proof.bound() > earlier.bound())
        {
            self.proof = Some(proof);
        }
        Ok(())
    }
}
