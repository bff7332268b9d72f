//! The one source of random numbers, so that a seed means the same on every platform.

use rand::SeedableRng;

pub(crate) type Random = rand_chacha::ChaCha8Rng;

pub(crate) fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}
