//! `max_cut` and `qubo`: the stages of a run, in order.

use std::sync::Mutex;

use super::anneal::sweep_work;
use super::basic::solve_basic;
use super::edges;
use super::rounds::{Rounds, Start};
use super::run::{Incumbent, Run};
use super::search::Search;
use super::tree::branch;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::settings::{Relaxation, Settings, Solver};
use crate::base::status::{Statistics, Status};
use crate::base::sync::lock;
use crate::checker::{Case, CutTree, QuadraticCertificate, Question};
use crate::conic::elliptope::Factor;
use crate::model::{CutProblem, Graph, Qubo, Sense};
use crate::quadratic::QuadraticOutcome;

/// The search runs beside the basic relaxation for so many sweeps or modelled seconds, whichever is
/// longer, but for no more than that share of the time limit.
const FIRST_SWEEPS: f64 = 6000.0;
const FIRST_SEARCH: f64 = 0.08;
const FIRST_SEARCH_SHARE: f64 = 0.2;
/// While it is not sure of its best cut, it gets so many more beside each round of inequalities,
/// for each spin.
const SEARCH_PER_ROUND: f64 = 1e-4;
/// Inequalities need no more than a rough start.
const ROUGH_TOLERANCE: f64 = 1e-4;
/// Separation needs `X` in single precision, twice over. Beyond that order, merely forming it would
/// overrun the time limit by many seconds.
const BYTES_PER_ENTRY: f64 = 8.0;
const LARGEST_SEPARATED_ORDER: usize = 15_000;

/// Proves a bound on the heaviest cut of `graph`, and looks for one.
///
/// The relaxation is [`Relaxation::Triangle`] unless the settings name [`Relaxation::Sdp`] or
/// [`Relaxation::Edge`]. With [`Settings::exact`] it branches until the cut is proven optimal.
///
/// ```
/// let ring = setpart::Graph::new(5, (0..5).map(|u| (u, (u + 1) % 5, 1.0)))?;
/// let outcome = setpart::graph::max_cut(&ring, &setpart::Settings::default())?;
/// assert_eq!((outcome.integer_bound, outcome.objective), (4.0, 4.0));
/// assert_eq!(outcome.certificate.verify_graph(&ring)?, outcome.bound);
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn max_cut(graph: &Graph, settings: &Settings) -> Result<QuadraticOutcome> {
    let control = Control::new(settings);
    solve(
        &CutProblem::max_cut(graph),
        Question::MaxCut,
        settings,
        &control,
    )
}

/// The same as [`graph::max_cut`](crate::graph::max_cut), for the least or the greatest value of
/// `problem`.
///
/// ```
/// use setpart::{Qubo, Sense, Settings, qubo};
///
/// let problem = Qubo::new(2, [(0, 0, -2.0), (1, 1, -3.0), (0, 1, 4.0)])?;
/// let outcome = qubo(&problem, Sense::Minimize, &Settings::default())?;
/// assert_eq!((outcome.objective, outcome.solution), (-3.0, vec![0, 1]));
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn qubo(problem: &Qubo, sense: Sense, settings: &Settings) -> Result<QuadraticOutcome> {
    let (control, maximize) = (Control::new(settings), sense == Sense::Maximize);
    solve(
        &CutProblem::qubo(problem, sense),
        Question::Qubo { maximize },
        settings,
        &control,
    )
}

fn solve(
    problem: &CutProblem,
    question: Question,
    settings: &Settings,
    control: &Control,
) -> Result<QuadraticOutcome> {
    let settings = &settings.with_relaxation_among(&Relaxation::OF_CUTS);
    if settings.solver == Solver::Bundle && settings.relaxation != Relaxation::Triangle {
        return Err(Error::Invalid(
            "the solver bundle is for the relaxation triangle; spectral-bundle solves sdp".into(),
        ));
    }
    let (tree, case) = CutTree::new(problem.ising.clone());
    let spins = vec![false; problem.ising.order];
    let run = Run {
        problem,
        settings,
        control,
        memory: Memory::available(settings.memory_limit),
        tree: Mutex::new(tree),
        incumbent: Mutex::new(Incumbent {
            cost: problem.cost(&spins),
            spins,
        }),
        iterations: Default::default(),
        note: Mutex::default(),
    };
    let status = settings.run(|| stages(&run, case))?;

    let (objective, bound, cost) = (problem.objective, run.bound(), run.cost());
    if objective.round_up(bound) > cost {
        return Err(Error::Solver(format!(
            "the bound {bound} exceeds the cost {cost} of a solution"
        )));
    }
    let status = if run.is_decided() {
        Status::Optimal
    } else {
        status
    };
    let tree = run
        .tree
        .into_inner()
        .unwrap_or_else(std::sync::PoisonError::into_inner);
    Ok(QuadraticOutcome {
        status,
        sense: problem.sense,
        bound: objective.user_bound(bound),
        relaxation_bound: objective.user_bound(tree.root_bound()),
        integer_bound: objective.user_integer_bound(bound),
        solution: problem.solution(&lock(&run.incumbent).spins),
        objective: objective.user_value(cost),
        note: lock(&run.note).take().filter(|_| status == Status::Stalled),
        certificate: QuadraticCertificate::of_cuts(
            question,
            objective.user_bound(bound),
            tree.into_subcases(),
        ),
        statistics: Statistics {
            blocks: 1,
            lifted_columns: problem.ising.order,
            iterations: run.iterations.into_inner(),
            ..Statistics::default()
        },
        elapsed: control.elapsed(),
    })
}

fn stages(run: &Run, case: Case) -> Result<Status> {
    let (settings, ising) = (run.settings, &run.problem.ising);
    if settings.relaxation == Relaxation::Edge {
        edges::check_size(run, ising)?;
    }
    let minorant = case.minorant(None, Vec::new(), run.memory)?;
    let mut search = Search::new(ising, settings.seed, run.control);
    let has_rounds = settings.relaxation == Relaxation::Triangle;
    let slack = |value: f64| {
        run.slack(value).max(if has_rounds {
            ROUGH_TOLERANCE * value.abs()
        } else {
            0.0
        })
    };
    let (basic, ()) = rayon::join(
        || solve_basic(run, &minorant, slack),
        || first_search(run, &mut search),
    );
    let (mut status, factor) = basic?;
    let Some(mut factor) = factor else {
        return Ok(status);
    };
    round(run, &mut search, &factor);

    let is_open = |status| {
        !run.is_decided()
            && run.has_iterations_left()
            && matches!(status, Status::Converged | Status::Stalled)
    };
    if settings.relaxation == Relaxation::Edge && is_open(status) {
        (status, factor) = edges::solve_lifting(run, &case, &factor)?;
        round(run, &mut search, &factor);
    }
    if !(has_rounds || settings.exact) || !is_open(status) {
        return Ok(status);
    }
    if let Some(status) = run.control.stop_reason() {
        return Ok(status);
    }
    let fits = BYTES_PER_ENTRY * (ising.order as f64).powi(2) <= run.memory.bytes();
    if !fits || ising.order > LARGEST_SEPARATED_ORDER {
        return Ok(run.stall("the graph is too large to look for inequalities or to branch, so the bound is that of sdp"));
    }
    let mut point = Start::of_basic(factor);
    if has_rounds {
        (status, point) = strengthen(run, &case, point, &mut search)?;
    }
    if settings.exact && is_open(status) {
        branch(run, case, point)
    } else {
        Ok(status)
    }
}

fn first_search(run: &Run, search: &mut Search) {
    let settings = run.settings;
    let seconds = FIRST_SEARCH.max(FIRST_SWEEPS * sweep_work(&run.problem.ising).seconds());
    search.run_until(seconds.min(FIRST_SEARCH_SHARE * settings.time_limit.as_secs_f64()));
    run.offer(&search.best().spins);
    while let Some(left) = settings.search_time.checked_sub(run.control.elapsed()) {
        if run.control.should_stop() || run.is_decided() {
            break;
        }
        search.attempt(left.min(run.control.time_left()).as_secs_f64());
        run.offer(&search.best().spins);
        run.announce("search", String::new);
    }
}

fn round(run: &Run, search: &mut Search, factor: &Factor) {
    let found = search.round(factor);
    search.offer(found);
    run.offer(&search.best().spins);
    run.announce("rounding", String::new);
}

/// The rounds of the first case, with the search beside them.
fn strengthen(
    run: &Run,
    case: &Case,
    start: Start,
    search: &mut Search,
) -> Result<(Status, Start)> {
    let (mut rounds, mut search_seconds) = (Rounds::new(run, case, start), FIRST_SEARCH);
    let status = loop {
        search_seconds += SEARCH_PER_ROUND * case.ising().order as f64;
        let (cost, factor) = (run.cost(), rounds.point.factor.clone());
        let (end, ()) = rayon::join(
            || rounds.advance(cost),
            || {
                search.run_until(search_seconds);
                let found = search.round(&factor);
                if found.energy < search.best().energy {
                    search.offer(found);
                }
            },
        );
        run.offer(&search.best().spins);
        run.announce("cuts", || rounds.describe());
        let is_done = run.is_decided() || (run.settings.exact && rounds.is_hopeless(run.cost()));
        if let Some(status) = end?
            .or(is_done.then_some(Status::Converged))
            .or_else(|| rounds.settled())
        {
            break status;
        }
    };
    Ok((status, rounds.point))
}
