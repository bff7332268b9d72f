//! Branch and bound. A case merges two vertices, on the same side or on opposite ones.

use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use super::rounds::{Rounds, Start};
use super::run::Run;
use super::search::Search;
use super::separation::carried_over;
use crate::base::error::Result;
use crate::base::status::Status;
use crate::base::sync::lock;
use crate::checker::Case;
use crate::model::{Image, Ising, expanded, merging};

/// So many cases, the weakest first, are worked on side by side. They all see the same best cut, so
/// the tree does not depend on which thread is quicker.
const BATCH: usize = 32;
/// A bond of this many times the gap is split on first, since the solvers cannot resolve the gap
/// beside it.
const OVERWHELMING_BOND: f64 = 1e4;
/// What a case holds for each inequality and bond, and in a proof once it is closed.
const BYTES_PER_INEQUALITY: f64 = 100.0;
const BYTES_PER_BOND: f64 = 16.0;
/// The tree may fill this share of the memory.
const MEMORY_SHARE: f64 = 0.5;

struct Node {
    case: Case,
    /// Of the first case's spins.
    image: Image,
    parent: Arc<Start>,
    split: [u32; 2],
    is_opposite: bool,
    bound: f64,
}

/// A case that its rounds have left open.
struct Open {
    case: Case,
    image: Image,
    point: Start,
}

/// Splits the first case, at whose `point` the rounds have ended, until every case is closed.
pub(super) fn branch(run: &Run, case: Case, point: Start) -> Result<Status> {
    let image = (0..case.ising().order as u32)
        .map(|spin| (spin, false))
        .collect();
    let (mut pending, mut count, mut bytes) = (split(run, Open { case, image, point })?, 1, 0.0);
    loop {
        let cost = run.cost();
        pending.retain(|node| !run.meets(node.bound, cost));
        pending.sort_by(|a, b| b.bound.total_cmp(&a.bound));
        run.announce("tree", || {
            format!("{count} cases so far, and {} open", pending.len())
        });
        if pending.is_empty() {
            return Ok(Status::Stalled);
        }
        if let Err(status) = run.take_step(run.control) {
            return Ok(status);
        }
        if bytes + pending.iter().map(Node::bytes).sum::<f64>() > MEMORY_SHARE * run.memory.bytes()
        {
            return Ok(run.stall("the tree has filled its share of the memory"));
        }

        let batch = pending.split_off(pending.len().saturating_sub(BATCH));
        count += batch.len();
        bytes += batch
            .iter()
            .map(|node| BYTES_PER_INEQUALITY * node.parent.pool.len() as f64)
            .sum::<f64>();
        let visits = batch
            .into_par_iter()
            .rev()
            .with_max_len(1)
            .map(|node| visit(run, node, cost));
        for (spins, open) in visits.collect::<Result<Vec<_>>>()? {
            run.offer(&spins);
            pending.extend(
                open.map(|open| split(run, open))
                    .transpose()?
                    .into_iter()
                    .flatten(),
            );
        }
    }
}

/// Returns the best cut that it came across, and the case if that is still open.
fn visit(run: &Run, node: Node, cost: f64) -> Result<(Vec<bool>, Option<Open>)> {
    let mut rounds = Rounds::new(run, &node.case, node.start());
    let mut end = run.control.stop_reason();
    while end.is_none() && !run.meets(rounds.bound(), cost) && !rounds.is_hopeless(cost) {
        end = rounds.advance(cost)?;
    }
    let (is_open, point) = (!run.meets(rounds.bound(), cost), rounds.point);
    let mut spins = vec![false; node.case.ising().order];
    if !run.control.should_stop() && (is_open || spins.len() == 1) {
        spins = Search::new(node.case.ising(), run.settings.seed, run.control)
            .round(&point.factor)
            .spins;
    }
    let (spins, Node { case, image, .. }) = (expanded(&node.image, &spins), node);
    Ok((spins, is_open.then_some(Open { case, image, point })))
}

fn split(run: &Run, Open { case, image, point }: Open) -> Result<Vec<Node>> {
    let (order, gap) = (
        case.ising().order,
        run.cost() - lock(&run.tree).bound_of(&case),
    );
    let Some(split) = pair_to_split(case.ising(), &point.matrix, gap) else {
        return Ok(Vec::new());
    };
    let (mut tree, parent) = (lock(&run.tree), Arc::new(point));
    let cases = tree.split(case, split)?;
    let node = |(case, is_opposite): (Case, bool)| {
        let step = merging(order, split, is_opposite);
        let onward =
            |&(spin, turns): &(u32, bool)| (step[spin as usize].0, step[spin as usize].1 != turns);
        Node {
            bound: tree.bound_of(&case),
            case,
            image: image.iter().map(onward).collect(),
            parent: parent.clone(),
            split,
            is_opposite,
        }
    };
    Ok(cases.into_iter().zip([false, true]).map(node).collect())
}

/// The pair that the relaxation is least sure of, weighted by the two spins' shares of its value.
/// That takes a third of the time of the thesis's rule, which has no weights.
fn pair_to_split(ising: &Ising, matrix: &Mat<f32>, gap: f64) -> Option<[u32; 2]> {
    let heaviest = ising
        .bonds
        .iter()
        .max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()));
    if let Some(&(u, v, _)) = heaviest.filter(|bond| bond.2.abs() > OVERWHELMING_BOND * gap) {
        return Some([u, v]);
    }
    let mut weights = vec![0.0; ising.order];
    for &(u, v, cost) in &ising.bonds {
        [u, v].into_iter().for_each(|spin| {
            weights[spin as usize] -= cost * f64::from(matrix[(u as usize, v as usize)])
        });
    }
    let score = |&[u, v]: &[usize; 2]| {
        (1.0 - f64::from(matrix[(u, v)].abs())) * (weights[u] * weights[v]).abs()
    };
    let pairs = (0..ising.order).flat_map(|v| (0..v).map(move |u| [u, v]));
    pairs
        .max_by(|a, b| score(a).total_cmp(&score(b)))
        .map(|pair| pair.map(|spin| spin as u32))
}

impl Node {
    /// The parent's point, with the two spins' vectors replaced by their mean direction.
    fn start(&self) -> Start {
        let Start {
            pool,
            matrix,
            factor,
        } = &*self.parent;
        let ([kept, gone], order) = (self.split.map(|spin| spin as usize), matrix.nrows());
        let sign = if self.is_opposite { -1.0 } else { 1.0 };
        let length = (2.0 + 2.0 * sign * matrix[(kept, gone)])
            .max(f32::EPSILON.sqrt())
            .sqrt();
        let entry = |p: usize, q: usize| match [p, q].map(|spin| spin + usize::from(spin >= gone)) {
            [p, q] if p == q => 1.0,
            [p, other] | [other, p] if p == kept => {
                ((matrix[(kept, other)] + sign * matrix[(gone, other)]) / length).clamp(-1.0, 1.0)
            }
            [p, q] => matrix[(p, q)],
        };
        Start {
            pool: carried_over(pool, &merging(order, self.split, self.is_opposite)),
            matrix: Mat::from_fn(order - 1, order - 1, entry),
            factor: factor.without(gone),
        }
    }

    /// With its half of the parent's point.
    fn bytes(&self) -> f64 {
        let ising = self.case.ising();
        let shared = 4.0 * (ising.order as f64).powi(2)
            + BYTES_PER_INEQUALITY * self.parent.pool.len() as f64;
        0.5 * shared + BYTES_PER_BOND * ising.bonds.len() as f64
    }
}
