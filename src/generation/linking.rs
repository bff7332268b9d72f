//! Chooses the links that a dive takes: pairs of tasks that follow each other in most of the LP's solution.

use std::hash::Hash;

use rand::RngExt;

use crate::base::random::Random;
use crate::lp::{Links, Master};

/// A link with this much flow is taken in any case.
const SURE: f64 = 0.97;
/// The other links of a step must leave a link this share of its flow, or they may not fit together.
const SURVIVING: f64 = 0.7;
/// A column with less value has no say.
const LEAST_VALUE: f64 = 1e-3;

/// The links of `master` and some more, unless there are none. They round up the share `pace` of the
/// fractional flow, and one link at least. Up to so much `noise` is added to each flow.
pub(super) fn more_links<Id: Clone + Eq + Hash>(
    master: &Master<Id>,
    pace: f64,
    noise: f64,
    random: &mut Random,
) -> Option<Links> {
    let (mut links, mut uses) = (master.links().clone(), Vec::new());
    for (column, value) in master.columns().filter(|&(_, value)| value > LEAST_VALUE) {
        let pairs = master.tasks_of(column).zip(master.tasks_of(column).skip(1));
        uses.extend(
            pairs
                .filter(|&(task, next)| links.are_free(task, next))
                .map(|pair| (pair, column, value)),
        );
    }
    uses.sort_by_key(|&(pair, ..)| pair);
    let mut flows: Vec<_> = uses
        .chunk_by(|a, b| a.0 == b.0)
        .map(|uses| (uses.iter().map(|&(.., value)| value).sum::<f64>(), uses))
        .map(|(flow, uses)| {
            (
                flow + if flow < SURE {
                    noise * random.random::<f64>()
                } else {
                    noise
                },
                flow,
                uses,
            )
        })
        .collect();
    flows.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut allowance = pace
        * flows
            .iter()
            .map(|&(_, flow, _)| flow * (1.0 - flow).max(0.0))
            .sum::<f64>();
    let mut has_rounded = false;
    for &(_, flow, uses) in &flows {
        if flow < SURE && has_rounded && 1.0 - flow > allowance {
            break;
        }
        let ((task, next), ..) = uses[0];
        let surviving = uses
            .iter()
            .filter(|(_, column, _)| links.admit(master.tasks_of(column)));
        if surviving.map(|&(.., value)| value).sum::<f64>() >= SURVIVING * flow {
            links.join(task, next);
            if flow < SURE {
                (allowance, has_rounded) = (allowance - (1.0 - flow), true);
            }
        }
    }
    (!flows.is_empty()).then_some(links)
}
