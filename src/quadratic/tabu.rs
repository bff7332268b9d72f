//! Rounds lifted values to an assignment, and improves it by tabu search over swaps.

use faer::{Mat, Par};
use rand::RngExt;

use crate::base::control::Control;
use crate::base::linalg::{add_multiple, add_product};
use crate::base::random::Random;
use crate::model::Assignment;

/// Rounding may make a swap and its reverse both look better, so a descent ends after so many
/// passes.
const DESCENT_PASSES: usize = 50;

/// The assignment that takes the pairs of item and place in order of `weight`, while they fit.
pub(super) fn round(problem: &Assignment, mut weight: impl FnMut(usize) -> f64) -> Vec<usize> {
    let pairs = (0..problem.items()).flat_map(|i| (0..problem.places()).map(move |a| (i, a)));
    let mut ranked: Vec<(f64, usize, usize)> = pairs
        .map(|(i, a)| (weight(problem.variable(i, a)), i, a))
        .collect();
    ranked.sort_by(|x, y| y.0.total_cmp(&x.0));
    let (mut place_of, mut room) = (vec![usize::MAX; problem.items()], problem.sizes.clone());
    for (_, item, place) in ranked {
        if place_of[item] == usize::MAX && room[place] > 0 {
            place_of[item] = place;
            room[place] -= 1;
        }
    }
    place_of
}

struct Walk<'a> {
    problem: &'a Assignment,
    place_of: Vec<usize>,
    /// What each item would cost in each place, with all others where they are.
    costs: Mat<f64>,
}

impl<'a> Walk<'a> {
    fn new(problem: &'a Assignment, place_of: Vec<usize>) -> Self {
        let (
            Assignment {
                flows, distances, ..
            },
            items,
            places,
        ) = (problem, problem.items(), problem.places());
        let mut costs = Mat::from_fn(items, places, |i, a| flows[(i, i)] * distances[(a, a)]);
        let between = Mat::from_fn(
            items,
            items,
            |i, j| if i == j { 0.0 } else { flows[(i, j)] },
        );
        for (flows, distances) in [
            (between.as_ref(), distances.transpose()),
            (between.transpose(), distances.as_ref()),
        ] {
            let from_items = Mat::from_fn(items, places, |j, a| distances[(place_of[j], a)]);
            add_product(costs.as_mut(), 1.0, flows, from_items.as_ref(), Par::Seq);
        }
        Self {
            problem,
            place_of,
            costs,
        }
    }

    fn change(&self, i: usize, j: usize) -> f64 {
        let (
            Assignment {
                flows,
                distances: d,
                ..
            },
            costs,
        ) = (self.problem, &self.costs);
        let (a, b) = (self.place_of[i], self.place_of[j]);
        let mutual =
            (flows[(i, j)] + flows[(j, i)]) * (d[(a, b)] + d[(b, a)] - d[(a, a)] - d[(b, b)]);
        costs[(i, b)] - costs[(i, a)] + costs[(j, a)] - costs[(j, b)] + mutual
    }

    /// The costs change by two matrices of rank one.
    fn swap(&mut self, i: usize, j: usize) {
        let (
            Assignment {
                flows, distances, ..
            },
            a,
            b,
        ) = (self.problem, self.place_of[i], self.place_of[j]);
        let others = |flow: &dyn Fn(usize, usize) -> f64| -> Vec<f64> {
            let to = |other: usize, item: usize| {
                if other == item {
                    0.0
                } else {
                    flow(other, item)
                }
            };
            (0..flows.nrows())
                .map(|other| to(other, i) - to(other, j))
                .collect()
        };
        let (inward, outward) = (
            others(&|other, item| flows[(other, item)]),
            others(&|other, item| flows[(item, other)]),
        );
        for place in 0..distances.nrows() {
            let column = self.costs.col_as_slice_mut(place);
            add_multiple(
                column,
                distances[(place, b)] - distances[(place, a)],
                &inward,
            );
            add_multiple(
                column,
                distances[(b, place)] - distances[(a, place)],
                &outward,
            );
        }
        self.place_of.swap(i, j);
    }

    /// Makes each swap that helps as soon as it is seen, which is far quicker from a poor start
    /// than looking for the best one.
    fn descend(&mut self, control: &Control) {
        let items = self.place_of.len();
        for _ in (0..DESCENT_PASSES).take_while(|_| !control.should_stop()) {
            let mut has_moved = false;
            for (i, j) in (0..items)
                .take_while(|_| !control.should_stop())
                .flat_map(|i| (0..i).map(move |j| (i, j)))
            {
                if self.place_of[i] != self.place_of[j] && self.change(i, j) < 0.0 {
                    self.swap(i, j);
                    has_moved = true;
                }
            }
            if !has_moved {
                return;
            }
        }
    }
}

/// The best assignment on a walk of `steps` swaps from `start`. An item may not return to a place
/// for a while, unless that gives the best assignment yet.
pub(super) fn improve(
    problem: &Assignment,
    start: Vec<usize>,
    steps: usize,
    random: &mut Random,
    control: &Control,
) -> Vec<usize> {
    let (items, places) = (problem.items(), problem.places());
    let mut walk = Walk::new(problem, start);
    walk.descend(control);
    let (mut best, mut cost, mut least) = (walk.place_of.clone(), 0.0, 0.0);
    // Swapping two items without any flow changes nothing, and such swaps would fill the walk.
    let flows = &problem.flows;
    let has_flow: Vec<bool> = (0..items)
        .map(|i| flows.col(i).norm_max() + flows.row(i).norm_max() > 0.0)
        .collect();
    let mut banned_until = vec![0; items * places];
    for step in (1..=steps).take_while(|_| !control.should_stop()) {
        let mut chosen: Option<(f64, usize, usize)> = None;
        for (i, j) in (0..items)
            .flat_map(|i| (0..i).map(move |j| (i, j)))
            .filter(|&(i, j)| walk.place_of[i] != walk.place_of[j] && (has_flow[i] || has_flow[j]))
        {
            let change = walk.change(i, j);
            let is_banned = |item: usize, other: usize| {
                banned_until[item * places + walk.place_of[other]] >= step
            };
            if chosen.is_none_or(|(lowest, ..)| change < lowest)
                && (cost + change < least || !(is_banned(i, j) || is_banned(j, i)))
            {
                chosen = Some((change, i, j));
            }
        }
        let Some((change, i, j)) = chosen else {
            continue;
        };
        for item in [i, j] {
            banned_until[item * places + walk.place_of[item]] =
                step + random.random_range(1..=items / 2 + 2);
        }
        walk.swap(i, j);
        cost += change;
        if cost < least {
            (least, best) = (cost, walk.place_of.clone());
        }
    }
    best
}
