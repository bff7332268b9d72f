//! The `setpart` command: the process's streams and signals, handed to the library.

use std::io::{IsTerminal, Write, stderr, stdout};
use std::time::{Duration, Instant};

use setpart::Cancel;
use setpart::cli::{Streams, run};

/// Tools such as `timeout` send one signal twice, which must not count as impatience.
const SAME_SIGNAL: Duration = Duration::from_millis(300);

/// Ends the process without running C++ destructors. A HiGHS thread that missed its time limit may
/// still be using what they would free.
fn exit(status: u8) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

/// The first Ctrl-C ends the run with what it has proven; a second ends the process.
fn cancel_on_interrupt(cancel: Cancel) {
    let mut first: Option<Instant> = None;
    // Without a handler, Ctrl-C simply keeps its usual effect.
    _ = ctrlc::set_handler(move || {
        if first.get_or_insert_with(Instant::now).elapsed() > SAME_SIGNAL {
            exit(130);
        }
        cancel.cancel();
    });
}

fn main() {
    let streams = Streams {
        output: Box::new(stdout()),
        messages: Box::new(stderr()),
        is_terminal: stderr().is_terminal(),
        on_cancellable: cancel_on_interrupt,
    };
    let status = run(std::env::args_os(), streams);
    _ = stdout().flush();
    exit(status)
}
