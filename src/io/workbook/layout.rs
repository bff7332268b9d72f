//! What a sheet says beside its values: which cells are hidden or merged, and whether its formulas
//! were ever calculated.

use std::io::{BufReader, Cursor};
use std::ops::Range;

use quick_xml::events::{BytesStart, Event};
use rustc_hash::FxHashSet;
use zip::ZipArchive;

use super::size::{Kind, damaged};
use crate::base::error::Result;

/// No sheet is wider.
const MOST_COLUMNS: usize = 1 << 14;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub(super) struct Merge {
    pub rows: Range<u32>,
    pub columns: Range<u32>,
}

#[derive(Default)]
pub(super) struct Layout {
    pub hidden_rows: Vec<Range<u32>>,
    pub hidden_columns: Vec<Range<u32>>,
    pub merges: Vec<Merge>,
    /// Programs that cannot calculate store 0 for a formula, and leave that to the spreadsheet.
    pub awaits_calculation: bool,
    /// Cells with a format such as `0.00 EUR`, whose letters pass for those of a date.
    pub numbers_with_units: FxHashSet<(u32, u32)>,
    /// Formulas that show a text, which may be empty.
    pub formulas_with_text: FxHashSet<(u32, u32)>,
}

impl Layout {
    /// Of the sheet at `position` in the workbook `bytes`.
    pub fn read(bytes: &[u8], kind: Kind, position: usize) -> Result<Self> {
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut layout = Self::default();
        match kind {
            Kind::Excel => layout.read_excel(&mut archive, position)?,
            Kind::OpenDocument => layout.read_open_document(&mut archive, position)?,
        }
        layout.hidden_rows.sort_by_key(|rows| rows.start);
        layout.hidden_columns.sort_by_key(|columns| columns.start);
        layout.merges.sort_by_key(|merge| merge.rows.start);
        Ok(layout)
    }

    fn read_excel(&mut self, archive: &mut Archive, position: usize) -> Result<()> {
        let is_on = |element: &BytesStart, name| {
            attribute(element, name).is_some_and(|value| value == "1" || value == "true")
        };
        let (mut ids, mut part) = (Vec::new(), None);
        for_each_element(archive, "workbook.xml", |name, element| match name {
            "sheet" => ids.push(attribute(element, "id")),
            "calcPr" => {
                let is_manual = attribute(element, "calcMode").is_some_and(|mode| mode == "manual");
                self.awaits_calculation = is_manual || is_on(element, "fullCalcOnLoad");
            }
            _ => {}
        })?;
        for_each_element(archive, "workbook.xml.rels", |name, element| {
            if name == "Relationship" && ids.get(position) == Some(&attribute(element, "Id")) {
                part = attribute(element, "Target");
            }
        })?;
        let (with_units, mut next_row) = (styles_with_units(archive), 0u32);
        for_each_element(
            archive,
            &part.ok_or(damaged("a sheet is missing"))?,
            |name, element| match name {
                "row" => {
                    let row =
                        number(element, "r").map_or(next_row, |from_1| from_1.saturating_sub(1));
                    next_row = row.saturating_add(1);
                    let is_flat =
                        attribute(element, "ht").is_some_and(|height| height.parse() == Ok(0.0));
                    self.hidden_rows
                        .extend((is_on(element, "hidden") || is_flat).then_some(row..next_row));
                }
                "col" if is_on(element, "hidden") => {
                    let ends = number(element, "min").zip(number(element, "max"));
                    self.hidden_columns
                        .extend(ends.map(|(first, last)| first.saturating_sub(1)..last));
                }
                "c" if !with_units.is_empty()
                    && number(element, "s").is_some_and(|style| with_units.contains(&style)) =>
                {
                    self.numbers_with_units
                        .extend(attribute(element, "r").and_then(|cell| place_of(&cell)));
                }
                "mergeCell" => self
                    .merges
                    .extend(attribute(element, "ref").and_then(|area| merge_of(&area))),
                _ => {}
            },
        )
    }

    fn read_open_document(&mut self, archive: &mut Archive, position: usize) -> Result<()> {
        let (mut tables, mut rows, mut cells, mut columns) = (0, 0..0, 0..0, 0..0);
        let mut has_formula = false;
        let advance = |run: &mut Range<u32>, element: &BytesStart, repeats| {
            *run = run.end
                ..run
                    .end
                    .saturating_add(number(element, repeats).unwrap_or(1));
            let is_hidden =
                attribute(element, "visibility").is_some_and(|value| value != "visible");
            is_hidden.then(|| run.clone())
        };
        for_each_element(archive, "content.xml", |name, element| match name {
            "table" => tables += 1,
            _ if tables != position + 1 => {}
            "table-column" => self.hidden_columns.extend(advance(
                &mut columns,
                element,
                "number-columns-repeated",
            )),
            "table-row" => {
                self.hidden_rows
                    .extend(advance(&mut rows, element, "number-rows-repeated"));
                cells = 0..0;
            }
            "p" if has_formula => self.formulas_with_text.extend(
                cells
                    .clone()
                    .take(MOST_COLUMNS)
                    .map(|column| (rows.start, column)),
            ),
            "table-cell" | "covered-table-cell" => {
                has_formula = attribute(element, "formula").is_some();
                advance(&mut cells, element, "number-columns-repeated");
                let span = |start: u32, name| {
                    start..start.saturating_add(number(element, name).unwrap_or(1))
                };
                let merge = Merge {
                    rows: span(rows.start, "number-rows-spanned"),
                    columns: span(cells.start, "number-columns-spanned"),
                };
                self.merges
                    .extend((merge.rows.len() > 1 || merge.columns.len() > 1).then_some(merge));
            }
            _ => {}
        })
    }
}

/// The cell styles whose own format shows digits. Of a time, only the fraction of a second does.
fn styles_with_units(archive: &mut Archive) -> FxHashSet<u32> {
    let (mut formats, mut styles) = (FxHashSet::default(), Vec::new());
    // A workbook may have no styles.
    _ = for_each_element(archive, "styles.xml", |name, element| match name {
        "numFmt" => {
            let code = attribute(element, "formatCode").unwrap_or_default();
            let after_locale = code
                .split(';')
                .next()
                .and_then(|first| first.rsplit(']').next());
            let has_digits =
                after_locale.is_some_and(|code| code.contains(['0', '#']) && !code.contains(':'));
            formats.extend(number(element, "numFmtId").filter(|_| has_digits));
        }
        "cellXfs" => styles.clear(),
        "xf" => styles.push(number(element, "numFmtId")),
        _ => {}
    });
    let with_units = (0..)
        .zip(styles)
        .filter(|(_, format)| format.is_some_and(|id| formats.contains(&id)));
    with_units.map(|(style, _)| style).collect()
}

/// Whether one of the sorted `ranges` has `index`.
pub(super) fn is_among(ranges: &[Range<u32>], index: u32) -> bool {
    let before = ranges.partition_point(|range| range.start <= index);
    ranges[..before]
        .last()
        .is_some_and(|range| range.contains(&index))
}

/// Visits each element of the file whose path ends in `ending`, with its name less any prefix.
fn for_each_element(
    archive: &mut Archive,
    ending: &str,
    mut visit: impl FnMut(&str, &BytesStart),
) -> Result<()> {
    let plain = |path: &str| {
        format!(
            "/{}",
            path.trim_start_matches(['/', '.'])
                .replace('\\', "/")
                .to_lowercase()
        )
    };
    let ending = plain(ending);
    let fitting = (0..archive.len())
        .filter_map(|index| Some((plain(&archive.name_for_index(index)?.ok()?), index)));
    let (_, index) = fitting
        .filter(|(path, _)| path.ends_with(&ending))
        .min_by_key(|(path, _)| path.len())
        .ok_or_else(|| damaged(format!("it lacks {ending}")))?;
    let file = BufReader::new(archive.by_index(index).map_err(damaged)?);
    let (mut xml, mut buffer) = (quick_xml::Reader::from_reader(file), Vec::new());
    xml.config_mut().check_end_names = false;
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(element) | Event::Empty(element) => {
                visit(without_prefix(element.name().0), &element)
            }
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

fn without_prefix(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let found = attributes
        .with_checks(false)
        .flatten()
        .find(|each| without_prefix(each.key.0) == name);
    found.map(|found| found.value.into_owned())
}

fn number(element: &BytesStart, name: &str) -> Option<u32> {
    attribute(element, name)?.parse().ok()
}

/// The row and the column of a `cell` such as `B3`, from 0.
fn place_of(cell: &str) -> Option<(u32, u32)> {
    let (letters, row) = cell.split_at(cell.find(|c: char| c.is_ascii_digit())?);
    let column = letters.chars().try_fold(0u32, |column, letter| {
        let digit = letter.to_digit(36)?.checked_sub(9)?;
        column.checked_mul(26)?.checked_add(digit)
    })?;
    Some((
        row.parse::<u32>().ok()?.checked_sub(1)?,
        column.checked_sub(1)?,
    ))
}

/// The cells of an `area` such as `A2:B3`.
fn merge_of(area: &str) -> Option<Merge> {
    let (first, last) = area.split_once(':')?;
    let ((top, left), (bottom, right)) = (place_of(first)?, place_of(last)?);
    Some(Merge {
        rows: top..bottom + 1,
        columns: left..right + 1,
    })
}
