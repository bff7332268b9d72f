//! The ratio test: how far the duals move, and which variable then enters the basis.
//!
//! It takes the long step, past each variable that can flip to its other end while the dual
//! objective still rises. Among those that end the step at about the same point, it takes the
//! largest pivot, as Harris does.

use crate::base::linalg::vectorized;
use crate::model::Range;

/// A reduced cost may have the wrong sign by this much.
const DUAL_TOLERANCE: f64 = 1e-9;
/// A smaller entry of the pivot row is zero.
const LEAST_ENTRY: f64 = 1e-9;
/// A pivot below this share of one that was passed is not worth the longer step.
const STABLE_SHARE: f64 = 1e-2;
/// The variables that are screened at a time, as one vector.
const LANES: usize = 8;
/// Only so many of the nearest breakpoints are sorted at first.
const FIRST_SORTED: usize = 32;

/// A variable whose reduced cost reaches zero after a step of `ratio`.
#[derive(Clone, Copy)]
pub(super) struct Breakpoint {
    pub variable: usize,
    ratio: f64,
    size: f64,
    /// What passing it takes off the slope of the dual objective.
    drop: f64,
}

impl Breakpoint {
    fn reach(&self) -> f64 {
        self.ratio + DUAL_TOLERANCE / self.size
    }
}

/// The nonbasic variables as the test sees them.
pub(super) struct PivotRow<'r> {
    pub entries: &'r [f64],
    /// The factor of the entries, 1 or -1.
    pub sign: f64,
    pub reduced_costs: &'r [f64],
    pub directions: &'r [f64],
    pub ranges: &'r [Range],
}

impl PivotRow<'_> {
    /// Leaves in `passed` the variables that flip, and returns the one that enters. If there is
    /// none, the error is the `slope` that the dual objective keeps for ever.
    pub fn test(
        &self,
        slope: f64,
        tolerance: f64,
        passed: &mut Vec<Breakpoint>,
    ) -> Result<usize, f64> {
        passed.clear();
        let reach = vectorized(
            #[inline(always)]
            || self.gather(slope, passed),
        );
        passed.retain(|point| point.ratio <= reach);
        let stop = first_stop(passed, slope - tolerance).map_err(|left| left + tolerance)?;
        let reach = passed[stop..]
            .iter()
            .map(Breakpoint::reach)
            .fold(f64::INFINITY, f64::min);
        let by_size = |a: &&Breakpoint, b: &&Breakpoint| a.size.total_cmp(&b.size);
        let near = passed[stop..].iter().filter(|point| point.ratio <= reach);
        let mut chosen = *near.max_by(by_size).unwrap_or(&passed[stop]);
        passed.truncate(stop);
        let least = STABLE_SHARE
            * passed
                .iter()
                .max_by(by_size)
                .map_or(0.0, |point| point.size);
        while chosen.size < least
            && let Some(earlier) = passed.pop()
        {
            chosen = earlier;
        }
        Ok(chosen.variable)
    }

    /// Lists each breakpoint up to the first that ends the step by itself, and some more. Returns
    /// how far that one lets the step go.
    #[inline(always)]
    fn gather(&self, slope: f64, points: &mut Vec<Breakpoint>) -> f64 {
        let mut reach = f64::INFINITY;
        let (entries, rest) = self.entries.as_chunks::<LANES>();
        let costs = self.reduced_costs.as_chunks::<LANES>().0;
        let directions = self.directions.as_chunks::<LANES>().0;
        for (chunk, ((entries, costs), directions)) in
            entries.iter().zip(costs).zip(directions).enumerate()
        {
            let mut has_any = false;
            for lane in 0..LANES {
                let size = self.sign * directions[lane] * entries[lane];
                has_any |= (size > LEAST_ENTRY) & (directions[lane] * costs[lane] <= reach * size);
            }
            if has_any {
                for variable in LANES * chunk..LANES * (chunk + 1) {
                    self.consider(variable, slope, &mut reach, points);
                }
            }
        }
        for variable in self.entries.len() - rest.len()..self.entries.len() {
            self.consider(variable, slope, &mut reach, points);
        }
        reach
    }

    #[inline(always)]
    fn consider(&self, variable: usize, slope: f64, reach: &mut f64, points: &mut Vec<Breakpoint>) {
        let direction = self.directions[variable];
        let (size, room) = (
            self.sign * direction * self.entries[variable],
            direction * self.reduced_costs[variable],
        );
        if (size > LEAST_ENTRY) & (room <= *reach * size) {
            let Range { lower, upper } = self.ranges[variable];
            let point = Breakpoint {
                variable,
                ratio: room.max(0.0) / size,
                size,
                drop: size * (upper - lower),
            };
            if point.drop >= slope {
                *reach = reach.min(point.reach());
            }
            points.push(point);
        }
    }
}

/// Sorts `points` as far as the first that uses up the `slope`, and returns its place, or else the
/// slope that is left.
fn first_stop(points: &mut [Breakpoint], mut slope: f64) -> Result<usize, f64> {
    let by_ratio = |a: &Breakpoint, b: &Breakpoint| a.ratio.total_cmp(&b.ratio);
    let mut sorted = 0;
    while sorted < points.len() {
        let rest = &mut points[sorted..];
        let count = (sorted + FIRST_SORTED).min(rest.len());
        if count < rest.len() {
            rest.select_nth_unstable_by(count, by_ratio);
        }
        rest[..count].sort_unstable_by(by_ratio);
        for (place, point) in (sorted..).zip(&rest[..count]) {
            slope -= point.drop;
            if slope <= 0.0 {
                return Ok(place);
            }
        }
        sorted += count;
    }
    Err(slope)
}
