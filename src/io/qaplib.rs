//! QAPLIB's instance and solution forms.

use std::io::{Read, Write};

use faer::Mat;

use super::options::ReadOptions;
use super::text;
use super::tokens::Tokens;
use crate::base::error::Result;
use crate::base::memory::Memory;
use crate::model::{Assignment, MAX_MAGNITUDE, check_size_of_sides};

impl Assignment {
    /// Reads QAPLIB's form, plain or gzipped.
    pub fn read(source: impl Read) -> Result<Self> {
        let options = ReadOptions::default();
        read(
            &text::read(source, &options, &mut Vec::new())?,
            options.memory(),
        )
    }
}

/// The order `n`, then two matrices. Some files give the best known cost after `n`.
pub(crate) fn read(text: &str, memory: Memory) -> Result<Assignment> {
    let mut tokens = Tokens::after_title(text);
    let header_length = tokens.left_in_line();
    let n = tokens.whole(|| "the order of the matrices".into())?;
    if n == 0 {
        return Err(tokens.error("the order of the matrices should be at least 1"));
    }
    check_size_of_sides(n, memory)?;
    let mut ahead = tokens.clone();
    if header_length == 2 && std::iter::from_fn(|| ahead.next()).count() == 2 * n * n + 1 {
        tokens.finite(|| "the best known cost".into())?;
    }
    let mut matrix = |name: &str| -> Result<Mat<f64>> {
        let mut matrix = Mat::zeros(n, n);
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            matrix[(i, j)] =
                tokens.finite(|| format!("entry {},{} of the {name} matrix", i + 1, j + 1))?;
            if matrix[(i, j)].abs() >= MAX_MAGNITUDE {
                return Err(tokens.error(format!(
                    "an entry is too large; rescale it to below {MAX_MAGNITUDE:e}"
                )));
            }
        }
        Ok(matrix)
    };
    let (flows, distances) = (matrix("first")?, matrix("second")?);
    tokens.finish("the two matrices")?;
    Ok(Assignment {
        flows,
        distances,
        sizes: vec![1; n],
    })
}

/// The order and the cost, then the place of each item, from 1.
pub(crate) fn write_solution(place_of: &[usize], cost: f64, sink: &mut dyn Write) -> Result<()> {
    let places: Vec<String> = place_of
        .iter()
        .map(|place| (place + 1).to_string())
        .collect();
    Ok(writeln!(
        sink,
        "{} {cost}\n{}",
        place_of.len(),
        places.join(" ")
    )?)
}
