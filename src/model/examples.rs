//! Small random models with side constraints, for the tests of the lifts.

use rand::RngExt;
use rand::seq::index::sample;

use super::builder::InstanceBuilder;
use super::instance::Instance;
use crate::base::random::seeded;

/// Its last column is the overtime, up to this much, by which the last row may be passed.
pub(crate) const MOST_OVERTIME: f64 = 9.0;

/// Tasks, a packing row, a range, an equation for even seeds, and a limit with overtime. Taking each
/// task alone meets them all.
pub(crate) fn with_side_rows(seed: u64, tasks: usize, columns: usize) -> Instance {
    let (mut random, mut builder) = (seeded(seed), InstanceBuilder::new());
    (0..tasks).for_each(|_| _ = builder.add_task("").unwrap());
    let packing = builder.add_row("", f64::NEG_INFINITY, 1.0).unwrap();
    let range = builder.add_row("", -0.7, 2.3).unwrap();
    let equation = builder.add_row("", 0.0, (seed % 2 * 9) as f64).unwrap();
    let limit = builder.add_row("", f64::NEG_INFINITY, 3.1).unwrap();
    for task in 0..tasks {
        builder.add_column("", 90.0, &[task]).unwrap();
    }
    for _ in tasks..columns {
        let length = random.random_range(2..=3);
        let own = sample(&mut random, tasks, length).into_iter();
        let mut entries: Vec<(usize, f64)> = own.map(|task| (task, 1.0)).collect();
        let sides = [
            (packing, 1.0, 0.3),
            (range, f64::from(random.random_range(-9..=19)) / 10.0, 0.7),
            (equation, [-0.3, 0.3][random.random_range(0..2)], 0.3),
            (limit, f64::from(random.random_range(1..=29)) / 10.0, 0.9),
        ];
        for (row, value, chance) in sides {
            entries.extend((random.random_bool(chance) && value != 0.0).then_some((row, value)));
        }
        let cost = f64::from(random.random_range(50..=99));
        builder.add_weighted_column("", cost, &entries).unwrap();
    }
    builder
        .add_continuous_column("", 20.0, 0.0, MOST_OVERTIME, &[(limit, -1.0)])
        .unwrap();
    builder.build()
}
