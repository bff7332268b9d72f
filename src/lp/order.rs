//! Puts the rows of a matrix in an order in which each column's rows lie close together. For
//! pairings that is about the order of time, even where the input has no times.

use crate::base::sparse::{Matrix, lane};

/// Each sweep moves a row to the mean place of its columns. A month settles within so many.
const SWEEPS: usize = 20;
/// A row with so many times the median of entries, as a limit on a base's hours has, ties all parts
/// of the matrix together.
const DENSE_MULTIPLE: usize = 30;

/// The rows in order: a breadth-first search (Cuthill and McKee 1969), smoothed by barycentres
/// (Mäkinen and Siirtola 2005).
pub(crate) struct BandOrder {
    /// The dense ones come last.
    pub rows: Vec<u32>,
}

impl BandOrder {
    /// The passes over the matrix that it takes.
    pub const PASSES: usize = 2 * SWEEPS + 6;

    /// `matrix` is stored by columns.
    pub fn of(matrix: &Matrix) -> Self {
        let by_row = matrix.to_csr();
        let length = |row: usize| lane(&by_row, row).0.len();
        let mut lengths: Vec<usize> = (0..matrix.rows()).map(length).collect();
        lengths.sort_unstable();
        let most = DENSE_MULTIPLE
            * lengths
                .get(lengths.len() / 2)
                .map_or(1, |&median| median.max(1));
        let is_dense: Vec<bool> = (0..matrix.rows()).map(|row| length(row) > most).collect();

        // The second search begins where the first has ended, which is at one end of the band.
        let all: Vec<u32> = (0..matrix.rows() as u32).collect();
        let mut ends = breadth_first(matrix, &by_row, &is_dense, &all);
        ends.reverse();
        let mut rows = breadth_first(matrix, &by_row, &is_dense, &ends);
        (0..SWEEPS).for_each(|_| sort_by_barycentre(matrix, &is_dense, &mut rows));
        rows.extend(all.into_iter().filter(|&row| is_dense[row as usize]));
        Self { rows }
    }
}

/// Takes the first of the `roots` in each connected component.
fn breadth_first(matrix: &Matrix, by_row: &Matrix, is_dense: &[bool], roots: &[u32]) -> Vec<u32> {
    let (mut has_row, mut has_column) = (is_dense.to_vec(), vec![false; matrix.cols()]);
    let is_new =
        |seen: &mut [bool], index: u32| !std::mem::replace(&mut seen[index as usize], true);
    let (mut order, mut next) = (Vec::with_capacity(matrix.rows()), 0);
    for &root in roots {
        order.extend(is_new(&mut has_row, root).then_some(root));
        while let Some(&row) = order.get(next) {
            for &j in lane(by_row, row as usize).0 {
                if is_new(&mut has_column, j) {
                    let rows = lane(matrix, j as usize).0.iter();
                    order.extend(rows.filter(|&&row| is_new(&mut has_row, row)));
                }
            }
            next += 1;
        }
    }
    order
}

fn sort_by_barycentre(matrix: &Matrix, is_dense: &[bool], order: &mut [u32]) {
    let mut places = vec![0.0; matrix.rows()];
    for (place, &row) in order.iter().enumerate() {
        places[row as usize] = place as f64;
    }
    let mut sums: Vec<[f64; 2]> = places.iter().map(|&place| [place, 1.0]).collect();
    for j in 0..matrix.cols() {
        let rows = lane(matrix, j).0.iter().map(|&row| row as usize);
        let rows = rows.filter(|&row| !is_dense[row]);
        let add = |[sum, count]: [f64; 2], row: usize| [sum + places[row], count + 1.0];
        let [sum, count] = rows.clone().fold([0.0; 2], add);
        rows.for_each(|row| sums[row] = [sums[row][0] + sum, sums[row][1] + count]);
    }
    let centres: Vec<f64> = sums.iter().map(|[sum, count]| sum / count).collect();
    order.sort_by(|&a, &b| centres[a as usize].total_cmp(&centres[b as usize]));
}

#[cfg(test)]
mod tests {
    use rand::seq::SliceRandom;

    use super::*;
    use crate::base::random::seeded;
    use crate::base::sparse::by_columns;

    #[test]
    fn a_shuffled_band_is_found_again_with_its_dense_row_last() {
        const ROWS: usize = 2000;
        let mut shuffled: Vec<usize> = (0..ROWS).collect();
        shuffled.shuffle(&mut seeded(1));
        let column = |k: usize| {
            let rows = [0, 1 + k % 7, 9 + k % 11].map(|step| shuffled[k / 3 + step]);
            rows.into_iter()
                .chain([ROWS])
                .map(|row| (row, 1.0))
                .collect()
        };
        let matrix = by_columns(ROWS + 1, (0..3 * (ROWS - 19)).map(column));
        let order = BandOrder::of(&matrix);
        assert_eq!(order.rows[ROWS], ROWS as u32);
        let place = |row: &u32| order.rows.iter().position(|own| own == row).unwrap();
        for j in 0..matrix.cols() {
            let places = || lane(&matrix, j).0[..3].iter().map(place);
            assert!(places().max().unwrap() - places().min().unwrap() < 40);
        }
    }
}
