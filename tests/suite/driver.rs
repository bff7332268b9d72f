//! The driver of column generation, with a small model's columns as its pricer.

use setpart::{
    Error, Instance, InstanceBuilder, Pricing, Sense, Settings, Status, generate_columns,
};

use crate::pricing::{highs_value, without_binaries};
use crate::small_model::SmallModel;
use crate::support::seeds;

/// Offers the binary columns of `full` that pay.
fn paying_of(full: &Instance, sign: f64) -> impl FnMut(&mut Pricing) -> setpart::Result<()> + Send {
    move |pricing| {
        let binaries = (0..full.columns())
            .filter(|&j| full.is_integer(j) && full.column_range(j) == (0.0..=1.0));
        let earned = |j: usize| {
            full.column(j)
                .map(|(row, value)| value * pricing.prices()[row])
                .sum::<f64>()
        };
        let paying: Vec<usize> = binaries
            .filter(|&j| sign * (full.costs()[j] - earned(j)) < 0.0)
            .collect();
        for j in paying {
            pricing.add_weighted_column(
                "",
                full.costs()[j],
                &full.column(j).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    }
}

#[test]
fn the_lp_is_that_of_all_columns_and_no_schedule_beats_the_optimum() {
    let (mut schedules, mut infeasible) = (0, 0);
    for (seed, kind) in seeds(60)
        .flat_map(|seed| [SmallModel::pure, SmallModel::constrained].map(|kind| (seed, kind)))
    {
        let model = kind(seed);
        let full = model.instance();
        let sign = if full.sense() == Sense::Maximize {
            -1.0
        } else {
            1.0
        };
        let outcome = generate_columns(
            without_binaries(&full),
            paying_of(&full, sign),
            &Settings::default(),
        )
        .unwrap();
        let Some(value) = highs_value(&full, sign) else {
            assert_eq!(outcome.status, Status::Infeasible, "seed {seed}");
            infeasible += 1;
            continue;
        };
        let tolerance = 1e-6 * model.scale();
        assert!(
            (outcome.lp_bound.unwrap() - value).abs() <= tolerance,
            "seed {seed}"
        );
        if let Some(schedule) = outcome.schedule {
            let optimum = setpart::solve(&full, &Settings::default())
                .unwrap()
                .schedule
                .unwrap()
                .objective();
            let excess = sign * (schedule.objective() - optimum);
            assert!(
                excess >= -tolerance && (outcome.status != Status::Optimal || excess <= tolerance),
                "seed {seed}"
            );
            schedules += 1;
        }
    }
    assert!(
        schedules > 40 && infeasible > 0,
        "{schedules} and {infeasible}"
    );
}

#[test]
fn an_error_of_the_pricer_ends_the_run() {
    let mut builder = InstanceBuilder::new();
    builder.add_task("").unwrap();
    let result = generate_columns(
        builder.build(),
        |pricing| pricing.add_column("", 1.0, &[7]).map(drop),
        &Settings::default(),
    );
    assert!(matches!(result, Err(Error::Invalid(_))));
}
