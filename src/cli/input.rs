//! Opens inputs, and passes on what their readers have to say.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::console::Console;
use super::failure::{Context, Failure, is_standard};
use crate::base::error::Result;
use crate::io::options::ReadOptions;
use crate::io::schedule::{Listing, schedule_text};
use crate::io::text;
use crate::model::{Graph, Instance, Qubo};

/// For a workbook whose sheet no option picks.
pub(super) const SAVE_ALONE: &str = "save it as a file of its own";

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

/// Reads a file that goes with an instance, and is saved in the same way.
pub(super) fn read_beside<T>(
    path: Option<&Path>,
    options: &ReadOptions,
    parse: impl Fn(&str) -> Result<T>,
) -> Result<Option<T>, Failure> {
    let options = options.for_sheet(None, SAVE_ALONE);
    let read = |path| {
        read_text(path, &options)
            .and_then(|text| parse(&text))
            .about(path)
    };
    path.map(read).transpose()
}

/// Reads a solution file, without checking it.
pub(super) fn read_listing(
    path: &Path,
    instance: &Instance,
    options: &ReadOptions,
) -> Result<Listing, Failure> {
    let text = open(path).and_then(|source| schedule_text(source, options));
    text.and_then(|text| Listing::read(&text, instance))
        .about(path)
}

pub(super) fn load_instance(
    path: &Path,
    options: &ReadOptions,
    console: &Console,
) -> Result<Instance, Failure> {
    load(path, console, |source, notes| {
        Instance::read_with(source, options, notes)
    })
}

pub(super) fn load_graph(
    path: &Path,
    options: &ReadOptions,
    console: &Console,
) -> Result<Graph, Failure> {
    load(path, console, |source, notes| {
        Graph::read_with(source, options, notes)
    })
}

pub(super) fn load_qubo(
    path: &Path,
    options: &ReadOptions,
    console: &Console,
) -> Result<Qubo, Failure> {
    load(path, console, |source, notes| {
        Qubo::read_with(source, options, notes)
    })
}

/// The notes come out before an error too, since they may explain it.
pub(super) fn load<T>(
    path: &Path,
    console: &Console,
    read: impl FnOnce(Box<dyn Read>, &mut Vec<String>) -> Result<T>,
) -> Result<T, Failure> {
    let mut notes = Vec::new();
    let loaded = open(path).and_then(|source| read(source, &mut notes));
    for note in notes {
        console.note(path, &note);
    }
    loaded.about(path)
}
