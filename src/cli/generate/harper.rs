//! Harper's assignment problem: the Hamming distance of two items times that of their places on a
//! line.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use rand::seq::SliceRandom;

use crate::base::error::Result;
use crate::base::random::seeded;

/// A file of this order has 140 MB.
const LARGEST_SIZE: usize = 4096;

#[derive(Args)]
pub(crate) struct Harper {
    /// The number of items, a power of two
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = power_of_two)]
    size: usize,
    /// List the items and the places in random orders
    #[arg(long)]
    shuffle: bool,
    /// The same seed gives the same orders
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Write here instead of to standard output; a name that ends in .gz is packed
    #[arg(short, long, value_name = "PATH")]
    pub output: Option<PathBuf>,
}

fn power_of_two(text: &str) -> Result<usize, String> {
    let size = text
        .parse()
        .ok()
        .filter(|size: &usize| size.is_power_of_two() && *size <= LARGEST_SIZE);
    size.ok_or(format!("expected a power of two up to {LARGEST_SIZE}"))
}

impl Harper {
    pub fn write(&self, sink: &mut dyn Write) -> Result<()> {
        let (mut random, mut order): (_, Vec<usize>) =
            (seeded(self.seed), (0..self.size).collect());
        writeln!(sink, "{}", self.size)?;
        for entry in [
            |u: usize, v: usize| (u ^ v).count_ones() as usize,
            usize::abs_diff,
        ] {
            if self.shuffle {
                order.shuffle(&mut random);
            }
            writeln!(sink)?;
            for &u in &order {
                let row: Vec<String> = order.iter().map(|&v| entry(u, v).to_string()).collect();
                writeln!(sink, "{}", row.join(" "))?;
            }
        }
        Ok(())
    }
}
