//! How finely the completion bounds count time. Finer tables cost more and leave fewer labels. Which
//! pays depends on the prices, so the search from a leg begins on a coarse grid and moves on if it is slow.

use std::collections::BTreeMap;

use super::breaks::BreakClasses;
use crate::timetable::{Minutes, Network, Rules};

/// The coarsest grid has a level of the start for so many connections from a mean leg, within those limits.
const CONNECTIONS_PER_LEVEL: usize = 8;
const LEVELS: [usize; 2] = [4, 96];
/// For each grid: the windows in the longest duty, the factor on those levels, and the levels of the unpaid
/// minutes. The levels of the start gained most on a town's feed, where all duties cost nearly their prices.
const GRIDS: [[usize; 3]; 4] = [[12, 1, 9], [18, 4, 13], [27, 16, 20], [40, 64, 30]];
/// So the tables of each grid cost about so many times those of the last.
pub(super) const GROWTH: f64 = 9.0;
/// There are fewer levels where the table of a window would have over so many entries, which take 200 MB.
const MOST_ENTRIES: usize = 50_000_000;

pub(super) struct Grid<'g> {
    /// The minutes in a window of starts, and in a level.
    window_width: Minutes,
    pub width: Minutes,
    pub breaks: BreakClasses<'g>,
}

impl<'g> Grid<'g> {
    /// The coarsest comes first. No duty's span is over `longest`.
    pub fn all(network: &Network, rules: &'g Rules, longest: Minutes) -> Vec<Self> {
        let degree = network.connections.iter().map(Vec::len).sum::<usize>() / network.legs.len();
        let coarsest = (degree / CONNECTIONS_PER_LEVEL).clamp(LEVELS[0], LEVELS[1]);
        let grid = |[windows, factor, unpaid]: [usize; 3]| {
            let breaks = BreakClasses::new(rules, longest, unpaid as Minutes);
            let room = MOST_ENTRIES / (network.legs.len() * breaks.count());
            let window_width = longest / windows as Minutes + 1;
            let spread = if rules.duty.split_from <= longest {
                longest
            } else {
                window_width
            };
            let levels = (factor * coarsest).min(room).max(LEVELS[0]);
            Self {
                window_width,
                width: spread / levels as Minutes + 1,
                breaks,
            }
        };
        GRIDS.map(grid).into()
    }

    /// The `firsts`, which are in order, by the windows in which their duties sign on.
    pub fn windows(&self, network: &Network, firsts: &[usize]) -> Vec<Vec<usize>> {
        let mut windows = BTreeMap::<_, Vec<_>>::new();
        for &leg in firsts {
            windows
                .entry(network.starts[leg].div_euclid(self.window_width))
                .or_default()
                .push(leg);
        }
        windows.into_values().collect()
    }
}
