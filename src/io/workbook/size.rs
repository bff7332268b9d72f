//! Measures a workbook before it is opened, since a few bytes of one can stand for gigabytes.

use std::io::{BufReader, Cursor, Read, sink};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use crate::base::error::{Error, Result};
use crate::io::unpack::Allowance;

/// What an OpenDocument sheet takes in memory for each cell of its rectangle, empty or not.
const BYTES_PER_CELL: u64 = 32;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Excel,
    OpenDocument,
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the workbook is damaged or cut short: {cause}"))
}

/// The kind of workbook in the zip archive `bytes`, if all that it holds fits the `allowance`.
pub(super) fn checked_kind(bytes: &[u8], allowance: &mut Allowance) -> Result<Kind> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let has = |name| archive.index_for_name(name).is_some();
    let kind = if has("mimetype") && has("content.xml") {
        Kind::OpenDocument
    } else if has("[Content_Types].xml") && !has("xl/workbook.bin") {
        Kind::Excel
    } else {
        return Err(Error::Invalid(
            "the file is a zip archive, but no .xlsx or .ods workbook; unpack it, or save the sheet as CSV; a GTFS feed needs --rules".into(),
        ));
    };
    for index in 0..archive.len() {
        match allowance.copy(archive.by_index(index).map_err(damaged)?, &mut sink()) {
            Err(Error::Io(cause)) => return Err(damaged(cause)),
            copied => copied?,
        }
    }
    if let Kind::OpenDocument = kind {
        spend_on_repeats(archive.by_name("content.xml").map_err(damaged)?, allowance)?;
    }
    Ok(kind)
}

/// How far the cells of a row, or the rows of a sheet, have come.
#[derive(Default)]
struct Run {
    passed: u64,
    /// The end of the last one that was not empty.
    filled: u64,
    /// How many times the present one stands.
    repeats: u64,
}

impl Run {
    fn advance(&mut self, element: &BytesStart, attribute: &str) {
        let found = element.try_get_attribute(attribute).ok().flatten();
        self.repeats = found
            .and_then(|found| found.value.parse().ok())
            .unwrap_or(1);
        self.passed = self.passed.saturating_add(self.repeats);
    }
}

/// OpenDocument counts repeated rows and cells, which its reader spells out.
fn spend_on_repeats(content: impl Read, allowance: &mut Allowance) -> Result<()> {
    let (mut xml, mut buffer) = (
        quick_xml::Reader::from_reader(BufReader::new(content)),
        Vec::new(),
    );
    let (mut rows, mut cells, mut width) = (Run::default(), Run::default(), 0);
    loop {
        buffer.clear();
        let text_bytes = match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) | Event::Empty(element) => match element.name().0 {
                "table:table-row" => {
                    rows.advance(&element, "table:number-rows-repeated");
                    cells = Run::default();
                    None
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    cells.advance(&element, "table:number-columns-repeated");
                    let mut keys = element
                        .attributes()
                        .flatten()
                        .map(|attribute| attribute.key.0);
                    keys.any(|key| key.starts_with("office:") || key == "table:formula")
                        .then(|| element.len())
                }
                _ => None,
            },
            Event::Text(text) if !text.trim().is_empty() => Some(text.len()),
            Event::End(element) if element.name().0 == "table:table" => {
                allowance.spend(
                    rows.filled
                        .saturating_mul(width)
                        .saturating_mul(BYTES_PER_CELL),
                )?;
                (rows, cells, width) = Default::default();
                None
            }
            Event::Eof => return allowance.spend(rows.filled.saturating_mul(width)),
            _ => None,
        };
        if let Some(bytes) = text_bytes {
            let copies = rows.repeats.saturating_mul(cells.repeats).saturating_sub(1);
            allowance.spend(copies.saturating_mul(bytes as u64))?;
            (rows.filled, width) = (rows.passed, width.max(cells.passed));
        }
    }
}
