//! The dense kernels of the solvers, each beside `faer`'s general routine for the same job.

#[allow(
    dead_code,
    unused_imports,
    reason = "the kernels are private, so their module is compiled in whole"
)]
#[path = "../src/base/linalg/mod.rs"]
mod linalg;

use divan::{Bencher, black_box};
use faer::{Mat, Par, Side};
use linalg::Real;

const ORDERS: [usize; 4] = [50, 150, 400, 800];

fn main() {
    faer::set_global_parallelism(Par::Seq);
    divan::main();
}

/// A symmetric matrix with about a quarter of its eigenvalues positive, as in ADMM.
fn matrix<T: Real>(order: usize) -> Mat<T> {
    let shift = 0.57 * (order as f64).sqrt();
    Mat::from_fn(order, order, |p, q| {
        T::of(((p * q * 37 + (p + q).pow(3)) as f64).sin() - if p == q { shift } else { 0.0 })
    })
}

#[divan::bench(types = [f32, f64], args = ORDERS, max_time = 0.5)]
fn positive_eigenpairs<T: Real>(bencher: Bencher, order: usize) {
    let a = matrix::<T>(order);
    bencher.bench(|| linalg::eigenpairs_above(black_box(a.clone()), 0.0, Par::Seq));
}

#[divan::bench(types = [f32, f64], args = ORDERS, max_time = 0.5)]
fn positive_eigenpairs_peer<T: Real>(bencher: Bencher, order: usize) {
    let a = matrix::<T>(order);
    bencher.bench(|| black_box(&a).self_adjoint_eigen(Side::Lower));
}

#[divan::bench(args = ORDERS, max_time = 0.5)]
fn least_eigenvalue(bencher: Bencher, order: usize) {
    let a = matrix::<f64>(order);
    bencher.bench(|| linalg::least_eigenvalue(black_box(a.clone())));
}

#[divan::bench(args = ORDERS, max_time = 0.5)]
fn least_eigenvalue_peer(bencher: Bencher, order: usize) {
    let a = matrix::<f64>(order);
    bencher.bench(|| black_box(&a).self_adjoint_eigenvalues(Side::Lower));
}
