//! Bounds an assignment problem by its relaxation, and rounds that to an assignment.

use std::time::Duration;

use super::basic::Basic;
use super::prover::{Goal, Prover};
use super::search::Search;
use super::stepping::converge;
use super::symmetry::{Reduced, reduction};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::settings::{Relaxation, Settings, Solver};
use crate::base::status::{Statistics, Status};
use crate::base::work::{BlockSize, Work};
use crate::checker::AssignmentProof;
use crate::conic::{Driver, End};
use crate::model::{Assignment, check_lifted_size};

/// A run that ends this long before its limit says why.
const EARLY_END: Duration = Duration::from_secs(2);
/// No good assignment pays this many times the size of the objective for one pair. Such penalties
/// are capped there, since at full size they would drown all other costs.
const PENALTY_CAP: f64 = 100.0;
/// An objective below this share of an ordinary cost counts as being of that size.
const NEAR_ZERO: f64 = 1e-2;

pub(super) struct Answer {
    pub status: Status,
    pub bound: f64,
    pub integer_bound: f64,
    pub upper_bound: f64,
    /// The place of each item in the best assignment.
    pub place_of: Vec<usize>,
    pub statistics: Statistics,
    /// What proves the bound; `None` if it is the trivial one.
    pub proof: Option<AssignmentProof>,
    /// What limits the result.
    pub note: Option<String>,
}

/// Solves the relaxation to the tolerance, and rounds it.
pub(super) fn relax(
    problem: &Assignment,
    goal: Goal,
    settings: &Settings,
    control: &Control,
) -> Result<Answer> {
    let memory = Memory::available(settings.memory_limit);
    let may_reduce = settings.symmetry
        && settings.solver != Solver::Ipm
        && settings.relaxation != Relaxation::Basic;
    let reduction = may_reduce
        .then(|| reduction(problem, memory, control))
        .flatten();
    let whole_fits = check_lifted_size(problem.items(), problem.places(), memory);
    let can_lift_whole = whole_fits.is_ok();
    // A search for symmetry that was cut short says nothing of the size.
    if reduction.is_none() && !control.should_stop() {
        whole_fits?;
    }
    let search = Search::new(problem, settings.seed, control);
    let (order, trivial, objective) = (
        problem.order(),
        problem.trivial_bound(),
        problem.objective(),
    );
    let cap = PENALTY_CAP * (search.cost.abs() + trivial.abs()).max(objective.least_cost);
    let mut prover = Prover {
        problem,
        reduction: reduction.as_ref(),
        control,
        objective,
        goal,
        tolerance: settings.tolerance,
        least_size: objective.least_cost,
        search,
        bound: trivial,
        proof: None,
    };

    let (mut statistics, mut end) = (Statistics::default(), None);
    if let Some(reduction) = &reduction
        && let Some(mut reduced) = Reduced::new(
            reduction,
            settings.relaxation.is_nonnegative(),
            cap,
            control,
        )
    {
        (statistics.blocks, statistics.lifted_columns) =
            (reduced.dimensions().count(), reduced.dimensions().sum());
        let seconds = reduced.step_seconds();
        end = Some(converge(
            &mut reduced,
            seconds,
            &mut prover,
            settings,
            &mut statistics,
        ));
    }
    let reserve = Driver::reserve(
        [BlockSize {
            columns: order - 1,
            order,
        }]
        .into_iter(),
    );
    let out_of_time = control.reserving(reserve).stop_reason();
    // Where the reduced form is stuck, the other solvers may yet get on.
    let is_stuck = end == Some(End::Stopped(Status::Stalled))
        && !settings.allows_no_more(statistics.iterations);
    if (end.is_none() || is_stuck) && can_lift_whole && out_of_time.is_none() {
        end = Some(solve_whole(&mut prover, cap, settings, &mut statistics)?);
    }
    let is_early = control.elapsed() + EARLY_END < settings.time_limit && !control.should_stop();

    let Prover {
        search,
        bound,
        proof,
        ..
    } = prover;
    let (integer_bound, cost) = (objective.round_up(bound), search.cost);
    if integer_bound > cost {
        return Err(Error::Solver(format!(
            "the bound {bound} exceeds the cost {cost} of an assignment"
        )));
    }
    let (status, note) = match end {
        _ if objective.meets(bound, cost, settings.tolerance) => (Status::Optimal, None),
        None if is_early => {
            let need = format!(
                "a lifted matrix of order {order} needs a time limit of over {reserve:.0} s"
            );
            (
                Status::Stalled,
                Some(format!("{need}, so the bound is the trivial one")),
            )
        }
        None => (out_of_time.unwrap_or(Status::TimeLimit), None),
        Some(End::Stopped(Status::TimeLimit)) if is_early => (
            Status::TimeLimit,
            Some("the time left was too short for more steps and their proof".into()),
        ),
        Some(End::Stopped(status)) => (status, None),
        Some(End::TooLarge) => (Status::Stalled, None),
        Some(_) => (Status::Converged, None),
    };
    Ok(Answer {
        status,
        bound,
        integer_bound,
        upper_bound: cost,
        place_of: search.best,
        statistics,
        proof,
        note,
    })
}

/// Solves on the whole lifted matrix, with costs of at most `cap`.
fn solve_whole(
    prover: &mut Prover,
    cap: f64,
    settings: &Settings,
    statistics: &mut Statistics,
) -> Result<End> {
    let (problem, control) = (prover.problem, prover.control);
    let model = problem.model(settings.relaxation.is_nonnegative(), cap);
    prover.least_size = NEAR_ZERO * model.cost_scale();
    (statistics.blocks, statistics.lifted_columns) = (1, problem.order() - 1);
    if settings.relaxation != Relaxation::Basic {
        return Driver::new(settings, control, Memory::available(settings.memory_limit))
            .solve(&model, prover, statistics);
    }
    let seconds = Work::AdmmStep(model.blocks[0].size()).seconds();
    let basic = Basic::new(problem, &model.blocks[0]);
    Ok(basic.map_or(End::TooLarge, |mut basic| {
        converge(&mut basic, seconds, prover, settings, statistics)
    }))
}
