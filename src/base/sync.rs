//! Locks.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks even if a holder panicked, since that panic is reported where it happened.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
