//! One pass on several threads, which go with the winners (Aldous and Vazirani 1994).
//!
//! Whether a pass jams is mostly luck. So each thread goes its own way for a while, and one that has
//! fallen behind takes a copy of the leader.

use rayon::prelude::*;

use super::roll::{Course, Finish, Pass};
use crate::base::random::{Random, seeded};
use crate::base::work::Meter;

/// Measured on a month of 5,613 flights.
struct Tuning {
    /// The threads compare their passes after so many modelled seconds, and their endings after that many.
    slice: f64,
    ending_slice: f64,
    /// A thread gives up its own way once it lies so many widths of the band behind. Passes that are
    /// copied sooner tend to jam at the same place.
    lag: f64,
}

const TUNING: Tuning = Tuning {
    slice: 0.1,
    ending_slice: 1.5,
    lag: 0.2,
};

/// Makes a pass with a thread for each of the `seeds`. Also returns how many tasks it had given up
/// before its ending. `None` if no thread gets through.
pub(super) fn relay<'p>(
    course: &'p Course,
    seeds: &[u64],
    meter: &Meter,
) -> Option<(Finish<'p>, usize)> {
    let mut randoms: Vec<Random> = seeds.iter().map(|&seed| seeded(seed)).collect();
    let mut passes = vec![Pass::new(course); seeds.len()];
    let leader = loop {
        let advanced = side_by_side(passes, &mut randoms, meter, |pass, random, meter| {
            pass.advanced(TUNING.slice, random, meter)
        });
        let by_merit = |a: &&Pass, b: &&Pass| a.merit().total_cmp(&b.merit());
        let leader = advanced.iter().flatten().max_by(by_merit)?.clone();
        if leader.is_at_ending() {
            break leader;
        }
        let least = leader.merit() - TUNING.lag;
        let keeps_up = |pass: &Pass| pass.merit() >= least && !pass.is_at_ending();
        let next = |pass: Option<Pass<'p>>| pass.filter(keeps_up).unwrap_or_else(|| leader.clone());
        passes = advanced.into_iter().map(next).collect();
    };

    let cheapest = |ends: Vec<Option<Finish<'p>>>| {
        (ends.into_iter().flatten()).min_by(|a, b| a.cost.total_cmp(&b.cost))
    };
    let (spare, given_up) = (leader.spare_seconds(), leader.given_up());
    let passes = vec![leader; seeds.len()];
    let mut best = cheapest(side_by_side(passes, &mut randoms, meter, Pass::finish))?;
    let deadline = meter.spent() + spare;
    while meter.spent() < deadline && !course.retrying.should_stop() {
        let seconds = TUNING.ending_slice.min(deadline - meter.spent());
        let copies = vec![best; seeds.len()];
        let ends = side_by_side(copies, &mut randoms, meter, |own, random, meter| {
            Some(own.improved(seconds, random, meter))
        });
        best = cheapest(ends)?;
    }
    Some((best, given_up))
}

fn side_by_side<From: Send, To: Send>(
    states: Vec<From>,
    randoms: &mut [Random],
    meter: &Meter,
    work: impl Fn(From, &mut Random, &Meter) -> To + Sync,
) -> Vec<To> {
    let each = (states, randoms).into_par_iter().with_max_len(1);
    let metered = |(state, random)| {
        let own = Meter::default();
        (work(state, random, &own), own)
    };
    let (ends, meters): (Vec<To>, Vec<Meter>) = each.map(metered).unzip();
    meter.join(meters.iter());
    ends
}
