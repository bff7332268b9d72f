//! Lets a kernel give up, where one call takes seconds and the run should have ended.
//!
//! Each run has threads of its own, which know its deadline. Elsewhere, as in `verify`, it never
//! passes.

use std::cell::OnceCell;

/// Kernels on a smaller matrix end soon by themselves.
const INTERRUPTIBLE_ORDER: usize = 1000;

thread_local! {
    static HAS_PASSED: OnceCell<Box<dyn Fn() -> bool>> = const { OnceCell::new() };
}

/// Gives a new thread its deadline.
pub(crate) fn set_deadline(has_passed: impl Fn() -> bool + 'static) {
    HAS_PASSED.with(|own| _ = own.set(Box::new(has_passed)));
}

/// Whether a kernel on a matrix of that `order` should give up.
pub(crate) fn is_overdue(order: usize) -> bool {
    order >= INTERRUPTIBLE_ORDER
        && HAS_PASSED.with(|own| own.get().is_some_and(|has_passed| has_passed()))
}

#[cfg(test)]
mod tests {
    use faer::{Mat, Par};

    use super::super::{cholesky, least_eigenvalue};
    use super::*;

    #[test]
    fn only_large_kernels_give_up_and_only_on_a_thread_that_is_late() {
        let ends = |order| {
            let unit = || Mat::<f64>::identity(order, order);
            [
                cholesky(unit(), Par::Seq).is_some(),
                least_eigenvalue(unit()).is_some(),
            ]
        };
        let late = std::thread::spawn(move || {
            set_deadline(|| true);
            [ends(10), ends(INTERRUPTIBLE_ORDER)]
        });
        assert_eq!(late.join().unwrap(), [[true; 2], [false; 2]]);
        assert_eq!(ends(INTERRUPTIBLE_ORDER), [true; 2]);
    }
}
