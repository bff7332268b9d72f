//! How large the objective would be without penalties and fixed costs.
//!
//! A forced penalty of 1e10 must not make a difference of 73 negligible. So the tolerance of
//! `optimal` is relative to no more than this size, which rests on the differences between costs.

/// Enough costs to show their spacing.
const SAMPLE: usize = 1000;
/// Two costs that differ by less than this share are one, computed in two ways.
const ROUNDING: f64 = 1e-14;
/// Costs that differ only by noise would give next to no size. At the default tolerance, this one
/// leaves a gap of a hundredth of a cent.
const LEAST_SIZE: f64 = 100.0;

/// The size for a solution of up to so many `terms`, each one of the `costs`.
pub(super) fn ordinary_size(costs: impl Iterator<Item = f64> + Clone, terms: usize) -> f64 {
    let sizes = costs.map(f64::abs).filter(|&size| size > 0.0);
    let stride = sizes.clone().count() / SAMPLE + 1;
    let mut sample: Vec<f64> = sizes.step_by(stride).chain([0.0]).collect();
    sample.sort_by(f64::total_cmp);
    sample.dedup_by(|next, last| *next - *last <= ROUNDING * *next);
    let mut gaps: Vec<f64> = sample.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_by(f64::total_cmp);
    // The lower quartile is an ordinary gap even where most costs are penalties.
    let spread = gaps
        .get(gaps.len() / 4)
        .map_or(0.0, |gap| gap * gaps.len() as f64);
    (spread * terms as f64).max(LEAST_SIZE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn penalties_and_fixed_costs_do_not_inflate_it() {
        let costs = || (1..=100).map(|k| f64::from(k) * 3.0);
        assert_eq!(ordinary_size(costs(), 10), 3000.0);
        assert_eq!(ordinary_size(costs().map(|cost| cost + 1e10), 10), 3000.0);
        let penalties = costs().map(|cost| cost * 1e9);
        assert_eq!(ordinary_size(costs().chain(penalties), 10), 6000.0);
    }
}
