//! The command as a process: its streams, its signals and its exit. The binary and the Python
//! package's script both come here.
//!
//! METIS has a handler for SIGTERM that would crash any thread it ran on. So no handler ever runs:
//! the command works on threads that block the signals, and the main thread waits for them. The
//! kernel prefers it, also to threads that Python's packages have started before.
#![allow(unsafe_code)]

use std::ffi::{OsString, c_int};
use std::io::{IsTerminal, Write, stderr, stdout};
use std::panic::catch_unwind;
use std::ptr::{null, null_mut};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use super::commands::run;
use super::console::Streams;
use crate::base::progress::Cancel;

const SIGNALS: [c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];
/// Tools such as `timeout` send one signal twice, which must not count as impatience.
const SAME_SIGNAL: Duration = Duration::from_millis(300);
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;
/// The exit status of a Rust program that panics.
const PANICKED: u8 = 101;

/// The switch of the job that has something to show if it is cancelled, once there is one.
static CANCEL: OnceLock<Cancel> = OnceLock::new();

/// Ends the process at once. An ordinary exit waits for any HiGHS thread that missed its limit.
fn exit(status: u8) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

/// Whether the caller has shielded the process from `signal`, as `nohup` does.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Blocks or unblocks the signals in this thread and in those that it starts. Returns their set.
fn mask_signals(how: c_int) -> libc::sigset_t {
    // SAFETY: all zeros are a valid set, and the calls only use the memory that they are lent.
    unsafe {
        let mut set = std::mem::zeroed();
        libc::sigemptyset(&mut set);
        SIGNALS
            .into_iter()
            .for_each(|signal| _ = libc::sigaddset(&mut set, signal));
        libc::pthread_sigmask(how, &set, null_mut());
        set
    }
}

/// Ends the process as `signal` does by default, so that a shell's loop ends too.
fn die_of(signal: c_int) -> ! {
    // SAFETY: the default action has no preconditions.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        mask_signals(libc::SIG_UNBLOCK);
        libc::raise(signal);
    }
    exit(128 + signal as u8)
}

/// The first of the `heeded` signals ends a run with what it has proven; a second ends the process.
fn take_signals(blocked: &libc::sigset_t, heeded: &[c_int]) -> ! {
    let mut first: Option<Instant> = None;
    loop {
        let mut signal = 0;
        // SAFETY: both pointers are valid for the call.
        if unsafe { libc::sigwait(blocked, &mut signal) } != 0 || !heeded.contains(&signal) {
            continue;
        }
        let Some(cancel) = CANCEL.get() else {
            die_of(signal)
        };
        if first.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL {
            exit(130);
        }
        cancel.cancel();
    }
}

fn run_and_exit(arguments: Vec<OsString>) -> ! {
    let status = catch_unwind(|| {
        let streams = Streams {
            output: Box::new(stdout()),
            messages: Box::new(stderr()),
            is_terminal: stderr().is_terminal(),
            on_cancellable: |cancel| _ = CANCEL.set(cancel),
        };
        run(arguments, streams)
    });
    _ = stdout().flush();
    exit(status.unwrap_or(PANICKED))
}

/// Runs the command with `arguments`, of which the first is the program's name, and ends the
/// process. It should be called on the main thread.
pub fn run_as_process(arguments: impl IntoIterator<Item = OsString>) -> ! {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    let heeded: Vec<c_int> = SIGNALS
        .into_iter()
        .filter(|&signal| !is_ignored(signal))
        .collect();
    let (blocked, own) = (mask_signals(libc::SIG_BLOCK), arguments.clone());
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    if thread.spawn(|| run_and_exit(own)).is_ok() {
        take_signals(&blocked, &heeded)
    }
    // Without the thread, each signal simply keeps its usual effect.
    mask_signals(libc::SIG_UNBLOCK);
    run_and_exit(arguments)
}
