//! Duals and column generation, held to HiGHS and to LP duality on the instance as given.

use highs::{ColProblem, HighsModelStatus};
use setpart::{
    Instance, InstanceBuilder, Relaxation, RestrictedMaster, Sense, Settings, Status, bound,
};

use crate::small_model::SmallModel;
use crate::support::{bundled, seeds};

const TOLERANCE: f64 = 1e-6;

fn models() -> impl Iterator<Item = SmallModel> {
    let kinds = [
        SmallModel::pure,
        SmallModel::constrained,
        SmallModel::elastic,
    ];
    seeds(60).flat_map(move |seed| kinds.map(|kind| kind(seed)))
}

pub fn highs_value(instance: &Instance, sign: f64) -> Option<f64> {
    let mut lp = ColProblem::new();
    let rows: Vec<_> = (0..instance.rows())
        .map(|row| lp.add_row(instance.row_range(row)))
        .collect();
    for (j, &cost) in instance.costs().iter().enumerate() {
        let entries = instance.column(j).map(|(row, value)| (rows[row], value));
        lp.add_column(
            sign * cost,
            instance.column_range(j),
            entries.collect::<Vec<_>>(),
        );
    }
    let solved = lp.optimise(highs::Sense::Minimise).solve();
    (solved.status() == HighsModelStatus::Optimal)
        .then(|| sign * solved.objective_value() + instance.offset())
}

/// What `duals` prove by weak duality. It is infinite if one has a sign that its range forbids.
pub fn dual_value(instance: &Instance, duals: &[f64], sign: f64, scale: f64) -> f64 {
    let term = |price: f64, range: std::ops::RangeInclusive<f64>| match sign * price {
        size if size.abs() < 1e-9 * scale => 0.0,
        size if size > 0.0 => price * range.start(),
        _ => price * range.end(),
    };
    let of_rows = duals
        .iter()
        .enumerate()
        .map(|(row, &dual)| term(dual, instance.row_range(row)));
    let reduced = instance.reduced_costs(duals).into_iter().enumerate();
    let of_columns = reduced.map(|(j, cost)| term(cost, instance.column_range(j)));
    instance.offset() + of_rows.chain(of_columns).sum::<f64>()
}

/// The rows and the continuous columns of `instance`.
pub fn without_binaries(instance: &Instance) -> Instance {
    let mut builder = InstanceBuilder::new();
    builder
        .set_sense(instance.sense())
        .set_offset(instance.offset());
    for range in (0..instance.rows()).map(|row| instance.row_range(row)) {
        builder.add_row("", *range.start(), *range.end()).unwrap();
    }
    for j in (0..instance.columns()).filter(|&j| !instance.is_integer(j)) {
        let ((lower, upper), cost) = (instance.column_range(j).into_inner(), instance.costs()[j]);
        let entries: Vec<_> = instance.column(j).collect();
        builder
            .add_continuous_column("", cost, lower, upper, &entries)
            .unwrap();
    }
    builder.build()
}

/// Takes the columns of `full` in one by one, the best priced first. Returns the last LP value and
/// the pivots of each solve.
fn generate(full: &Instance, tolerance: f64) -> (Option<f64>, Vec<usize>) {
    let sign = if full.sense() == Sense::Maximize {
        -1.0
    } else {
        1.0
    };
    let (mut master, mut pivots) = (RestrictedMaster::new(without_binaries(full)), Vec::new());
    let mut outside: Vec<usize> = (0..full.columns())
        .filter(|&j| full.is_integer(j))
        .collect();
    loop {
        let lp = master.solve(&Settings::default()).unwrap();
        assert!(
            matches!(lp.status, Status::Converged | Status::Infeasible),
            "{lp:?}"
        );
        pivots.push(lp.pivots);
        let reduced = full.reduced_costs(&lp.duals);
        let price = |j: usize| match lp.lp_bound {
            Some(_) => sign * reduced[j] / tolerance,
            None => sign * (reduced[j] - full.costs()[j]) / TOLERANCE,
        };
        outside.sort_by(|&a, &b| price(b).total_cmp(&price(a)));
        let Some(j) = outside.pop_if(|&mut j| price(j) < -1.0) else {
            return (lp.lp_bound, pivots);
        };
        let entries: Vec<_> = full.column(j).collect();
        master
            .add_weighted_column("", full.costs()[j], &entries)
            .unwrap();
    }
}

#[test]
fn the_duals_of_an_outcome_are_optimal_for_the_instance_as_given() {
    let mut settings = Settings::default();
    settings.relaxation = Relaxation::Lp;
    let mut solved = 0;
    for model in models() {
        let instance = model.instance();
        let outcome = bound(&instance, &settings).unwrap();
        let (Some(value), Some(duals), Some(values)) =
            (outcome.lp_bound, outcome.lp_duals, outcome.lp_values)
        else {
            assert_eq!(highs_value(&instance, model.sign()), None);
            continue;
        };
        let cost: f64 = values
            .iter()
            .map(|&(j, value)| instance.costs()[j] * value)
            .sum();
        for other in [
            dual_value(&instance, &duals, model.sign(), model.scale()),
            cost + instance.offset(),
        ] {
            assert!(
                (other - value).abs() <= TOLERANCE * model.scale(),
                "{other} for {value} in {model:?}"
            );
        }
        solved += 1;
    }
    assert!(solved > 100);
}

#[test]
fn pricing_from_no_columns_ends_at_the_lp_of_all() {
    for model in models() {
        let (instance, tolerance) = (model.instance(), TOLERANCE * model.scale());
        match (
            generate(&instance, 0.01 * tolerance).0,
            highs_value(&instance, model.sign()),
        ) {
            (Some(ours), Some(theirs)) if (ours - theirs).abs() <= tolerance => {}
            (None, None) => {}
            differing => panic!("{differing:?} for {model:?}"),
        }
    }
}

#[test]
fn a_solve_goes_on_from_the_last_basis() {
    let instance =
        Instance::read(std::fs::File::open(bundled("datasets/crew-60.txt")).unwrap()).unwrap();
    let (mut master, settings) = (RestrictedMaster::new(instance.clone()), Settings::default());
    let cold = master.solve(&settings).unwrap();
    assert_eq!(master.solve(&settings).unwrap().pivots, 0);

    let (value, pivots) = generate(&instance, TOLERANCE);
    assert!((value.unwrap() - cold.lp_bound.unwrap()).abs() < 1e-5);
    let last: usize = pivots.iter().rev().take(10).sum();
    assert!(last < 3 * cold.pivots, "{pivots:?} against {}", cold.pivots);
}

#[test]
fn no_column_of_a_cover_prices_out_at_its_upper_end() {
    for model in seeds(30).map(|seed| SmallModel::elastic(4 * seed)) {
        let instance = model.instance();
        let lp = RestrictedMaster::new(instance.clone())
            .solve(&Settings::default())
            .unwrap();
        let is_pure = (0..instance.columns())
            .all(|j| instance.is_integer(j) && model.sign() * instance.costs()[j] > 0.0);
        if is_pure && lp.status == Status::Converged {
            let least = instance
                .reduced_costs(&lp.duals)
                .into_iter()
                .map(|cost| model.sign() * cost)
                .fold(0.0, f64::min);
            assert!(least > -TOLERANCE * model.scale(), "{least} in {model:?}");
        }
    }
}

#[test]
fn a_cancelled_master_claims_nothing_and_can_go_on() {
    let instance =
        Instance::read(std::fs::File::open(bundled("datasets/crew-60.txt")).unwrap()).unwrap();
    let (mut master, cancelled) = (RestrictedMaster::new(instance), Settings::default());
    cancelled.cancel.cancel();
    let lp = master.solve(&cancelled).unwrap();
    assert_eq!(
        (lp.status, lp.lp_bound, lp.values),
        (Status::Interrupted, None, Vec::new())
    );
    assert_eq!(
        master.solve(&Settings::default()).unwrap().status,
        Status::Converged
    );
}
