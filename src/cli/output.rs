//! Writes outputs: a file is replaced atomically, and a stream is written as a stream.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use super::console::Console;
use super::destination::Destination;
use super::failure::{Context, Failure, is_standard};
use crate::base::error::Result;
use crate::io::table_format::TableFormat;
use crate::io::timetable::FEED_TABLES;

const BUFFER_BYTES: usize = 1 << 16;

/// An output that may be written several times.
pub(super) struct Output<'a> {
    path: &'a Path,
    console: &'a Console,
    destination: Destination,
    /// Stays open, since the reader of a pipe takes its closing for the end.
    stream: Option<File>,
}

impl<'a> Output<'a> {
    /// Standard output if there is no `path`.
    pub fn new(path: Option<&'a Path>, console: &'a Console) -> Self {
        let path = path.unwrap_or(Path::new("-"));
        Self {
            path,
            console,
            destination: Destination::of(path),
            stream: None,
        }
    }

    /// Whether each write replaces what the last one wrote. Otherwise it follows it.
    pub fn is_replaced(&self) -> bool {
        matches!(self.destination, Destination::File(_))
    }

    /// What its path asks a table to be. A stream gets each line as it comes, which only CSV can.
    pub fn table_format(&self) -> TableFormat {
        if self.is_replaced() {
            TableFormat::of(self.path)
        } else {
            TableFormat::Csv
        }
    }

    /// A name that ends in `.gz` is packed.
    pub fn write(
        &mut self,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<(), Failure> {
        let is_packed = is_packed(self.path);
        let fill = |sink: &mut dyn Write| fill(sink, is_packed, write);
        let written = match &self.destination {
            Destination::Output => self.console.output(fill),
            Destination::Messages => self.console.output_among_messages(fill),
            Destination::Stream => self.opened().and_then(|stream| fill(stream)),
            Destination::File(target) => replace(target, fill),
        };
        written.about(if is_standard(self.path) {
            Path::new("standard output")
        } else {
            self.path
        })
    }

    fn opened(&mut self) -> Result<&mut File> {
        let open = || File::options().append(true).open(self.path);
        let stream = self.stream.take().map_or_else(open, Ok)?;
        Ok(self.stream.insert(stream))
    }
}

/// Writes once to `path`, or to standard output if there is none.
pub(super) fn deliver(
    path: Option<&Path>,
    console: &Console,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<(), Failure> {
    Output::new(path, console).write(write)
}

/// The same for CSV, which becomes JSON or a workbook where the path says so.
pub(super) fn deliver_table(
    path: Option<&Path>,
    console: &Console,
    write_csv: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<(), Failure> {
    deliver(path, console, |sink| {
        path.map(TableFormat::of)
            .unwrap_or_default()
            .write(sink, write_csv)
    })
}

/// Writes without a console, so a standard stream is opened like any other.
pub(crate) fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let fill = |sink: &mut dyn Write| fill(sink, is_packed(path), write);
    match Destination::of(path) {
        Destination::File(target) => replace(&target, fill),
        _ => fill(&mut File::options().append(true).open(path)?),
    }
}

/// Fails now, not after the work, if the file in `path` could not be replaced.
#[cfg(feature = "python")]
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    if let Destination::File(target) = Destination::of(path) {
        draft_for(&target)?;
    }
    Ok(())
}

fn is_packed(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "gz")
}

fn fill(
    sink: &mut dyn Write,
    is_packed: bool,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    if is_packed {
        let mut packed = BufWriter::with_capacity(
            BUFFER_BYTES,
            GzEncoder::new(&mut *sink, Compression::fast()),
        );
        write(&mut packed)?;
        packed
            .into_inner()
            .map_err(io::IntoInnerError::into_error)?
            .finish()?;
    } else {
        let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, &mut *sink);
        write(&mut buffered)?;
        buffered.flush()?;
    }
    Ok(sink.flush()?)
}

/// Leaves the old file as it was unless all of the new one is on the disk.
fn replace(target: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut draft = draft_for(target)?;
    fill(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(target).map_err(|failure| failure.error)?;
    Ok(())
}

/// A new file beside `target`, with the same permissions.
fn draft_for(target: &Path) -> io::Result<NamedTempFile> {
    let existing = fs::metadata(target).ok();
    if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let draft = tempfile::Builder::new()
        .prefix(".setpart-")
        .make_in(target.parent().unwrap_or(target), |path| {
            File::create_new(path)
        })?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    Ok(draft)
}

/// Fails now, not after the work, if an output cannot be written or would destroy an input.
pub(super) fn check_outputs<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: &[&Path],
) -> Result<(), Failure> {
    // An input that is a folder holds a GTFS feed.
    let of_feeds = inputs
        .iter()
        .flat_map(|folder| FEED_TABLES.map(|table| folder.join(table)));
    let inputs: Vec<_> = inputs
        .iter()
        .filter_map(|path| {
            identity(if is_standard(path) {
                Path::new("/dev/stdin")
            } else {
                path
            })
        })
        .chain(of_feeds.filter_map(|path| identity(&path)))
        .collect();
    let mut taken: Vec<PathBuf> = Vec::new();
    for path in outputs {
        let target = match Destination::of(path) {
            Destination::File(target) => Some(target),
            _ => None,
        };
        let is_input =
            !is_standard(path) && identity(path).is_some_and(|own| inputs.contains(&own));
        if is_input || target.as_ref().is_some_and(|target| taken.contains(target)) {
            return Err(Failure::Usage(format!(
                "{} is also an input or another output, which writing it would destroy",
                path.display()
            )));
        }
        if let Some(target) = target {
            draft_for(&target).map_err(Into::into).about(path)?;
            taken.push(target);
        }
    }
    Ok(())
}

/// What all names of a regular file have in common.
pub(super) fn identity(path: &Path) -> Option<(u64, u64)> {
    let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((found.dev(), found.ino()))
}
