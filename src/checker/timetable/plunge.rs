//! A quick way to a good pairing of one duty: a few labels follow the completion bounds, leg by leg.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::duties::{Duties, EXTENSION_WORK, Limit, WholeDuty};
use super::label::Label;
use crate::base::work::Meter;

/// The labels that go on after each step. The bounds ignore some rules, so the best one may get stuck.
const WIDTH: usize = 8;

impl Duties<'_> {
    /// A legal pairing from the leg `first` below the `limit`, which then falls to its reduced cost.
    pub fn plunge(&self, first: usize, limit: &mut Limit, meter: &Meter) -> Option<WholeDuty> {
        let (completion, mut best) = (limit.completion?, None);
        let (mut labels, mut done, mut visits): (Vec<Label>, _, _) =
            (self.beginning(first, *limit).collect(), 0, 0);
        while done < labels.len() {
            let (mut ways, mut ranks) = (Vec::new(), Vec::new());
            for (number, &label) in labels.iter().enumerate().skip(done) {
                if let Some(ending) = self
                    .ending(label, &labels)
                    .filter(|ending| ending.alone < limit.below)
                {
                    let duty = WholeDuty::of(label, &labels, &ending);
                    if let Some(cost) = self.as_pairing(&duty) {
                        (limit.below, best) = (cost, Some(duty));
                    }
                }
                let cost = label.cost + completion.so_far(&label.duty);
                visits += completion.ways(
                    label.step.leg(),
                    completion.state(&label.duty),
                    limit.below - cost,
                    |rest, connection| {
                        ranks.push(Reverse((cost + rest, ways.len())));
                        ways.push((number, connection));
                    },
                );
            }
            done = labels.len();
            let (mut ranks, mut next) = (BinaryHeap::from(ranks), Vec::<Label>::new());
            while let Some(Reverse((_, way))) = ranks.pop().filter(|_| next.len() < WIDTH) {
                let is_new = |new: &Label| {
                    next.iter()
                        .all(|own| (own.step, own.duty.stint) != (new.step, new.duty.stint))
                };
                let new: Vec<Label> = self
                    .extended(&labels, ways[way].0, ways[way].1, *limit)
                    .filter(is_new)
                    .collect();
                next.extend(new);
                visits += EXTENSION_WORK;
            }
            labels.append(&mut next);
        }
        self.search
            .charge(meter, labels.len(), visits, labels.len());
        best
    }
}
