//! Writes a conic model in SDPA's sparse form, for other solvers.

use std::collections::BTreeMap;
use std::io::Write;

use super::model::{Block, Model};
use crate::base::error::Result;
use crate::base::sparse::{Matrix, entries};
use crate::checker::FaceRow;

/// Three statements of the same relaxation. Which is fastest depends on the solver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum SdpaForm {
    /// An equation for each conflict, on the whole matrix; the optimum is minus the value
    #[default]
    Conflicts,
    /// The same on the face, in Wolfe's basis; the optimum is minus the value
    Face,
    /// A variable for each column and each compatible pair; the optimum is the value
    Pairs,
}

/// A symmetric block matrix: the value at each block, row and column, with row <= column.
type Sparse = BTreeMap<(usize, usize, usize), f64>;

/// SDPA's data: minimise `c'y` with `sum of y_i F_i - F_0` semidefinite, or its dual.
struct Data {
    orders: Vec<usize>,
    /// The length of the last block, which is diagonal.
    diagonal: usize,
    constant: Sparse,
    matrices: Vec<(f64, Sparse)>,
}

impl Data {
    fn next_diagonal(&mut self) -> (usize, usize, usize) {
        self.diagonal += 1;
        (self.orders.len(), self.diagonal - 1, self.diagonal - 1)
    }
}

pub(crate) fn write(model: &Model, form: SdpaForm, sink: &mut dyn Write) -> Result<()> {
    let data = if form == SdpaForm::Pairs {
        by_pairs(model)
    } else {
        by_equations(model, form == SdpaForm::Face)
    };
    let sign = if form == SdpaForm::Pairs {
        ""
    } else {
        "minus "
    };
    writeln!(
        sink,
        "\"setpart: the optimum is {sign}the value of the relaxation, as a minimisation"
    )?;
    writeln!(sink, "{}\n{}", data.matrices.len(), data.orders.len() + 1)?;
    data.orders
        .iter()
        .try_for_each(|order| write!(sink, "{order} "))?;
    writeln!(sink, "-{}", data.diagonal)?;
    data.matrices
        .iter()
        .try_for_each(|(cost, _)| write!(sink, "{cost} "))?;
    writeln!(sink)?;
    for (index, matrix) in [&data.constant]
        .into_iter()
        .chain(data.matrices.iter().map(|(_, matrix)| matrix))
        .enumerate()
    {
        for (&(block, p, q), value) in matrix.iter().filter(|&(_, &value)| value != 0.0) {
            writeln!(sink, "{index} {} {} {} {value}", block + 1, p + 1, q + 1)?;
        }
    }
    Ok(())
}

fn pairs(block: &Block) -> impl Iterator<Item = (usize, usize)> + use<> {
    let order = block.order();
    (1..order).flat_map(move |p| (p + 1..order).map(move |q| (p, q)))
}

/// A linear form in the entries of `Y`.
type Terms = Vec<((usize, usize), f64)>;

/// The terms of `t'Yt` for a `row` `t` of the face.
fn square(row: &FaceRow) -> Terms {
    let times = |&(p, left): &(usize, f64)| {
        row.iter()
            .map(move |&(q, right)| ((p.min(q), p.max(q)), left * right))
    };
    row.iter().flat_map(times).collect()
}

/// The terms of `t'diag(Y)`, which is all that a clique's `row` needs beside its zeros.
fn on_diagonal(row: &FaceRow) -> Terms {
    row.iter().map(|&(p, value)| ((p, p), value)).collect()
}

/// A `row` `t` of the face as forms that must be zero. With a side constraint they are all of `Yt`,
/// since an amount's free diagonal lets a solver come near to `t'Yt = 0` far from the face.
fn equations(block: &Block, row: &FaceRow) -> Vec<Terms> {
    if block.is_clique_row(row) {
        return vec![on_diagonal(row)];
    }
    let times = |q: usize| {
        row.iter()
            .map(move |&(p, value)| ((p.min(q), p.max(q)), value))
    };
    (0..block.order()).map(|q| times(q).collect()).collect()
}

/// Adds to `matrix` the coefficients of `factor * Y_pq` in block `index`, where `Y = VXV'`.
fn add_entry(
    matrix: &mut Sparse,
    (index, basis_by_rows): (usize, Option<&Matrix>),
    (p, q): (usize, usize),
    factor: f64,
) {
    let row = |p: usize| basis_by_rows.map_or(vec![(p, 1.0)], |basis| entries(basis, p).collect());
    for (a, left) in row(p) {
        for (b, right) in row(q) {
            *matrix.entry((index, a.min(b), a.max(b))).or_default() +=
                factor * left * right * if a == b { 1.0 } else { 0.5 };
        }
    }
}

fn by_equations(model: &Model, on_face: bool) -> Data {
    let orders = model
        .blocks
        .iter()
        .map(|block| {
            if on_face {
                block.face.dimension()
            } else {
                block.order()
            }
        })
        .collect();
    let matrices = model.rhs.iter().map(|&rhs| (rhs, Sparse::new())).collect();
    let mut data = Data {
        orders,
        diagonal: 0,
        constant: Sparse::new(),
        matrices,
    };
    for (j, cost) in model.linear_costs.iter().enumerate() {
        let place = data.next_diagonal();
        data.constant.insert(place, -cost);
        entries(&model.linear_border, j)
            .for_each(|(row, value)| _ = data.matrices[row].1.insert(place, value));
    }
    let one = data.next_diagonal();
    data.constant.insert(one, -model.constant);
    data.matrices.push((1.0, Sparse::from([(one, 1.0)])));

    for (index, block) in model.blocks.iter().enumerate() {
        let basis = on_face.then(|| block.face.basis.to_csr());
        let at = (index, basis.as_ref());
        let combination = |terms: &[((usize, usize), f64)]| {
            let mut matrix = Sparse::new();
            terms
                .iter()
                .for_each(|&(entry, factor)| add_entry(&mut matrix, at, entry, factor));
            matrix
        };
        for p in 1..block.order() {
            add_entry(&mut data.constant, at, (p, p), -block.costs[p]);
            let entry = (if block.is_amount(p) { 0 } else { p }, p);
            entries(&block.border, p)
                .for_each(|(row, value)| add_entry(&mut data.matrices[row].1, at, entry, value));
        }
        data.matrices.push((1.0, combination(&[((0, 0), 1.0)])));
        let (cliques, others): (Vec<&FaceRow>, Vec<_>) = block
            .face
            .rows
            .iter()
            .partition(|row| block.is_clique_row(row));
        let has_row = |p: usize| {
            cliques
                .iter()
                .copied()
                .flatten()
                .any(|&(member, _)| member == p)
        };
        for p in (1..block.order() - block.amounts).filter(|&p| !(on_face && has_row(p))) {
            data.matrices
                .push((0.0, combination(&[((p, p), 1.0), ((0, p), -1.0)])));
        }
        if !on_face {
            // Squares, since the equations of `Yt = 0` are dependent, which this form does not allow.
            let squares = others.iter().map(|row| square(row));
            for terms in squares.chain(cliques.iter().map(|row| on_diagonal(row))) {
                data.matrices.push((0.0, combination(&terms)));
            }
        }
        for (p, q) in pairs(block).filter(|&(p, q)| block.nonnegative || block.zeros.contains(p, q))
        {
            let mut matrix = combination(&[((p, q), 1.0)]);
            if !block.zeros.contains(p, q) {
                matrix.insert(data.next_diagonal(), -1.0);
            }
            data.matrices.push((0.0, matrix));
        }
    }
    data.matrices
        .retain(|(rhs, matrix)| *rhs != 0.0 || matrix.values().any(|&value| value != 0.0));
    data
}

/// The form has no equations, so each is a pair of inequalities, next to each other.
fn by_pairs(model: &Model) -> Data {
    let mut data = Data {
        orders: model.blocks.iter().map(Block::order).collect(),
        diagonal: 0,
        constant: Sparse::new(),
        matrices: Vec::new(),
    };
    let equation = |data: &mut Data, rhs: f64| {
        let sides = [(data.next_diagonal(), 1.0), (data.next_diagonal(), -1.0)];
        data.constant
            .extend(sides.map(|(place, sign)| (place, sign * rhs)));
        sides
    };
    let border: Vec<_> = model
        .rhs
        .iter()
        .map(|&rhs| equation(&mut data, rhs))
        .collect();
    let in_border = |matrix: &Matrix, column: usize| -> Sparse {
        entries(matrix, column)
            .flat_map(|(row, value)| border[row].map(|(place, sign)| (place, sign * value)))
            .collect()
    };
    let one = equation(&mut data, 1.0);
    data.matrices.push((model.constant, Sparse::from(one)));
    for (j, &cost) in model.linear_costs.iter().enumerate() {
        let mut matrix = in_border(&model.linear_border, j);
        matrix.insert(data.next_diagonal(), 1.0);
        data.matrices.push((cost, matrix));
    }
    for (index, block) in model.blocks.iter().enumerate() {
        data.constant.insert((index, 0, 0), -1.0);
        // The position of the variable that stands for each entry. The first one is 1.
        let mut variables = BTreeMap::from([((0, 0), 0)]);
        for p in 1..block.order() {
            if block.is_amount(p) {
                variables.insert((p, p), data.matrices.len());
                data.matrices
                    .push((0.0, Sparse::from([((index, p, p), 1.0)])));
            }
            let mut matrix = in_border(&block.border, p);
            for entry in [(0, p), (p, p)]
                .into_iter()
                .take(2 - usize::from(block.is_amount(p)))
            {
                matrix.insert((index, entry.0, entry.1), 1.0);
                variables.insert(entry, data.matrices.len());
            }
            data.matrices.push((block.costs[p], matrix));
        }
        for (p, q) in pairs(block).filter(|&(p, q)| !block.zeros.contains(p, q)) {
            let mut matrix = Sparse::from([((index, p, q), 1.0)]);
            matrix.extend(block.nonnegative.then(|| (data.next_diagonal(), 1.0)));
            variables.insert((p, q), data.matrices.len());
            data.matrices.push((0.0, matrix));
        }
        for terms in block.face.rows.iter().flat_map(|row| equations(block, row)) {
            let sides = equation(&mut data, 0.0);
            for (entry, value) in terms {
                for (&variable, (place, sign)) in
                    variables.get(&entry).into_iter().cycle().zip(sides)
                {
                    *data.matrices[variable].1.entry(place).or_default() += sign * value;
                }
            }
        }
    }
    data
}
