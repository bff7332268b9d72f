//! Follows the central path from any point, by predictor and corrector steps.

use super::envelope::{Envelope, Profile};
use super::form::StandardForm;
use crate::base::control::Control;
use crate::base::linalg::{add_multiple, dot};
use crate::base::sparse::{add_column, column_dot, lane};
use crate::lp::working::{Point, WorkingLp};

/// Mehrotra (1992), with the centrality correctors of Gondzio (1996).
struct Tuning {
    /// A step goes this share of the way to the boundary.
    step_share: f64,
    correctors: usize,
    /// A corrector aims at a step that is longer by this, with products within that factor of
    /// their target.
    aspiration: f64,
    spread: f64,
    most_steps: usize,
    /// Below this error, rounding can stall it. It then ends after so many steps without a gain.
    end_game: f64,
    roughest: f64,
    patience: usize,
    /// A start keeps this far from the boundary at least, in ordinary prices and in values.
    least_margins: [f64; 2],
    /// Its multipliers also keep this share of the mean negative reduced cost, and that share of the
    /// mean miss of a row. Its values move towards the centre by the third, for a margin of one price.
    gain_margin: f64,
    miss_margin: f64,
    centre_share: f64,
    /// After so many steps the duals must have far to go, so each further one lowers the stiffness
    /// by that factor. The next solve is stiff again, or its duals would run off.
    stiff_steps: usize,
    softening: f64,
}

const TUNING: Tuning = Tuning {
    step_share: 0.99,
    correctors: 2,
    aspiration: 0.3,
    spread: 10.0,
    most_steps: 100,
    end_game: 1e-5,
    roughest: 0.1,
    patience: 4,
    least_margins: [1e-6, 1e-2],
    gain_margin: 0.3,
    miss_margin: 0.01,
    centre_share: 0.2,
    stiff_steps: 14,
    softening: 0.6,
};

/// Each end of a variable has a slack and a multiplier: first all lower ends, then the upper ones.
#[derive(Clone)]
struct Iterate {
    slacks: Vec<f64>,
    multipliers: Vec<f64>,
    duals: Vec<f64>,
}

pub(crate) struct Path {
    form: StandardForm,
    profile: Profile,
    envelope: Envelope,
    iterate: Iterate,
}

impl Path {
    /// That of `lp`, at a well centred point near `start`.
    pub(in crate::lp) fn near(lp: &WorkingLp, profile: Profile, start: &Point) -> Self {
        let form = StandardForm::new(lp, &profile.places);
        Self {
            iterate: Iterate::near(&form, form.inward(lp, &profile.places, start), lp.price),
            envelope: Envelope::new(&profile),
            form,
            profile,
        }
    }

    /// Goes on until the gap and the misses are within the `accuracy`, as shares of the cost. Leaves the
    /// best that it has reached in `point`, and returns its accuracy.
    pub(in crate::lp) fn follow(
        &mut self,
        lp: &WorkingLp,
        point: &mut Point,
        mut stiffness: f64,
        accuracy: f64,
        control: &Control,
    ) -> f64 {
        let (form, iterate) = (&self.form, &mut self.iterate);
        let (places, work) = (&self.profile.places, self.profile.work(&form.matrix));
        let (mut reached, mut idle) = (f64::INFINITY, 0);
        for step in 0..TUNING.most_steps {
            let newton = Newton::at(form, iterate);
            let error = newton.error();
            idle += 1;
            if error < reached || (reached > TUNING.end_game && error.is_finite()) {
                *point = form.outward(lp, places, &iterate.slacks, &iterate.duals);
                (reached, idle) = (error, 0);
            }
            let has_stalled = error.is_nan() || idle > TUNING.patience;
            if reached <= accuracy || has_stalled || control.should_stop() {
                break;
            }
            if step >= TUNING.stiff_steps {
                stiffness *= TUNING.softening;
            }
            let damping = stiffness * error.min(TUNING.roughest).sqrt() / lp.price;
            self.envelope.factor(&form.matrix, &newton.weights, damping);
            control.meter().charge(work);
            let direction = newton.direction(&self.envelope);
            let lengths = iterate.step_lengths(&direction);
            *iterate = iterate.moved(&direction, lengths.map(|length| TUNING.step_share * length));
        }
        reached
    }
}

impl Iterate {
    /// A well centred point, as far from `start` as that is from being optimal.
    fn near(form: &StandardForm, start: Point, price: f64) -> Self {
        let (Point { values, duals }, count) = (start, form.costs.len());
        let reduced_cost = |j: usize| form.costs[j] - column_dot(&form.matrix, j, &duals);
        let reduced: Vec<f64> = (0..count).map(reduced_cost).collect();
        let mean = |sizes: &mut dyn Iterator<Item = f64>| {
            let (sum, count) =
                sizes.fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
            sum / f64::max(count, 1.0)
        };
        let misses = form.misses(&values);
        let miss = mean(&mut misses.iter().map(|miss| miss.abs().min(1.0)));
        let gain = mean(&mut reduced.iter().filter(|&&cost| cost < 0.0).map(|cost| -cost));
        let margin = (TUNING.gain_margin * gain)
            .max(price * (TUNING.miss_margin * miss).max(TUNING.least_margins[0]));
        // The slack of a loose limit may be huge, and its product must not outweigh all others.
        let size = |j: usize| values[j].max(1.0);
        let multiplier = |j: usize| (reduced[j].max(0.0) + margin) / size(j);
        let mut multipliers: Vec<f64> = (0..count).map(multiplier).collect();

        // The centre's own values fill this share of the rows, and the start's the rest.
        let share = (TUNING.centre_share * (margin / price).sqrt())
            .max(miss)
            .clamp(TUNING.least_margins[1], 1.0);
        let filling = |j: usize| lane(&form.matrix, j).0.len() as f64 / (multipliers[j] * size(j));
        let product = share * duals.len().max(1) as f64
            / (0..count).map(filling).sum::<f64>().max(f64::MIN_POSITIVE);
        let blend = |(value, multiplier): (&f64, &f64)| {
            (1.0 - share) * value.max(0.0) + product / multiplier
        };
        let mut slacks: Vec<f64> = values.iter().zip(&multipliers).map(blend).collect();
        for &(j, upper) in &form.uppers {
            slacks[j] = slacks[j].min((1.0 - 0.5 * share) * upper);
            slacks.push(upper - slacks[j]);
            multipliers.push(product / (upper - slacks[j]) - reduced[j].min(0.0));
        }
        Self {
            slacks,
            multipliers,
            duals,
        }
    }

    fn mean_product(&self) -> f64 {
        dot(&self.slacks, &self.multipliers) / self.slacks.len() as f64
    }

    /// The longest primal and dual steps, up to 1.
    fn step_lengths(&self, direction: &Self) -> [f64; 2] {
        let longest = |values: &[f64], steps: &[f64]| {
            let pairs = values.iter().zip(steps);
            pairs.fold(1.0, |length, (value, step)| {
                if value + length * step < 0.0 {
                    -value / step
                } else {
                    length
                }
            })
        };
        [
            longest(&self.slacks, &direction.slacks),
            longest(&self.multipliers, &direction.multipliers),
        ]
    }

    fn moved(&self, direction: &Self, [primal, dual]: [f64; 2]) -> Self {
        let mut moved = self.clone();
        add_multiple(&mut moved.slacks, primal, &direction.slacks);
        add_multiple(&mut moved.multipliers, dual, &direction.multipliers);
        add_multiple(&mut moved.duals, dual, &direction.duals);
        moved
    }

    fn products(&self) -> impl Iterator<Item = f64> {
        self.slacks
            .iter()
            .zip(&self.multipliers)
            .map(|(slack, multiplier)| slack * multiplier)
    }
}

/// The Newton system at an iterate.
struct Newton<'n> {
    form: &'n StandardForm,
    iterate: &'n Iterate,
    /// `D` in the normal matrix `A D A'`.
    weights: Vec<f64>,
    row_misses: Vec<f64>,
    cost_misses: Vec<f64>,
}

impl<'n> Newton<'n> {
    fn at(form: &'n StandardForm, iterate: &'n Iterate) -> Self {
        let (
            Iterate {
                slacks,
                multipliers,
                duals,
            },
            count,
        ) = (iterate, form.costs.len());
        let (row_misses, mut cost_misses) = (form.misses(&slacks[..count]), form.costs.clone());
        for j in 0..count {
            cost_misses[j] -= column_dot(&form.matrix, j, duals) + multipliers[j];
        }
        let mut weights: Vec<f64> = (0..count).map(|j| slacks[j] / multipliers[j]).collect();
        for (k, &(j, _)) in (count..).zip(&form.uppers) {
            weights[j] = (weights[j].recip() + multipliers[k] / slacks[k]).recip();
            cost_misses[j] += multipliers[k];
        }
        Self {
            form,
            iterate,
            weights,
            row_misses,
            cost_misses,
        }
    }

    /// That of the cost.
    fn size(&self) -> f64 {
        let values = &self.iterate.slacks[..self.weights.len()];
        (dot(&self.form.costs, values) + self.form.constant)
            .abs()
            .max(1.0)
    }

    /// The gap as a share of the cost, plus the mean miss of a row as a share of its side.
    fn error(&self) -> f64 {
        let Iterate {
            slacks,
            multipliers,
            ..
        } = self.iterate;
        let of_costs = self
            .cost_misses
            .iter()
            .zip(slacks)
            .map(|(miss, value)| (miss * value).abs());
        let gap = (dot(slacks, multipliers) + of_costs.sum::<f64>()) / self.size();
        let share = |(miss, side): (&f64, &f64)| miss.abs() / side.abs().max(1.0);
        let missed: f64 = self
            .row_misses
            .iter()
            .zip(&self.form.sides)
            .map(share)
            .sum();
        gap + missed / self.row_misses.len().max(1) as f64
    }

    fn direction(&self, envelope: &Envelope) -> Iterate {
        let iterate = self.iterate;
        let mut changes: Vec<f64> = iterate.products().map(|product| -product).collect();
        let predictor = self.solve(envelope, &changes);
        let predicted = iterate.moved(&predictor, iterate.step_lengths(&predictor));
        let mean = iterate.mean_product();
        let target = mean * (predicted.mean_product() / mean).powi(3);
        for (change, second_order) in changes.iter_mut().zip(predictor.products()) {
            *change += target - second_order;
        }
        let mut best = self.solve(envelope, &changes);
        for _ in 0..TUNING.correctors {
            let lengths = iterate.step_lengths(&best);
            let trial = iterate.moved(
                &best,
                lengths.map(|length| (length + TUNING.aspiration).min(1.0)),
            );
            let (least, most) = (target / TUNING.spread, target * TUNING.spread);
            for (change, product) in changes.iter_mut().zip(trial.products()) {
                *change += (product.max(least).min(most) - product).max(-most);
            }
            let corrected = self.solve(envelope, &changes);
            if iterate.step_lengths(&corrected).iter().sum::<f64>() <= lengths.iter().sum() {
                break;
            }
            best = corrected;
        }
        best
    }

    /// The direction that removes the misses and, to first order, makes these `changes` to the products.
    fn solve(&self, envelope: &Envelope, changes: &[f64]) -> Iterate {
        let (form, count) = (self.form, self.weights.len());
        let Iterate {
            slacks,
            multipliers,
            ..
        } = self.iterate;
        let mut pulls: Vec<f64> = (0..count)
            .map(|j| self.cost_misses[j] - changes[j] / slacks[j])
            .collect();
        for (k, &(j, _)) in (count..).zip(&form.uppers) {
            pulls[j] += changes[k] / slacks[k];
        }
        let mut duals = self.row_misses.clone();
        for (j, (weight, pull)) in self.weights.iter().zip(&pulls).enumerate() {
            add_column(&mut duals, weight * pull, &form.matrix, j);
        }
        envelope.solve(&mut duals);
        let step = |j: usize| self.weights[j] * (column_dot(&form.matrix, j, &duals) - pulls[j]);
        let mut steps: Vec<f64> = (0..count).map(step).collect();
        form.uppers.iter().for_each(|&(j, _)| steps.push(-steps[j]));
        let of_multiplier = |k: usize| (changes[k] - multipliers[k] * steps[k]) / slacks[k];
        Iterate {
            multipliers: (0..steps.len()).map(of_multiplier).collect(),
            slacks: steps,
            duals,
        }
    }
}
