//! A lower bound on the smallest vertex separator with balanced sides.
//!
//! A separator of one size gives one of every larger size. So if every choice of `s` vertices
//! leaves an edge between the sides, which a positive min-cut bound proves, the least is above `s`.

use super::bound::{Answer, relax};
use super::prover::Goal;
use super::search::Search;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::base::settings::Settings;
use crate::base::status::{Statistics, Status};
use crate::model::{Graph, check_size_of_sides};

/// The answer, whose places are the two sides and the separator.
pub(super) fn least_separator(
    graph: &Graph,
    settings: &Settings,
    control: &Control,
    memory: Memory,
) -> Result<Answer> {
    let vertices = graph.names.len();
    // With one vertex left over, one side is empty and nothing is cut.
    let mut best: Vec<usize> = (0..vertices)
        .map(|vertex| if vertex == 0 { 1 } else { 2 })
        .collect();
    let (mut low, mut upper) = (0, vertices.saturating_sub(1));
    check_size_of_sides(vertices, memory)?;
    while low < upper && !control.should_stop() {
        let size = (low + upper) / 2;
        let (problem, parts) = graph.separation(size, memory)?;
        let search = Search::new(&problem, settings.seed, control);
        if search.cost == 0.0 {
            (upper, best) = (
                size,
                search.best.iter().map(|&place| parts[place]).collect(),
            );
        } else {
            low = size + 1;
        }
    }

    let (mut lower, mut high, mut status, mut proof) = (0, upper, Status::Converged, None);
    let (mut statistics, mut note) = (Statistics::default(), None);
    while lower < high {
        if let Some(reason) = control.stop_reason() {
            status = reason;
            break;
        }
        let size = (lower + high) / 2;
        let (problem, parts) = graph.separation(size, memory)?;
        let answer = relax(
            &problem,
            Goal::Positive,
            settings,
            &control.without_bounds(),
        )?;
        let (iterations, cg_iterations) = (statistics.iterations, statistics.cg_iterations);
        statistics = answer.statistics;
        statistics.iterations += iterations;
        statistics.cg_iterations += cg_iterations;
        if answer.bound > 0.0 {
            (lower, proof) = (size + 1, answer.proof);
        } else if answer.upper_bound == 0.0 {
            (high, upper, best) = (
                size,
                size,
                answer.place_of.iter().map(|&place| parts[place]).collect(),
            );
        } else {
            high = size;
            status = if answer.status == Status::Converged {
                status
            } else {
                answer.status
            };
            note = answer.note.or(note);
        }
        control.report("separator", Some(lower as f64), Some(upper as f64), || {
            format!("size {size}: the cut is at least {}", answer.bound)
        });
    }
    let (bound, upper_bound) = (lower as f64, upper as f64);
    let status = if lower == upper {
        Status::Optimal
    } else {
        status
    };
    Ok(Answer {
        status,
        bound,
        integer_bound: bound,
        upper_bound,
        place_of: best,
        statistics,
        proof,
        note: note.filter(|_| lower < upper),
    })
}
