//! The boxstep method (Marsten, Hogan and Blankenship 1975), for the first rounds of a column generation.
//! While a master has few columns its duals are nearly free, and columns priced at such duals are of
//! no use. So each task's price may rise only a little in each step, which slacks on both sides see to.

use std::hash::Hash;

use super::highs::Verdict;
use super::master::Master;
use super::source::Source;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::model::Range;

/// Measured on bus days of 200 to 924 legs, and on airline months.
struct Tuning {
    /// Boxes slow a master that does without them. So they come only if, after so many rough solves,
    /// the sizes of the prices add up to over that many times their sum.
    trials: usize,
    wild: f64,
    /// A price may rise by this share of the mean price in one step. Its box grows by that factor
    /// while its slack covers more than the third figure, and otherwise shrinks back.
    radius: f64,
    growth: f64,
    binding: f64,
    /// Until the slacks cover less than this share of the tasks, a step has that accuracy, and ends
    /// once a round gains less.
    loose: f64,
    rough: f64,
    most_steps: usize,
}

const TUNING: Tuning = Tuning {
    trials: 3,
    wild: 1.5,
    radius: 0.25,
    growth: 1.5,
    binding: 0.02,
    loose: 0.01,
    rough: 2e-3,
    most_steps: 100,
};

impl<Id: Clone + Eq + Hash> Master<Id> {
    /// As [`centre`](Self::centre), from prices that are only a guess.
    pub fn centre_from_guess(
        &mut self,
        source: &mut impl Source<Id = Id>,
        accuracy: f64,
        control: &Control,
    ) -> Result<()> {
        let tasks: Vec<usize> = (0..self.prices.len())
            .filter(|&row| self.is_open_task(row))
            .collect();
        let guess = self.prices.clone();
        for _ in 0..TUNING.trials {
            self.recentre(source, TUNING.rough, TUNING.rough, control)?;
            self.replenish(source, control)?;
        }
        let prices = || tasks.iter().map(|&row| self.prices[row]);
        if prices().map(f64::abs).sum::<f64>() > TUNING.wild * prices().sum::<f64>().abs() {
            self.prices = guess;
            if !self.step_in_boxes(&tasks, source, accuracy, control)? {
                return Ok(());
            }
        }
        let method = self.centring_method(control.meter());
        self.centre(source, method, accuracy, control).map(drop)
    }

    /// Returns whether the prices have come to rest within their boxes.
    fn step_in_boxes(
        &mut self,
        tasks: &[usize],
        source: &mut impl Source<Id = Id>,
        accuracy: f64,
        control: &Control,
    ) -> Result<bool> {
        let own: Vec<Range> = tasks.iter().map(|&row| self.row(row).prices).collect();
        let (mut widths, mut is_near, mut has_settled) =
            (vec![TUNING.radius; tasks.len()], false, false);
        for _ in 0..TUNING.most_steps {
            let mean =
                tasks.iter().map(|&row| self.prices[row]).sum::<f64>().abs() / tasks.len() as f64;
            // Prices beyond the penalty mean that the rows may be impossible to meet.
            if mean.is_nan()
                || mean == 0.0
                || widths.iter().any(|width| width * mean > self.penalty)
                || control.should_stop()
            {
                break;
            }
            for (&row, width) in tasks.iter().zip(&widths) {
                let (price, radius) = (self.prices[row], width * mean);
                // With a higher floor, a known column might pay at all prices in the box.
                self.row(row).prices = Range {
                    lower: (price - radius).min(0.0),
                    upper: price + radius,
                };
            }
            let aim = if is_near { accuracy } else { TUNING.rough };
            let is_solved = self.recentre(source, aim, aim, control)?.verdict == Verdict::Optimal;
            let slacks: Vec<f64> = tasks.iter().map(|&row| self.net_slack(row).abs()).collect();
            has_settled =
                is_solved && is_near && slacks.iter().all(|&slack| slack < TUNING.binding);
            if has_settled {
                break;
            }
            is_near |= slacks.iter().sum::<f64>() < TUNING.loose * tasks.len() as f64;
            for (width, slack) in widths.iter_mut().zip(slacks) {
                *width = if slack < TUNING.binding {
                    (*width / TUNING.growth).max(TUNING.radius)
                } else {
                    TUNING.growth * *width
                };
            }
        }
        tasks
            .iter()
            .zip(own)
            .for_each(|(&row, prices)| self.row(row).prices = prices);
        Ok(has_settled)
    }
}
