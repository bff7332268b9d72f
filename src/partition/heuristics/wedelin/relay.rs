//! One pass on several threads, which go with the winners (Aldous and Vazirani 1994).
//!
//! Whether a pass jams is mostly luck. So each thread goes its own way for a while, and one that has
//! fallen behind takes a copy of the leader.

use super::roll::{Course, Finish, Pass};
use crate::base::random::{Random, seeded};
use crate::base::work::Meter;

/// Measured on a month of 5,613 flights.
struct Tuning {
    /// The threads compare their passes after so many modelled seconds, and their endings after that many.
    slice: f64,
    ending_slice: f64,
    /// A thread gives up its own way once it lies so many widths of the band behind.
    lag: f64,
}

const TUNING: Tuning = Tuning {
    slice: 0.1,
    ending_slice: 1.5,
    lag: 0.2,
};

/// Makes a pass with a thread for each of the `seeds`. Also returns the penalties that it had
/// given up before its ending. `None` if no thread gets through.
pub(super) fn relay<'p>(
    course: &'p Course,
    seeds: &[u64],
    meter: &Meter,
) -> Option<(Finish<'p>, f64)> {
    let mut randoms: Vec<Random> = seeds.iter().map(|&seed| seeded(seed)).collect();
    let mut passes = vec![Pass::new(course); seeds.len()];
    let leader = loop {
        let each = passes.into_iter().zip(&mut randoms);
        let advanced = meter.side_by_side(each, |(pass, random), meter| {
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
    let (spare, forfeit) = (leader.spare_seconds(), leader.forfeit());
    let finish = |random, meter: &Meter| leader.clone().finish(random, meter);
    let mut best = cheapest(meter.side_by_side(&mut randoms, finish))?;
    let deadline = meter.spent() + spare;
    while meter.spent() < deadline && !course.retrying.should_stop() {
        let seconds = TUNING.ending_slice.min(deadline - meter.spent());
        let improve = |random, meter: &Meter| Some(best.clone().improved(seconds, random, meter));
        best = cheapest(meter.side_by_side(&mut randoms, improve))?;
    }
    Some((best, forfeit))
}
