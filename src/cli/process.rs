//! The command as a process: its streams, its signals and its exit. The binary and the Python
//! package's script both come here.
#![allow(unsafe_code)]

use std::ffi::{OsString, c_int};
use std::io::{IsTerminal, Write, stderr, stdout};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::commands::run;
use super::console::Streams;
use crate::base::progress::Cancel;

/// Tools such as `timeout` send one signal twice, which must not count as impatience.
const SAME_SIGNAL: Duration = Duration::from_millis(300);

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
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

/// The first signal ends the run with what it has proven; a second ends the process.
fn cancel_on_interrupt(cancel: Cancel) {
    let (ready, is_ready) = std::sync::mpsc::channel::<()>();
    let listen = move || {
        let heeded = [SIGINT, SIGTERM, SIGHUP].into_iter();
        let signals = Signals::new(heeded.filter(|&signal| !is_ignored(signal)));
        drop(ready);
        let mut first: Option<Instant> = None;
        for _ in signals.ok()?.forever() {
            if first.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL {
                exit(130);
            }
            cancel.cancel();
        }
        Some(())
    };
    // Without the thread, each signal simply keeps its usual effect.
    _ = std::thread::Builder::new().spawn(listen);
    _ = is_ready.recv();
}

/// Runs the command with `arguments`, of which the first is the program's name, and ends the
/// process.
pub fn run_as_process(arguments: impl IntoIterator<Item = OsString>) -> ! {
    let streams = Streams {
        output: Box::new(stdout()),
        messages: Box::new(stderr()),
        is_terminal: stderr().is_terminal(),
        on_cancellable: cancel_on_interrupt,
    };
    let status = run(arguments, streams);
    _ = stdout().flush();
    exit(status)
}
