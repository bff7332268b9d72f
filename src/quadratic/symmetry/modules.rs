//! Block-diagonalises the matrices that a group keeps.
//!
//! On one orbit, each eigenspace of a random symmetric one is an irreducible representation. Other
//! random ones take a vector of that space to one in each space of the same kind, and together
//! those span a module. For the Hamming scheme, this gives one vector for each Krawtchouk
//! polynomial.

use faer::{Col, Mat, Side};
use rand::RngExt;

use crate::base::linalg::norm;
use crate::base::random::Random;
use crate::checker::Module;
use crate::model::Orbits;

/// Eigenvalues count as equal within this, and a vector as zero below that. The entries of the
/// random matrices lie within -1 and 1.
const EQUAL_EIGENVALUES: f64 = 1e-9;
const NEGLIGIBLE: f64 = 1e-7;
/// A module has one, two or four vectors in each space, as its numbers are real, complex or
/// quaternions. So many random matrices find them all.
const PROBES: usize = 5;

/// An orbit, and an orthonormal basis on its points.
type Space = (usize, Mat<f64>);

/// The first module has the normalised indicator of each orbit. All are scaled so that the
/// transform into blocks keeps lengths, although it leaves out repeated blocks.
pub(super) fn modules(orbits: &Orbits, random: &mut Random) -> Option<Vec<Module>> {
    let mut draw = || -> Vec<f64> {
        orbits
            .classes
            .iter()
            .map(|_| random.random_range(-1.0..1.0))
            .collect()
    };
    let (generic, probes) = (draw(), [(); PROBES].map(|()| draw()));
    let mut spaces = Vec::new();
    for orbit in 0..orbits.members.len() {
        spaces.extend(eigenspaces(orbits, orbit, &generic)?);
    }
    let indicator = |(orbit, points): (usize, &Vec<usize>)| {
        (
            orbit,
            vec![(points.len() as f64).sqrt().recip(); points.len()],
        )
    };
    let mut modules = vec![orbits.members.iter().enumerate().map(indicator).collect()];
    while let Some((source, basis)) = spaces.first().cloned() {
        let image = |entries: &Vec<f64>| {
            let terms = |p| {
                orbits.members[source]
                    .iter()
                    .zip(basis.col_as_slice(0))
                    .map(move |(&q, weight)| entries[orbits.class(p, q)] * weight)
            };
            (0..orbits.order).map(|p| terms(p).sum()).collect()
        };
        let (images, mut module) = (probes.each_ref().map(image), Module::new());
        let before = spaces.len();
        spaces.retain(|(orbit, basis)| {
            let found = spanned(basis, &orbits.members[*orbit], &images);
            let scale = (basis.ncols() as f64 / found.len() as f64).powf(0.25);
            module.extend(
                found
                    .iter()
                    .map(|vector| (*orbit, vector.iter().map(|entry| scale * entry).collect())),
            );
            found.is_empty()
        });
        (spaces.len() < before).then(|| modules.push(module))?;
    }
    Some(modules)
}

/// Those of the symmetric matrix with these `entries` on one orbit, but for that of its indicator.
fn eigenspaces(orbits: &Orbits, orbit: usize, entries: &[f64]) -> Option<Vec<Space>> {
    let points = &orbits.members[orbit];
    // The constant lifts the indicator's eigenvalue above all others.
    let entry = |p: usize, q: usize| {
        3.0 + 0.5
            * (entries[orbits.class(points[p], points[q])]
                + entries[orbits.class(points[q], points[p])])
    };
    let eigen = Mat::from_fn(points.len(), points.len(), entry)
        .self_adjoint_eigen(Side::Lower)
        .ok()?;
    let ranks: Vec<usize> = (0..points.len() - 1).collect();
    let clusters =
        ranks.chunk_by(|&low, &high| eigen.S()[high] - eigen.S()[low] < EQUAL_EIGENVALUES);
    Some(
        clusters
            .map(|ranks| (orbit, eigen.U().subcols(ranks[0], ranks.len()).to_owned()))
            .collect(),
    )
}

/// An orthonormal basis of what `images` have in the space with that `basis`.
fn spanned(basis: &Mat<f64>, points: &[usize], images: &[Vec<f64>]) -> Vec<Col<f64>> {
    let mut found: Vec<Col<f64>> = Vec::new();
    let coordinates =
        |image: &Vec<f64>| basis.transpose() * Col::from_fn(points.len(), |p| image[points[p]]);
    let mut rest: Vec<(Col<f64>, f64)> = images
        .iter()
        .map(|image| (coordinates(image), norm(image)))
        .collect();
    // The longest goes first, since it is the most accurate.
    while let Some((longest, _)) = rest
        .iter()
        .filter(|(own, whole)| own.norm_l2() > NEGLIGIBLE * whole.max(1.0))
        .max_by(|a, b| a.0.norm_l2().total_cmp(&b.0.norm_l2()))
    {
        let unit = longest / longest.norm_l2();
        rest.iter_mut()
            .for_each(|(own, _)| *own -= (unit.transpose() * &*own) * &unit);
        found.push(basis * unit);
    }
    found
}
