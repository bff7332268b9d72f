//! Seeded sequences of changes to a restricted master, each held to a fresh solve by HiGHS.

use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use setpart::{Instance, InstanceBuilder, LpOutcome, RestrictedMaster, Sense, Settings, Status};

use crate::pricing::{dual_value, highs_value};
use crate::small_model::SmallModel;
use crate::support::{bundled, seeds};

const TOLERANCE: f64 = 1e-6;

struct Column {
    cost: f64,
    ends: (f64, f64),
    held: Option<f64>,
    entries: Vec<(usize, f64)>,
}

/// A master, and what the test has told it.
struct Mirrored {
    master: RestrictedMaster,
    first: Instance,
    rows: Vec<(f64, f64)>,
    columns: Vec<Column>,
    /// The size of a cost.
    scale: f64,
    /// The columns of the last solution.
    used: Vec<usize>,
}

impl Mirrored {
    fn new(first: Instance, scale: f64) -> Self {
        let column = |j: usize| Column {
            cost: first.costs()[j],
            ends: first.column_range(j).into_inner(),
            held: None,
            entries: first.column(j).collect(),
        };
        Self {
            master: RestrictedMaster::new(first.clone()),
            rows: (0..first.rows())
                .map(|row| first.row_range(row).into_inner())
                .collect(),
            columns: (0..first.columns()).map(column).collect(),
            first,
            scale,
            used: Vec::new(),
        }
    }

    fn sign(&self) -> f64 {
        if self.first.sense() == Sense::Maximize {
            -1.0
        } else {
            1.0
        }
    }

    /// The LP, with its costs and offset times `weight`.
    fn lp(&self, weight: f64) -> Instance {
        let mut builder = InstanceBuilder::new();
        builder
            .set_sense(self.first.sense())
            .set_offset(weight * self.first.offset());
        for &(lower, upper) in &self.rows {
            builder.add_row("", lower, upper).unwrap();
        }
        for column in &self.columns {
            let (lower, upper) = column.held.map_or(column.ends, |value| (value, value));
            builder
                .add_continuous_column("", weight * column.cost, lower, upper, &column.entries)
                .unwrap();
        }
        builder.build()
    }

    fn change(&mut self, random: &mut ChaCha8Rng) {
        // Changes to the columns in use are the ones that tell.
        let column = match self.used.len() {
            count if count > 0 && random.random_bool(0.7) => {
                self.used[random.random_range(0..count)]
            }
            _ => random.random_range(0..self.columns.len()),
        };
        match random.random_range(0..12) {
            0 => self.hold(column, 1.0),
            1 | 2 => self.hold(column, 0.0),
            3..=5 => {
                let held = self.columns.iter().position(|column| column.held.is_some());
                self.master.release(held.unwrap_or(column)).unwrap();
                self.columns[held.unwrap_or(column)].held = None;
            }
            6 | 7 if self.columns.len() > 3 => {
                let gone = [column, random.random_range(0..self.columns.len())];
                self.master.remove_columns(&gone).unwrap();
                let mut indices = 0..;
                self.columns
                    .retain(|_| !gone.contains(&indices.next().unwrap()));
                self.used.clear();
            }
            8 => self.add_constraint(column, random),
            _ => (0..random.random_range(1..4)).for_each(|_| self.add_column(random)),
        }
    }

    fn hold(&mut self, j: usize, value: f64) {
        let result = if value == 1.0 {
            self.master.fix(j)
        } else {
            self.master.forbid(j)
        };
        let column = &mut self.columns[j];
        assert_eq!(
            result.is_ok(),
            (column.ends.0..=column.ends.1).contains(&value)
        );
        column.held = result.map_or(column.held, |()| Some(value));
    }

    fn add_column(&mut self, random: &mut ChaCha8Rng) {
        let count = random.random_range(1..=3);
        let mut entries: Vec<_> = sample(random, self.rows.len(), count)
            .iter()
            .map(|row| (row, 1.0))
            .collect();
        entries.sort_by_key(|&(row, _)| row);
        let cost = self.sign() * self.scale * f64::from(random.random_range(-1..=20)) / 16.0;
        assert_eq!(
            self.master.add_weighted_column("", cost, &entries).unwrap(),
            self.columns.len()
        );
        self.columns.push(Column {
            cost,
            ends: (0.0, 1.0),
            held: None,
            entries,
        });
    }

    fn add_constraint(&mut self, column: usize, random: &mut ChaCha8Rng) {
        let sides = [
            (f64::NEG_INFINITY, 1.5),
            (0.5, f64::INFINITY),
            (0.0, 2.0),
            (1.0, 1.0),
        ];
        let ((lower, upper), row) = (sides[random.random_range(0..sides.len())], self.rows.len());
        let mut entries = Vec::new();
        for (j, own) in self.columns.iter_mut().enumerate().rev() {
            if own.ends.1.is_finite() && (j == column || random.random_bool(0.3)) {
                let value = [1.0, 1.0, 2.5, -0.5][random.random_range(0..4)];
                entries.push((j, value));
                own.entries.push((row, value));
            }
        }
        assert_eq!(
            self.master
                .add_constraint("", lower, upper, &entries)
                .unwrap(),
            row
        );
        self.rows.push((lower, upper));
    }

    /// `None` if the master refuses a column that nothing limits, as `bound` does.
    fn solve_and_check(&mut self, is_central: bool, context: &str) -> Option<LpOutcome> {
        let (lp, instance, sign) = (self.lp(1.0), self.master.instance(), self.sign());
        assert_eq!(instance.costs(), lp.costs());
        for j in 0..lp.columns() {
            assert!(
                instance.column(j).eq(lp.column(j))
                    && instance.column_range(j) == lp.column_range(j)
            );
        }
        let solve = [
            RestrictedMaster::solve,
            RestrictedMaster::solve_with_central_duals,
        ][usize::from(is_central)];
        let outcome = match solve(&mut self.master, &Settings::default()) {
            Err(error) if error.to_string().contains("continuous and unbounded") => return None,
            result => result.unwrap(),
        };
        self.used = outcome.values.iter().map(|&(j, _)| j).collect();
        let Some(value) = highs_value(&lp, sign) else {
            assert_eq!(outcome.status, Status::Infeasible, "{context}");
            assert!(
                sign * dual_value(&self.lp(0.0), &outcome.duals, sign, 1.0) > 0.0,
                "{context}"
            );
            return Some(outcome);
        };
        assert_eq!(outcome.status, Status::Converged, "{context}");
        let mut sums = vec![0.0; lp.rows()];
        let mut cost = lp.offset();
        for &(j, share) in &outcome.values {
            cost += share * lp.costs()[j];
            lp.column(j)
                .for_each(|(row, entry)| sums[row] += entry * share);
        }
        let shares = outcome
            .values
            .iter()
            .map(|&(j, share)| (share, lp.column_range(j).into_inner()));
        for (sum, (lower, upper)) in sums
            .into_iter()
            .zip(self.rows.iter().copied())
            .chain(shares)
        {
            assert!(
                lower - TOLERANCE <= sum && sum <= upper + TOLERANCE,
                "{context}"
            );
        }
        for ours in [
            outcome.lp_bound.unwrap(),
            cost,
            dual_value(&lp, &outcome.duals, sign, self.scale),
        ] {
            assert!(
                (ours - value).abs() <= TOLERANCE * self.scale,
                "{ours} for {value}: {context}"
            );
        }
        Some(outcome)
    }
}

/// Returns how many solves ended with vertex duals, with central ones and with a ray.
fn walk(mut mirrored: Mirrored, seed: u64, steps: usize) -> [usize; 3] {
    let (mut random, mut counts) = (ChaCha8Rng::seed_from_u64(seed), [0; 3]);
    for step in 0..steps {
        let context = format!("seed {seed}, step {step}");
        let Some(lp) = mirrored.solve_and_check(random.random_bool(0.25), &context) else {
            break;
        };
        counts[if lp.lp_bound.is_none() {
            2
        } else {
            usize::from(lp.has_central_duals)
        }] += 1;
        (0..random.random_range(1..4)).for_each(|_| mirrored.change(&mut random));
    }
    counts
}

fn crew() -> Instance {
    Instance::read(std::fs::File::open(bundled("datasets/crew-60.txt")).unwrap()).unwrap()
}

#[test]
fn every_sequence_of_changes_to_a_small_model_agrees_with_highs() {
    let kinds = [
        SmallModel::pure,
        SmallModel::constrained,
        SmallModel::elastic,
        SmallModel::with_integers,
    ];
    let mut totals = [0; 3];
    for (seed, kind) in seeds(40).flat_map(|seed| kinds.map(|kind| (seed, kind))) {
        let model = kind(seed);
        let counts = walk(Mirrored::new(model.instance(), model.scale()), seed, 14);
        (0..3).for_each(|k| totals[k] += counts[k]);
    }
    assert!(totals.iter().all(|&total| total > 150), "{totals:?}");
}

#[test]
fn so_does_one_on_a_pool_that_is_sifted() {
    for seed in seeds(2) {
        let (mut mirrored, mut random) = (
            Mirrored::new(crew(), 1000.0),
            ChaCha8Rng::seed_from_u64(seed),
        );
        (0..3000).for_each(|_| mirrored.add_column(&mut random));
        let [vertices, centres, _] = walk(mirrored, seed, 30);
        assert!(vertices > 0 && centres > 0);
    }
}

#[test]
fn a_change_that_leaves_the_optimum_costs_few_pivots() {
    let (mut master, settings) = (RestrictedMaster::new(crew()), Settings::default());
    let cold = master.solve(&settings).unwrap();
    let is_idle = |j: &usize| cold.values.iter().all(|(used, _)| used != j);
    let idle: Vec<usize> = (0..500).filter(is_idle).collect();
    master.forbid(idle[0]).unwrap();
    master.remove_columns(&idle[1..]).unwrap();
    master
        .add_constraint("", 0.0, 9.0, &[(0, 1.0), (1, 1.0)])
        .unwrap();
    let warm = master.solve(&settings).unwrap();
    assert!((warm.lp_bound.unwrap() - cold.lp_bound.unwrap()).abs() < TOLERANCE);
    assert!(
        5 * warm.pivots < cold.pivots,
        "{} against {}",
        warm.pivots,
        cold.pivots
    );
}

#[test]
fn central_duals_share_a_cost_that_a_vertex_puts_on_one_task() {
    let mut builder = InstanceBuilder::new();
    let tasks = [(); 3].map(|()| builder.add_task("").unwrap());
    builder.add_column("", 9.0, &tasks).unwrap();
    tasks
        .iter()
        .for_each(|&task| _ = builder.add_column("", 8.0, &[task]).unwrap());
    let mut master = RestrictedMaster::new(builder.build());
    let lp = master
        .solve_with_central_duals(&Settings::default())
        .unwrap();
    assert!(
        lp.has_central_duals && lp.duals.iter().all(|dual| (dual - 3.0).abs() < 0.1),
        "{lp:?}"
    );
    assert_eq!(lp.values, [(0, 1.0)]);
    let vertex = master.solve(&Settings::default()).unwrap();
    assert!(!vertex.has_central_duals && vertex.duals.iter().any(|dual| (dual - 3.0).abs() > 1.0));
}

#[test]
fn a_refused_change_names_its_cause_and_changes_nothing() {
    let mut master = RestrictedMaster::new(crew());
    let refusals = [
        (master.fix(1000), "no column with the index 1000"),
        (master.release(1000), "no column with the index 1000"),
        (
            master.remove_columns(&[0, 1000]),
            "no column with the index 1000",
        ),
        (
            master
                .add_constraint("cap", 0.0, 1.0, &[(1000, 1.0)])
                .map(drop),
            "index 1000",
        ),
        (
            master
                .add_constraint("cap", 0.0, 1.0, &[(3, 1.0), (3, 2.0)])
                .map(drop),
            "lists column 4 twice",
        ),
        (
            master
                .add_constraint("cap", 0.0, 1.0, &[(3, f64::NAN)])
                .map(drop),
            "not finite",
        ),
        (
            master
                .add_constraint("cap", 2.0, 1.0, &[(3, 1.0)])
                .map(drop),
            "above its upper bound",
        ),
    ];
    for (result, cause) in refusals {
        assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
    }
    let size = |instance: Instance| (instance.rows(), instance.columns(), instance.nonzeros());
    assert_eq!(size(master.instance()), size(crew()));
}

#[test]
fn a_master_without_rows_takes_each_column_that_pays() {
    let (mut master, settings) = (
        RestrictedMaster::new(InstanceBuilder::new().build()),
        Settings::default(),
    );
    assert_eq!(master.solve(&settings).unwrap().lp_bound, Some(0.0));
    for cost in [-2.0, 3.0] {
        master.add_column("", cost, &[]).unwrap();
        assert_eq!(master.solve(&settings).unwrap().lp_bound, Some(-2.0));
    }
}
