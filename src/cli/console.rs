//! The streams that the program hands in: results, messages and the progress line.

use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::base::error::Result;
use crate::base::progress::Cancel;
use crate::base::sync::lock;

const REDRAW: Duration = Duration::from_millis(100);
const LINE_WIDTH: usize = 79;

/// Where the command line writes, and how it hears of Ctrl-C.
pub struct Streams {
    /// For results.
    pub output: Box<dyn Write + Send>,
    /// For messages and progress.
    pub messages: Box<dyn Write + Send>,
    /// Whether `messages` is a terminal, which gets a progress line.
    pub is_terminal: bool,
    /// Called once before a job that has something to show if it is cancelled.
    pub on_cancellable: fn(Cancel),
}

struct Messages {
    sink: Box<dyn Write + Send>,
    /// When the progress line that is showing was drawn.
    drawn: Option<Instant>,
}

#[derive(Clone)]
pub(super) struct Console {
    output: Arc<Mutex<Box<dyn Write + Send>>>,
    messages: Arc<Mutex<Messages>>,
    is_terminal: bool,
    on_cancellable: fn(Cancel),
}

/// `text` without the control characters by which a name could steer a terminal.
pub(super) fn printable(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_control() && c != '\n' {
                '\u{fffd}'
            } else {
                c
            }
        })
        .collect()
}

impl Console {
    pub fn new(streams: Streams) -> Self {
        Self {
            output: Arc::new(Mutex::new(streams.output)),
            messages: Arc::new(Mutex::new(Messages {
                sink: streams.messages,
                drawn: None,
            })),
            is_terminal: streams.is_terminal,
            on_cancellable: streams.on_cancellable,
        }
    }

    /// A switch that Ctrl-C throws from now on.
    pub fn cancellable(&self) -> Cancel {
        let cancel = Cancel::default();
        (self.on_cancellable)(cancel.clone());
        cancel
    }

    /// Writes results.
    pub fn output(&self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let _quiet = self.cleared();
        write(&mut *lock(&self.output))
    }

    /// Writes results to where the messages go.
    pub fn output_among_messages(
        &self,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        write(&mut self.cleared().sink)
    }

    /// Writes a message. If that fails there is nowhere left to say so.
    pub fn say(&self, message: &str) {
        _ = self
            .cleared()
            .sink
            .write_all(format!("{}\n", printable(message)).as_bytes());
    }

    /// Says what the user should know about the file in `path`.
    pub fn note(&self, path: &Path, note: &str) {
        self.say(&format!("{}: note: {note}", path.display()));
    }

    pub fn is_terminal(&self) -> bool {
        self.is_terminal
    }

    pub fn show_progress(&self, line: impl FnOnce() -> String) {
        let mut messages = lock(&self.messages);
        if self.is_terminal && messages.drawn.is_none_or(|drawn| drawn.elapsed() >= REDRAW) {
            let line: String = printable(&line())
                .replace('\n', " ")
                .chars()
                .take(LINE_WIDTH)
                .collect();
            _ = messages
                .sink
                .write_all(format!("\r{line}\x1b[K").as_bytes());
            messages.drawn = Some(Instant::now());
        }
    }

    pub fn clear_progress(&self) {
        drop(self.cleared());
    }

    fn cleared(&self) -> MutexGuard<'_, Messages> {
        let mut messages = lock(&self.messages);
        if messages.drawn.take().is_some() {
            _ = messages.sink.write_all(b"\r\x1b[K");
        }
        messages
    }
}
