//! The permutation of a matrix into bordered block form.

use crate::model::{Instance, Range};

/// A permutation into bordered block form: the columns and rows of each block in turn, then the
/// LP part and the border.
pub(crate) struct BlockForm {
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// Where each block's columns and rows end.
    pub ends: Vec<(usize, usize)>,
}

impl BlockForm {
    /// Only the columns that are live decide whether a row lies in one block.
    pub fn new(instance: &Instance, blocks: &[Vec<u32>], is_live: &[bool]) -> Self {
        let outside = blocks.len();
        let mut column_block = vec![outside; instance.columns()];
        blocks.iter().enumerate().for_each(|(index, block)| {
            block.iter().for_each(|&j| column_block[j as usize] = index)
        });
        let mut owner: Vec<Option<usize>> = vec![None; instance.rows()];
        for j in (0..instance.columns()).filter(|&j| is_live[j]) {
            for (row, value) in instance.column(j) {
                let is_own = owner[row].is_none_or(|block| block == column_block[j])
                    && instance.row_ranges[row] == Range::exactly(value);
                owner[row] = Some(if is_own { column_block[j] } else { outside });
            }
        }
        let row_block = |row: usize| owner[row].unwrap_or(outside);
        let (mut columns, mut rows): (Vec<usize>, Vec<usize>) = (
            (0..instance.columns()).collect(),
            (0..instance.rows()).collect(),
        );
        columns.sort_by_key(|&j| column_block[j]);
        rows.sort_by_key(|&row| row_block(row));
        let end = |block: usize| {
            (
                columns.partition_point(|&j| column_block[j] <= block),
                rows.partition_point(|&row| row_block(row) <= block),
            )
        };
        Self {
            ends: (0..outside).map(end).collect(),
            columns,
            rows,
        }
    }

    /// The columns and the rows in all blocks.
    pub fn lifted(&self) -> (usize, usize) {
        self.ends.last().copied().unwrap_or((0, 0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::settings::Settings;
    use crate::cli::generate::Planted;
    use crate::partition::first_blocks;

    #[test]
    fn the_block_form_is_a_permutation_with_nothing_between_the_blocks() {
        for seed in 0..12 {
            let planted = Planted {
                blocks: 1 + seed % 5,
                block_rows: 14,
                block_columns: 40,
                border_rows: seed % 4,
                shuffle: true,
            };
            let instance = planted.generate(seed as u64).unwrap().0;
            let settings = Settings {
                presolve: seed % 2 == 0,
                block_size: (seed % 3 == 0).then_some(15),
                ..Settings::default()
            };
            let (blocks, is_live) = first_blocks(&instance, &settings).unwrap();
            let form = BlockForm::new(&instance, &blocks, &is_live);
            for (mut order, count) in [
                (form.columns.clone(), instance.columns()),
                (form.rows.clone(), instance.rows()),
            ] {
                order.sort_unstable();
                assert!(order.into_iter().eq(0..count));
            }
            assert_eq!(
                form.lifted().0,
                blocks.iter().map(Vec::len).sum::<usize>(),
                "the blocks overlap"
            );
            for (position, &j) in form
                .columns
                .iter()
                .enumerate()
                .filter(|&(_, &j)| is_live[j])
            {
                let block = form.ends.partition_point(|&(end, _)| end <= position);
                for row in instance
                    .column(j)
                    .map(|(row, _)| form.rows.iter().position(|&other| other == row).unwrap())
                {
                    assert!(
                        [block, form.ends.len()]
                            .contains(&form.ends.partition_point(|&(_, end)| end <= row))
                    );
                }
            }
        }
    }
}
