//! Run-time choice of vector instructions for plain loops.

use pulp::{Arch, Simd, WithSimd};

struct Job<F>(F);

impl<R, F: FnMut() -> R> WithSimd for Job<F> {
    type Output = R;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> R {
        (self.0)()
    }
}

/// Runs `job` compiled for the widest vectors of this processor. The closure and all that it
/// calls must be `#[inline(always)]`, or they stay compiled for the baseline.
///
/// `pulp` takes closures itself, but calls them through a shim that is not inlined.
#[inline]
pub(crate) fn vectorized<R>(job: impl FnMut() -> R) -> R {
    Arch::new().dispatch(Job(job))
}

/// Whether [`vectorized`] has 16 single-precision lanes.
pub(super) fn has_wide_vectors() -> bool {
    struct Lanes;

    impl WithSimd for Lanes {
        type Output = usize;

        fn with_simd<S: Simd>(self, _: S) -> usize {
            S::F32_LANES
        }
    }
    Arch::new().dispatch(Lanes) >= 16
}
