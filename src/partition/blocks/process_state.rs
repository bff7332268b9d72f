//! Puts back what METIS changes in the process.
//!
//! During a call it has its own handlers for SIGTERM and SIGABRT, and afterwards it restores the old
//! ones without their flags and masks. It also seeds and draws from the C library's `rand`.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_uint};
use std::ptr::{null, null_mut};
use std::sync::{Mutex, MutexGuard};

use crate::base::sync::lock;

const TRAPPED: [c_int; 2] = [libc::SIGTERM, libc::SIGABRT];
/// The size of the C library's default state, so that METIS draws the numbers it is used to.
const RANDOM_WORDS: usize = 32;

/// The state that METIS draws from. Its lock keeps two calls from sharing the handlers.
static RANDOM_STATE: Mutex<[u32; RANDOM_WORDS]> = Mutex::new([0; RANDOM_WORDS]);

unsafe extern "C" {
    fn initstate(seed: c_uint, state: *mut c_char, size: usize) -> *mut c_char;
    fn setstate(state: *mut c_char) -> *mut c_char;
}

/// Holds the state of the process from before a call, and restores it when dropped.
pub(super) struct SavedState {
    actions: [libc::sigaction; 2],
    mask: libc::sigset_t,
    random: *mut c_char,
    _alone: MutexGuard<'static, [u32; RANDOM_WORDS]>,
}

impl SavedState {
    /// Also blocks SIGTERM in this thread, where METIS would take it for a fault of its own.
    pub fn new() -> Self {
        let mut own = lock(&RANDOM_STATE);
        // SAFETY: all zeros are a valid set of signals. The new random state is static, and no one
        // else has it until the lock is released.
        unsafe {
            let (mut blocked, mut mask) = std::mem::zeroed();
            libc::sigemptyset(&mut blocked);
            libc::sigaddset(&mut blocked, libc::SIGTERM);
            libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut mask);
            Self {
                actions: TRAPPED.map(action_of),
                mask,
                random: initstate(1, own.as_mut_ptr().cast(), size_of_val(&*own)),
                _alone: own,
            }
        }
    }
}

impl Drop for SavedState {
    fn drop(&mut self) {
        // SAFETY: each call gets back what the C library gave out in `new`.
        unsafe {
            setstate(self.random);
            for (signal, action) in TRAPPED.into_iter().zip(&self.actions) {
                libc::sigaction(signal, action, null_mut());
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, &self.mask, null_mut());
        }
    }
}

fn action_of(signal: c_int) -> libc::sigaction {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action = std::mem::zeroed();
        libc::sigaction(signal, null(), &mut action);
        action
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn halves_of_a_ring() -> Vec<metis::Idx> {
        let starts: Vec<_> = (0..=400).map(|v| 2 * v).collect();
        let adjacent: Vec<_> = (0..400)
            .flat_map(|v| [(v + 1) % 400, (v + 399) % 400])
            .collect();
        let (mut parts, _saved) = (vec![0; 400], SavedState::new());
        let graph = metis::Graph::new(1, 2, &starts, &adjacent).unwrap();
        assert_eq!(graph.part_recursive(&mut parts).unwrap(), 2);
        parts
    }

    /// It runs alone in a process, since other tests call METIS too.
    #[test]
    fn a_host_keeps_its_handlers_and_its_random_numbers() {
        const ALONE: &str = "SETPART_TEST_ALONE";
        if std::env::var_os(ALONE).is_none() {
            let mut host = std::process::Command::new(std::env::current_exe().unwrap());
            let ended = host
                .arg("a_host_keeps_its")
                .env(ALONE, "1")
                .output()
                .unwrap();
            return assert!(ended.status.success(), "{ended:?}");
        }
        extern "C" fn handler(_: c_int, _: *mut libc::siginfo_t, _: *mut libc::c_void) {}
        let mut action = action_of(libc::SIGTERM);
        (action.sa_sigaction, action.sa_flags) = (handler as *const () as usize, libc::SA_SIGINFO);
        // SAFETY: the handler does nothing, and `rand` has no preconditions.
        let draws_around = |work: &dyn Fn()| unsafe {
            libc::sigaction(libc::SIGTERM, &action, null_mut());
            libc::srand(5);
            let first = libc::rand();
            work();
            let now = action_of(libc::SIGTERM);
            (first, libc::rand(), now.sa_sigaction, now.sa_flags)
        };
        let twice = || assert_eq!(halves_of_a_ring(), halves_of_a_ring());
        assert_eq!(draws_around(&twice), draws_around(&|| ()));
    }
}
