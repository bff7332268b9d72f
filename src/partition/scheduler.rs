//! Shares modelled time among activities, by what each has gained for it.

use rustc_hash::FxHashMap;

/// Among rivals, one that has gained less of late still gets this much for each second of the best.
const TRAILING_SHARE: f64 = 0.3;

/// A gain in the objective, and the modelled seconds that it took.
#[derive(Clone, Copy, Default)]
pub(crate) struct Yield {
    pub gain: f64,
    pub seconds: f64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Account {
    pub total: Yield,
    /// With earlier calls fading.
    pub recent: Yield,
    pub last: Yield,
    pub calls: usize,
}

/// An activity that asks for a call.
pub(crate) struct Bid<K> {
    pub activity: K,
    /// Its part of the time, relative to those of the others.
    pub share: f64,
    /// About how long the call will take.
    pub seconds: f64,
}

pub(crate) struct Scheduler<K>(FxHashMap<K, Account>);

impl<K> Default for Scheduler<K> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl Yield {
    /// `None` before any time is spent.
    pub fn rate(self) -> Option<f64> {
        (self.seconds > 0.0).then(|| self.gain / self.seconds)
    }

    fn then(self, call: Self, memory: f64) -> Self {
        Self {
            gain: memory * self.gain + call.gain,
            seconds: memory * self.seconds + call.seconds,
        }
    }
}

impl<K: Copy + Eq + std::hash::Hash> Scheduler<K> {
    pub fn account(&self, activity: K) -> Account {
        self.0.get(&activity).copied().unwrap_or_default()
    }

    /// Counts a `call`. Those before it keep the weight `memory` in what is recent.
    pub fn record(&mut self, activity: K, call: Yield, memory: f64) {
        let Account {
            total,
            recent,
            calls,
            ..
        } = self.account(activity);
        self.0.insert(
            activity,
            Account {
                total: total.then(call, 1.0),
                recent: recent.then(call, memory),
                last: call,
                calls: calls + 1,
            },
        );
    }

    /// The bid that is furthest behind its share, once its call is counted in.
    pub fn next(&self, bids: impl IntoIterator<Item = Bid<K>>) -> Option<Bid<K>> {
        let due =
            |bid: &Bid<K>| (self.account(bid.activity).total.seconds + bid.seconds) / bid.share;
        bids.into_iter().min_by(|a, b| due(a).total_cmp(&due(b)))
    }

    /// The next of `rivals`, of which the one with the best recent rate gets most of the time.
    pub fn next_by_gain(&self, rivals: &[K]) -> Option<K> {
        let rate = |&activity: &K| self.account(activity).recent.rate().unwrap_or(0.0);
        let best = rivals.iter().map(rate).fold(0.0, f64::max);
        let bid = |activity: &K| Bid {
            activity: *activity,
            share: if rate(activity) < best {
                TRAILING_SHARE
            } else {
                1.0
            },
            seconds: 0.0,
        };
        self.next(rivals.iter().map(bid)).map(|bid| bid.activity)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_better_rival_gets_most_turns_but_not_all() {
        let (mut scheduler, gains) = (Scheduler::default(), [1.0, 5.0]);
        for _ in 0..130 {
            let next: usize = scheduler.next_by_gain(&[0, 1]).unwrap();
            scheduler.record(
                next,
                Yield {
                    gain: gains[next],
                    seconds: 1.0,
                },
                0.9,
            );
        }
        assert_eq!(
            [0, 1].map(|rival| scheduler.account(rival).total.seconds),
            [30.0, 100.0]
        );
    }
}
