//! Instances with a planted bordered block form.

use std::collections::BTreeSet;

use rand::RngExt;
use rand::seq::{SliceRandom, index::sample};

use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::random::{Random, seeded};
use crate::model::{Instance, InstanceBuilder, check_size};

/// The share of a block's columns that also cover a border row.
const ON_BORDER: f64 = 0.2;

#[derive(Clone, Debug, clap::Args)]
pub(crate) struct Planted {
    /// Number of blocks
    #[arg(long, default_value_t = 20, value_name = "N")]
    pub blocks: usize,
    /// Rows of each block
    #[arg(long, default_value_t = 18, value_name = "N")]
    pub block_rows: usize,
    /// Columns of each block
    #[arg(long, default_value_t = 50, value_name = "N")]
    pub block_columns: usize,
    /// Rows that all blocks share; each also gets one column in the LP part
    #[arg(long, default_value_t = 10, value_name = "N")]
    pub border_rows: usize,
    /// Shuffle the rows and columns, so that the form is hidden
    #[arg(long)]
    pub shuffle: bool,
}

impl Planted {
    /// The instance, and the block of each column.
    pub fn generate(&self, seed: u64) -> Result<(Instance, Vec<usize>)> {
        let Self {
            blocks,
            block_rows,
            block_columns,
            border_rows,
            ..
        } = *self;
        if blocks == 0 || block_rows < 4 || block_columns < block_rows.div_ceil(2) {
            return Err(Error::Invalid(
                "there must be a block, with at least 4 rows and a column for every two of them"
                    .into(),
            ));
        }
        let total = |each: usize| blocks.saturating_mul(each).saturating_add(border_rows);
        check_size(
            total(block_rows),
            total(block_columns),
            total(block_columns).saturating_mul(4),
            Memory::available(None),
        )?;
        let mut random = seeded(seed);
        let mut columns: Vec<(usize, f64, Vec<usize>)> = Vec::new();
        for block in 0..blocks {
            let place = |row: usize| {
                if row < block_rows {
                    block * block_rows + row
                } else {
                    (blocks - 1) * block_rows + row
                }
            };
            let block_columns = self.block(&mut random)?;
            columns.extend(
                block_columns
                    .into_iter()
                    .map(|(cost, rows)| (block + 1, cost, rows.into_iter().map(place).collect())),
            );
        }
        columns.extend((0..border_rows).map(|row| {
            (
                0,
                f64::from(random.random_range(60..=120)),
                vec![blocks * block_rows + row],
            )
        }));

        let mut row_number: Vec<usize> = (0..total(block_rows)).collect();
        if self.shuffle {
            row_number.shuffle(&mut random);
            columns.shuffle(&mut random);
        }
        let mut builder = InstanceBuilder::new();
        row_number
            .iter()
            .try_for_each(|_| builder.add_task("").map(drop))?;
        for (_, cost, rows) in &columns {
            builder.add_column(
                "",
                *cost,
                &rows.iter().map(|&row| row_number[row]).collect::<Vec<_>>(),
            )?;
        }
        Ok((
            builder.build(),
            columns.into_iter().map(|(block, ..)| block).collect(),
        ))
    }

    /// The columns of one block, with the border rows numbered after its own. The first few are a
    /// dear partition; the others are random and cheaper, so the LP mixes them.
    fn block(&self, random: &mut Random) -> Result<Vec<(f64, Vec<usize>)>> {
        let mut order: Vec<usize> = (0..self.block_rows).collect();
        order.shuffle(random);
        let cost = |rows: &[usize], each: std::ops::RangeInclusive<u32>, random: &mut Random| {
            rows.len() as f64 * f64::from(random.random_range(each))
        };
        let mut columns: Vec<(f64, Vec<usize>)> = order
            .chunks(2)
            .map(|rows| (cost(rows, 70..=90, random), rows.to_vec()))
            .collect();
        let mut seen: BTreeSet<BTreeSet<usize>> = columns
            .iter()
            .map(|(_, rows)| rows.iter().copied().collect())
            .collect();
        for _ in 0..self.block_columns.saturating_mul(100) {
            if columns.len() == self.block_columns {
                return Ok(columns);
            }
            let length = random.random_range(2..=4);
            let mut rows = sample(random, self.block_rows, length).into_vec();
            if self.border_rows > 0 && random.random_bool(ON_BORDER) {
                rows.push(self.block_rows + random.random_range(0..self.border_rows));
            }
            if seen.insert(rows.iter().copied().collect()) {
                columns.push((cost(&rows, 35..=65, random), rows));
            }
        }
        Err(Error::Invalid(format!(
            "{} rows do not give {} different columns; add rows",
            self.block_rows, self.block_columns
        )))
    }
}
