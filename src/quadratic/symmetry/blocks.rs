//! The semidefinite cone on the face, block by block.
//!
//! The face is spanned by the mean of all assignments, and by the matrices whose rows and columns
//! sum to zero. Only the first module of each side has any part along the vector of ones.

use faer::{Mat, Par};
use rayon::prelude::*;

use crate::base::control::Control;
use crate::base::linalg::{
    Eigenpairs, Real, add_multiple, dot, eigenpairs_above, gram, mirror_lower, norm,
};
use crate::checker::{Reduction, Side};
use crate::conic::Semidefinite;

struct Block {
    /// The vectors in the module of places.
    inner: usize,
    /// The unit vector of ones in each of the two modules, where it is the first.
    ones: [Option<Vec<f64>>; 2],
    /// The unit mean of all assignments, in the first block.
    centre: Option<Vec<f64>>,
    dimension: usize,
    /// Of its last positive part.
    rank: usize,
}

fn normalised(mut vector: Vec<f64>) -> Vec<f64> {
    let length = norm(&vector);
    vector.iter_mut().for_each(|entry| *entry /= length);
    vector
}

impl Block {
    fn new(reduction: &Reduction, modules: [usize; 2]) -> Self {
        let roots = |side: &Side| {
            side.orbits
                .members
                .iter()
                .map(|points| (points.len() as f64).sqrt())
                .collect::<Vec<f64>>()
        };
        let (of_items, of_places, [outer, inner]) = (
            roots(&reduction.items),
            roots(&reduction.places),
            reduction.shape(modules),
        );
        let size = |orbit: usize| {
            reduction.problem.sizes[reduction.places.orbits.members[orbit][0]] as f64
        };
        let mean = |k: usize| of_items[k / inner] * of_places[k % inner] * size(k % inner);
        let centre =
            (modules == [0, 0]).then(|| normalised((0..outer * inner).map(mean).collect()));
        let [first_of_items, first_of_places] = modules.map(|module| module == 0);
        Self {
            inner,
            dimension: (outer - usize::from(first_of_items))
                * (inner - usize::from(first_of_places))
                + usize::from(centre.is_some()),
            ones: [
                first_of_items.then(|| normalised(of_items)),
                first_of_places.then(|| normalised(of_places)),
            ],
            centre,
            rank: 0,
        }
    }

    /// Leaves the part of `vector` whose rows and columns sum to zero.
    fn take_out_ones(&self, vector: &mut [f64]) {
        if let Some(ones) = &self.ones[0] {
            let mut along = vec![0.0; self.inner];
            vector
                .chunks(self.inner)
                .zip(ones)
                .for_each(|(row, &weight)| add_multiple(&mut along, weight, row));
            vector
                .chunks_mut(self.inner)
                .zip(ones)
                .for_each(|(row, &weight)| add_multiple(row, -weight, &along));
        }
        for (row, ones) in vector
            .chunks_mut(self.inner)
            .zip(self.ones[1].iter().cycle())
        {
            let along: f64 = row.iter().zip(ones).map(|(a, b)| a * b).sum();
            add_multiple(row, -along, ones);
        }
    }

    fn project_columns(&self, matrix: &mut Mat<f64>) {
        for q in 0..matrix.ncols() {
            let column = matrix.col_as_slice_mut(q);
            let along = self
                .centre
                .as_ref()
                .map(|centre| (dot(centre, column), centre));
            self.take_out_ones(column);
            along
                .into_iter()
                .for_each(|(along, centre)| add_multiple(column, along, centre));
        }
    }

    /// `P M P`, for the projection `P` onto the face.
    fn on_face(&self, matrix: &Mat<f64>) -> Mat<f64> {
        let mut result = matrix.clone();
        if self.dimension < matrix.nrows() {
            self.project_columns(&mut result);
            result = result.transpose().to_owned();
            self.project_columns(&mut result);
        }
        result
    }

    /// A factor of the positive part of `sign * on_face`.
    fn root<T: Real>(&self, on_face: &Mat<f64>, sign: f64) -> Option<Mat<T>> {
        let (order, size) = (on_face.nrows(), on_face.norm_max());
        if self.dimension == 0 || size == 0.0 {
            return Some(Mat::zeros(order, 0));
        }
        let entry = |p: usize, q: usize| {
            Some(sign * on_face[(p, q)] / size)
                .filter(|entry| entry.abs() > T::NEGLIGIBLE.sqrt())
                .unwrap_or(0.0)
        };
        // What lies off the face has eigenvalues of zero but for rounding, and stays below this
        // floor.
        let Eigenpairs {
            values,
            mut vectors,
        } = eigenpairs_above(
            Mat::from_fn(order, order, |p, q| T::of(entry(p, q))),
            T::FLOOR,
            Par::Seq,
        )?;
        for (k, value) in values.iter().enumerate() {
            let root = T::of((size * value.max(0.0)).sqrt());
            vectors
                .col_as_slice_mut(k)
                .iter_mut()
                .for_each(|entry| *entry *= root);
        }
        Some(vectors)
    }

    /// From the side of the spectrum that had fewer eigenvalues.
    fn positive_part<T: Real>(&mut self, matrix: &Mat<f64>) -> Option<Mat<f64>> {
        let (mut on_face, is_direct) = (self.on_face(matrix), 2 * self.rank <= self.dimension);
        let root = self.root::<T>(&on_face, if is_direct { 1.0 } else { -1.0 })?;
        self.rank = if is_direct {
            root.ncols()
        } else {
            self.dimension.saturating_sub(root.ncols())
        };
        let square = gram(root.as_ref(), Par::Seq);
        for q in 0..on_face.ncols() {
            for (entry, part) in on_face
                .col_as_slice_mut(q)
                .iter_mut()
                .zip(square.col_as_slice(q))
            {
                *entry = part.get() + if is_direct { 0.0 } else { *entry };
            }
        }
        mirror_lower(&mut on_face);
        Some(on_face)
    }
}

pub(super) struct Blocks<'a> {
    reduction: &'a Reduction<'a>,
    blocks: Vec<Block>,
}

impl<'a> Blocks<'a> {
    pub fn new(reduction: &'a Reduction<'a>) -> Self {
        Self {
            reduction,
            blocks: reduction
                .blocks()
                .map(|modules| Block::new(reduction, modules))
                .collect(),
        }
    }

    /// The dimension of each block's face that is not empty.
    pub fn dimensions(&self) -> impl Iterator<Item = usize> {
        self.blocks
            .iter()
            .map(|block| block.dimension)
            .filter(|&dimension| dimension > 0)
    }

    /// The size of what a table has on the face, beside the centre. `None` if the run ends first.
    pub fn size_on_face(&self, table: &[f64], control: &Control) -> Option<f64> {
        let in_time = || (!control.should_stop()).then_some(());
        let square = |(block, matrix): (&Block, Mat<f64>)| {
            in_time()?;
            let mut part = block.on_face(&matrix);
            (0..part.ncols()).for_each(|q| block.take_out_ones(part.col_as_slice_mut(q)));
            Some(part.squared_norm_l2())
        };
        in_time()?;
        let squares = self
            .blocks
            .iter()
            .zip(self.reduction.blocks_of(table))
            .map(square);
        squares.sum::<Option<f64>>().map(f64::sqrt)
    }

    /// Splits a table into factors of its positive part on the face, and a table that acts like its
    /// part off the face once the sums of its rows stand for it.
    pub fn split(&self, table: &[f64]) -> Option<(Vec<Vec<f64>>, Vec<f64>)> {
        let parts = |(block, matrix): (&Block, Mat<f64>)| {
            let on_face = block.on_face(&matrix);
            let root = block.root::<f64>(&on_face, 1.0)?;
            let off_face = matrix - on_face;
            let mut centred = off_face.clone();
            (0..centred.ncols()).for_each(|q| block.take_out_ones(centred.col_as_slice_mut(q)));
            Some((
                root.col_iter()
                    .flat_map(|column| column.iter().copied())
                    .collect(),
                off_face + centred,
            ))
        };
        let pairs = self
            .blocks
            .par_iter()
            .zip(self.reduction.blocks_of(table))
            .with_max_len(1);
        let (factors, rest): (Vec<Vec<f64>>, Vec<Mat<f64>>) =
            pairs.map(parts).collect::<Option<_>>()?;
        let mut off_face = vec![0.0; table.len()];
        self.reduction.table_of(&rest, &mut off_face);
        Some((factors, off_face))
    }
}

impl Semidefinite for Blocks<'_> {
    fn project(&mut self, table: &[f64], projection: &mut [f64], is_precise: bool) -> Option<()> {
        let part = |(block, matrix): (&mut Block, Mat<f64>)| {
            if is_precise {
                block.positive_part::<f64>(&matrix)
            } else {
                block.positive_part::<f32>(&matrix)
            }
        };
        let pairs = self
            .blocks
            .par_iter_mut()
            .zip(self.reduction.blocks_of(table))
            .with_max_len(1);
        self.reduction
            .table_of(&pairs.map(part).collect::<Option<Vec<_>>>()?, projection);
        Some(())
    }
}
