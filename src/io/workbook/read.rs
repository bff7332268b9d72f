//! Picks a sheet and reads its cells.

use std::io::Cursor;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xlsx};

use super::grid::Grid;
use super::size::{Kind, checked_kind, damaged};
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::quote::{listed, quoted};
use crate::io::sheet::UNCOMPUTED;
use crate::io::unpack::Allowance;

pub(crate) const ZIP_MARK: &[u8] = b"PK\x03\x04";

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// The sheet that `options` name, or else the only one whose text `is_wanted`.
pub(crate) fn as_csv(
    bytes: &[u8],
    options: &ReadOptions,
    is_wanted: &dyn Fn(&str) -> bool,
    notes: &mut Vec<String>,
) -> Result<String> {
    let mut allowance = Allowance::new(bytes.len(), options.memory());
    let mut workbook = match checked_kind(bytes, &mut allowance)? {
        Kind::Excel => Sheets::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?),
        Kind::OpenDocument => Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?),
    };
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(asked) = &options.sheet {
        let names = || sheets.iter().map(|sheet| &sheet.name);
        let is_alike = |name: &&String| name.trim().to_lowercase() == asked.trim().to_lowercase();
        let name = names().find(is_alike).ok_or_else(|| {
            Error::Invalid(format!(
                "the workbook has no sheet {}, only {}",
                quoted(asked),
                listed(names())
            ))
        })?;
        return text_of(&mut workbook, name, &mut allowance);
    }

    let mut filled = Vec::new();
    for sheet in sheets
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
    {
        let text = text_of(&mut workbook, &sheet.name, &mut allowance)?;
        filled.extend((!text.is_empty()).then_some((&sheet.name, text)));
    }
    let has_others = filled.len() > 1;
    if has_others && filled.iter().any(|(_, text)| is_wanted(text)) {
        filled.retain(|(_, text)| is_wanted(text));
    }
    if filled.len() > 1 {
        return Err(Error::Invalid(format!(
            "the sheets {} could each be meant; pick one with --sheet",
            listed(filled.iter().map(|(name, _)| name))
        )));
    }
    let (name, text) = filled.pop().ok_or(Error::Invalid(
        "the workbook's visible sheets are empty".into(),
    ))?;
    if has_others {
        notes.push(format!(
            "the sheet {} was read; --sheet picks another",
            quoted(name)
        ));
    }
    Ok(text)
}

fn text_of(workbook: &mut Workbook, name: &str, allowance: &mut Allowance) -> Result<String> {
    let mut grid = Grid::new(allowance);
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since a stray one far out would make the sheet's rectangle huge.
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            let value = match Data::from(cell.value) {
                Data::Empty if cell.formula.is_some() => Data::String(UNCOMPUTED.into()),
                value => value,
            };
            grid.put(cell.pos, &value)?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            grid.put((top + row as u32, left + column as u32), value)?;
        }
    }
    grid.finish()
}
