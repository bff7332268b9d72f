//! Rounds lifted values to an assignment, and improves it by tabu search over swaps.

use faer::Mat;
use rand::RngExt;

use crate::base::control::Control;
use crate::base::random::Random;
use crate::model::Assignment;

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

impl Walk<'_> {
    /// Counts `item` in or, with a negative `sign`, out of the costs of the others.
    fn count(&mut self, item: usize, sign: f64) {
        let (
            Assignment {
                flows, distances, ..
            },
            at,
        ) = (self.problem, self.place_of[item]);
        for place in 0..distances.nrows() {
            for other in (0..flows.nrows()).filter(|&other| other != item) {
                self.costs[(other, place)] += sign
                    * (flows[(other, item)] * distances[(place, at)]
                        + flows[(item, other)] * distances[(at, place)]);
            }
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

    fn swap(&mut self, i: usize, j: usize) {
        [i, j].into_iter().for_each(|item| self.count(item, -1.0));
        self.place_of.swap(i, j);
        [i, j].into_iter().for_each(|item| self.count(item, 1.0));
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
    let costs = Mat::from_fn(items, places, |i, a| {
        problem.flows[(i, i)] * problem.distances[(a, a)]
    });
    let (mut best, mut cost, mut least) = (start.clone(), 0.0, 0.0);
    let mut walk = Walk {
        problem,
        place_of: start,
        costs,
    };
    (0..items).for_each(|item| walk.count(item, 1.0));
    let mut banned_until = vec![0; items * places];
    for step in (1..=steps).take_while(|_| !control.should_stop()) {
        let mut chosen: Option<(f64, usize, usize)> = None;
        for (i, j) in (0..items)
            .flat_map(|i| (0..i).map(move |j| (i, j)))
            .filter(|&(i, j)| walk.place_of[i] != walk.place_of[j])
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
