//! The files that go with a row of results, such as its solution and its certificate.

use std::io::Write;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::console::Console;
use super::destination::Destination;
use super::failure::Failure;
use super::input::short_name;
use super::output::deliver;
use crate::base::error::Result;
use crate::base::settings::Relaxation;

/// So many bytes of a hash tell a row's file from that of another run.
const HASH_BYTES: usize = 6;

/// Writes them one by one, so that a failure costs no other.
pub(super) struct SideFiles<'a> {
    input: &'a Path,
    relaxation: Relaxation,
    console: &'a Console,
    /// Of each file that was written.
    pub hashes: Vec<String>,
    pub failures: Vec<Failure>,
}

impl<'a> SideFiles<'a> {
    pub fn new(input: &'a Path, relaxation: Relaxation, console: &'a Console) -> Self {
        Self {
            input,
            relaxation,
            console,
            hashes: Vec::new(),
            failures: Vec::new(),
        }
    }

    /// This row's own file, for a path that may have placeholders.
    pub fn path(&self, pattern: &Path) -> PathBuf {
        let fill = |text: &str| {
            text.replace("{relaxation}", self.relaxation.name())
                .replace("{instance}", &short_name(self.input))
                .into()
        };
        pattern.to_str().map_or_else(|| pattern.to_owned(), fill)
    }

    /// Does nothing without a `pattern`. `write` gets the path, whose name may ask for a form.
    pub fn write(
        &mut self,
        pattern: &Option<PathBuf>,
        write: impl FnOnce(&Path, &mut dyn Write) -> Result<()>,
    ) {
        let Some(path) = pattern.as_deref().map(|pattern| self.path(pattern)) else {
            return;
        };
        match deliver(Some(&path), self.console, |sink| write(&path, sink)) {
            Ok(()) => self.hashes.extend(hash_of(&path)),
            Err(failure) => self.failures.push(failure),
        }
    }

    /// Whether the file for `pattern` is one that a row with these `hashes` wrote. A stream keeps
    /// nothing to compare.
    pub fn is_among(&self, pattern: &Path, hashes: &str) -> bool {
        let path = self.path(pattern);
        !matches!(Destination::of(&path), Destination::File(_))
            || hash_of(&path).is_some_and(|hash| hashes.split(' ').any(|own| own == hash))
    }
}

fn hash_of(path: &Path) -> Option<String> {
    /// Feeds a hash, so that a large certificate need not fit in memory.
    struct Feed(Sha256);

    impl Write for Feed {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.update(bytes);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let Destination::File(file) = Destination::of(path) else {
        return None;
    };
    let mut feed = Feed(Sha256::new());
    std::io::copy(&mut std::fs::File::open(file).ok()?, &mut feed).ok()?;
    // The letter keeps a spreadsheet from taking it for a number.
    let hash = feed.0.finalize();
    Some(
        hash[..HASH_BYTES]
            .iter()
            .fold("h".into(), |text, byte| format!("{text}{byte:02x}")),
    )
}
