//! The problems that a caller can pose, each put as an assignment.

use super::bound::{Answer, relax};
use super::outcome::QuadraticOutcome;
use super::prover::Goal;
use super::separator::least_separator;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::settings::{Relaxation, Settings};
use crate::checker::{QuadraticCertificate, Question};
use crate::model::{Assignment, Graph, Sense};

/// Proves a bound on a quadratic assignment problem, and looks for a good assignment.
///
/// Here and for graphs, the relaxation is [`Relaxation::Dnn`] unless the settings name
/// [`Relaxation::Sdp`], or here [`Relaxation::Basic`].
///
/// ```
/// let flows = [0.0, 5.0, 2.0, 5.0, 0.0, 3.0, 2.0, 3.0, 0.0];
/// let distances = [0.0, 1.0, 2.0, 1.0, 0.0, 1.0, 2.0, 1.0, 0.0];
/// let problem = setpart::Assignment::new(3, &flows, &distances)?;
/// let outcome = setpart::qap(&problem, &setpart::Settings::default())?;
/// assert_eq!((outcome.integer_bound, outcome.objective), (24.0, 24.0));
/// assert_eq!(outcome.certificate.verify_assignment(&problem)?, outcome.bound);
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn qap(problem: &Assignment, settings: &Settings) -> Result<QuadraticOutcome> {
    answer(Question::Qap, settings, |settings, control, _| {
        relax(problem, Goal::Value, settings, control)
    })
}

/// Bounds the least weight of the edges between parts of the given `sizes`.
///
/// ```
/// let path = setpart::Graph::new(4, [(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0)])?;
/// let outcome = setpart::graph::partition(&path, &[2, 2], &setpart::Settings::default())?;
/// assert_eq!((outcome.integer_bound, outcome.objective), (1.0, 1.0));
/// # Ok::<(), setpart::Error>(())
/// ```
pub fn partition(graph: &Graph, sizes: &[usize], settings: &Settings) -> Result<QuadraticOutcome> {
    into_parts(graph, sizes, false, settings)
}

/// The same as [`partition`], but the edges of the last part are free.
pub fn min_cut(graph: &Graph, sizes: &[usize], settings: &Settings) -> Result<QuadraticOutcome> {
    into_parts(graph, sizes, true, settings)
}

/// Bounds the fewest vertices whose removal leaves two balanced sides with no edge between them.
/// The sides are parts 0 and 1, and the separator is part 2.
pub fn separator(graph: &Graph, settings: &Settings) -> Result<QuadraticOutcome> {
    answer(
        Question::Separator,
        settings,
        |settings, control, memory| least_separator(graph, settings, control, memory),
    )
}

fn into_parts(
    graph: &Graph,
    sizes: &[usize],
    last_is_free: bool,
    settings: &Settings,
) -> Result<QuadraticOutcome> {
    if sizes.len() < 2 {
        return Err(Error::Invalid("there must be at least two parts".into()));
    }
    let question = if last_is_free {
        Question::MinCut {
            sizes: sizes.to_vec(),
        }
    } else {
        Question::Partition {
            sizes: sizes.to_vec(),
        }
    };
    answer(question, settings, |settings, control, memory| {
        let (problem, parts) = graph.partition(sizes, last_is_free, memory)?;
        let mut answer = relax(&problem, Goal::Value, settings, control)?;
        answer
            .place_of
            .iter_mut()
            .for_each(|place| *place = parts[*place]);
        Ok(answer)
    })
}

fn answer(
    question: Question,
    settings: &Settings,
    work: impl FnOnce(&Settings, &Control, Memory) -> Result<Answer> + Send,
) -> Result<QuadraticOutcome> {
    let allowed = if question == Question::Qap {
        &Relaxation::OF_QAP[..]
    } else {
        &Relaxation::OF_ASSIGNMENTS
    };
    let settings = settings.with_relaxation_among(allowed);
    settings.refuse_what_is_for_cuts()?;
    let (control, memory) = (
        Control::new(&settings),
        Memory::available(settings.memory_limit),
    );
    let answer = settings.run(|| work(&settings, &control, memory))?;
    Ok(QuadraticOutcome {
        status: answer.status,
        sense: Sense::Minimize,
        bound: answer.bound,
        relaxation_bound: answer.bound,
        integer_bound: answer.integer_bound,
        solution: answer.place_of,
        objective: answer.upper_bound,
        note: answer.note,
        certificate: QuadraticCertificate::new(question, answer.bound, answer.proof),
        statistics: answer.statistics,
        elapsed: control.elapsed(),
    })
}
