//! Picks the best few of many.

/// The `count` items with the least keys, in order of key and then index.
pub(crate) fn cheapest(mut keyed: Vec<(f64, u32)>, count: usize) -> Vec<u32> {
    let order = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    if count < keyed.len() {
        keyed.select_nth_unstable_by(count, order);
        keyed.truncate(count);
    }
    keyed.sort_unstable_by(order);
    keyed.into_iter().map(|(_, column)| column).collect()
}
