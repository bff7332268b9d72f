//! The tables of a feed, in a zip archive or a folder.

use std::fs::File;
use std::io::{Cursor, ErrorKind};
use std::path::Path;

use zip::ZipArchive;

use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::timetable::headers::Layout;
use crate::io::unpack::Allowance;
use crate::io::workbook::ZIP_MARK;

/// Those that are read.
pub(crate) const FEED_TABLES: [&str; 6] = [
    "trips.txt",
    "stop_times.txt",
    "stops.txt",
    "calendar.txt",
    "calendar_dates.txt",
    "frequencies.txt",
];

enum Store<'f> {
    /// With the folder of its tables, and the size of the archive.
    Archive(ZipArchive<Cursor<&'f [u8]>>, String, usize),
    Folder(&'f Path),
}

pub(crate) struct Feed<'f> {
    store: Store<'f>,
    pub(super) options: &'f ReadOptions,
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the zip archive is damaged or cut short: {cause}"))
}

impl<'f> Feed<'f> {
    /// `None` if these `bytes` are no zip archive with trips in it.
    pub fn zipped(bytes: &'f [u8], options: &'f ReadOptions) -> Result<Option<Self>> {
        if !bytes.starts_with(ZIP_MARK) {
            return Ok(None);
        }
        let archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let folder = |name: &str| {
            Some(
                name.strip_suffix(FEED_TABLES[0])
                    .filter(|rest| rest.is_empty() || rest.ends_with('/'))?
                    .to_string(),
            )
        };
        let mut folders: Vec<String> = archive
            .file_names()
            .flatten()
            .filter_map(|name| folder(&name))
            .collect();
        if folders.len() > 1 {
            return Err(Error::Invalid(
                "the zip archive has several GTFS feeds; unpack it, and name the folder of one"
                    .into(),
            ));
        }
        Ok(folders.pop().map(|folder| Self {
            store: Store::Archive(archive, folder, bytes.len()),
            options,
        }))
    }

    pub fn in_folder(folder: &'f Path, options: &'f ReadOptions) -> Self {
        Self {
            store: Store::Folder(folder),
            options,
        }
    }

    fn bytes_of(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        let (memory, mut bytes) = (self.options.memory(), Vec::new());
        match &mut self.store {
            Store::Archive(archive, folder, size) => {
                let Some(index) = archive.index_for_name(&format!("{folder}{name}")) else {
                    return Ok(None);
                };
                match Allowance::new(*size, memory)
                    .copy(archive.by_index(index).map_err(damaged)?, &mut bytes)
                {
                    Err(Error::Io(cause)) => return Err(damaged(cause)),
                    copied => copied?,
                }
            }
            Store::Folder(folder) => match File::open(folder.join(name)) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
                file => Allowance::new(usize::MAX, memory).copy(file?, &mut bytes)?,
            },
        }
        Ok(Some(bytes).filter(|bytes| !bytes.trim_ascii().is_empty()))
    }

    /// Calls `visit` with the cells of each line of the table with that `layout`. Returns whether the
    /// feed has that table.
    pub(super) fn for_each_line<const N: usize>(
        &mut self,
        layout: &Layout<N>,
        mut visit: impl FnMut([&str; N]) -> Result<()>,
    ) -> Result<bool> {
        let mut read = || {
            let Some(bytes) = self.bytes_of(layout.name)? else {
                return Ok(false);
            };
            // A feed has many columns that are of no use here, which need no note.
            let text = layout.text(&*bytes, self.options, &mut Vec::new())?;
            drop(bytes);
            let (sheet, (columns, _)) = layout.sheet(&text, &mut Vec::new())?;
            let last = columns[..layout.required].iter().copied().flatten().max();
            sheet.for_each_row(|line, row| {
                row.require(last, line)?;
                visit(columns.map(|column| column.map_or("", |column| row.cell(column))))
                    .map_err(|error| error.at_line(line))
            })?;
            Ok(true)
        };
        read().map_err(|error| match error {
            Error::Parse { .. } => Error::Invalid(format!("{}: {error}", layout.name)),
            other => other,
        })
    }

    /// The same for a table that every feed has.
    pub(super) fn for_each_needed_line<const N: usize>(
        &mut self,
        layout: &Layout<N>,
        visit: impl FnMut([&str; N]) -> Result<()>,
    ) -> Result<()> {
        let missing = || Error::Invalid(format!("a GTFS feed should have {}", layout.name));
        self.for_each_line(layout, visit)?
            .then_some(())
            .ok_or_else(missing)
    }
}
