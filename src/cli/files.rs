//! Opens inputs, and replaces outputs atomically.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::write::GzEncoder;
use tempfile::NamedTempFile;

use super::console::Console;
use super::failure::{Context, Failure, is_standard};
use crate::base::error::Result;
use crate::io::instance::read_instance;
use crate::io::options::ReadOptions;
use crate::io::text;
use crate::model::Instance;

/// The name of an input in results: its file's name.
pub(super) fn short_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or(path.as_os_str())
        .to_string_lossy()
        .into_owned()
}

pub(super) fn open(path: &Path) -> Result<Box<dyn Read>> {
    Ok(if is_standard(path) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path)?)
    })
}

pub(super) fn read_text(path: &Path, options: &ReadOptions) -> Result<String> {
    text::read(open(path)?, options, &mut Vec::new())
}

pub(super) fn load_instance(
    path: &Path,
    options: &ReadOptions,
    console: &Console,
) -> Result<Instance, Failure> {
    let mut notes = Vec::new();
    let instance = open(path)
        .and_then(|source| read_instance(source, options, &mut notes))
        .about(path)?;
    notes
        .iter()
        .for_each(|note| console.say(&format!("{}: note: {note}", path.display())));
    Ok(instance)
}

/// Writes to `path`, or to standard output if there is none or it is `-`.
pub(super) fn deliver(
    path: Option<&Path>,
    console: &Console,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<(), Failure> {
    match path.filter(|path| !is_standard(path)) {
        Some(path) => replace(path, write).about(path),
        None => console.output(write).about(Path::new("standard output")),
    }
}

/// Whether `path` is a device or a pipe, which can be written to but not replaced.
pub(super) fn is_stream(path: &Path) -> bool {
    path.starts_with("/dev/fd")
        || path.starts_with("/dev/stdout")
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Leaves the old file as it was unless all of the new one is on the disk. A name that ends in
/// `.gz` is packed.
pub(super) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let fill = |file: &mut File| -> Result<()> {
        if path.extension().is_some_and(|extension| extension == "gz") {
            let mut packed =
                BufWriter::with_capacity(1 << 16, GzEncoder::new(file, Compression::fast()));
            write(&mut packed)?;
            packed
                .into_inner()
                .map_err(io::IntoInnerError::into_error)?
                .finish()?;
        } else {
            let mut buffered = BufWriter::with_capacity(1 << 16, file);
            write(&mut buffered)?;
            buffered.flush()?;
        }
        Ok(())
    };
    if is_stream(path) {
        return fill(&mut File::options().append(true).open(path)?);
    }
    let (target, mut draft) = draft_for(path)?;
    fill(draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(target).map_err(|failure| failure.error)?;
    Ok(())
}

/// The file that `path` leads to, and a new one beside it with the same permissions.
fn draft_for(path: &Path) -> io::Result<(PathBuf, NamedTempFile)> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let folder = target
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let draft = tempfile::Builder::new()
        .prefix(".setpart-")
        .make_in(folder, |path| File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    Ok((target, draft))
}

/// Fails now, not after the work, if an output cannot be written or would destroy an input.
pub(super) fn check_outputs<'a>(
    outputs: impl IntoIterator<Item = &'a Path>,
    inputs: &[&Path],
) -> Result<(), Failure> {
    let identity = |path: &Path| {
        fs::canonicalize(path)
            .or_else(|_| std::path::absolute(path))
            .ok()
    };
    let mut taken: Vec<PathBuf> = inputs
        .iter()
        .filter(|path| !is_standard(path))
        .filter_map(|path| identity(path))
        .collect();
    for path in outputs
        .into_iter()
        .filter(|path| !is_standard(path) && !is_stream(path))
    {
        let own = identity(path);
        if own.as_ref().is_some_and(|own| taken.contains(own)) {
            return Err(Failure::Usage(format!(
                "{} is also an input or another output, which writing it would destroy",
                path.display()
            )));
        }
        taken.extend(own);
        draft_for(path).map_err(Into::into).about(path)?;
    }
    Ok(())
}
