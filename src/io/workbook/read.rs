//! Picks a sheet and reads its cells.

use std::io::Cursor;

use calamine::{CellType, Data, Ods, Range, Reader, SheetType, SheetVisible, Sheets, Xlsx};

use super::grid::{Grid, SheetText};
use super::layout::Layout;
use super::size::{Kind, checked_kind, damaged};
use crate::base::error::{Error, Result};
use crate::io::failed_cells::UNCOMPUTED;
use crate::io::options::ReadOptions;
use crate::io::quote::{listed, quoted};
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
    let kind = checked_kind(bytes, &mut allowance)?;
    let mut workbook = match kind {
        Kind::Excel => Sheets::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?),
        Kind::OpenDocument => Sheets::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?),
    };
    let mut sheets = workbook.sheets_metadata().to_vec();
    let order = workbook.sheet_names();
    let mut read = |name: &str| {
        let position = order.iter().position(|own| own == name).unwrap_or(0);
        let layout = Layout::read(bytes, kind, position)?;
        text_of(&mut workbook, name, &layout, &mut allowance)
    };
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
        return read(name)?.accepted(notes);
    }

    let mut filled = Vec::new();
    for sheet in sheets
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible)
    {
        filled.extend(
            Some((&sheet.name, read(&sheet.name)?)).filter(|(_, own)| !own.text.is_empty()),
        );
    }
    let has_others = filled.len() > 1;
    if has_others && filled.iter().any(|(_, own)| is_wanted(&own.text)) {
        filled.retain(|(_, own)| is_wanted(&own.text));
    }
    let advice = options.sheet_advice.unwrap_or("pick one with --sheet");
    if filled.len() > 1 {
        let names = listed(filled.iter().map(|(name, _)| name));
        return Err(Error::Invalid(format!(
            "the sheets {names} could each be meant; {advice}"
        )));
    }
    let empty = || Error::Invalid("the workbook's visible sheets are empty".into());
    let (name, own) = filled.pop().ok_or_else(empty)?;
    notes.extend(
        has_others.then(|| format!("the sheet {} was read; for another, {advice}", quoted(name))),
    );
    own.accepted(notes)
}

fn text_of(
    workbook: &mut Workbook,
    name: &str,
    layout: &Layout,
    allowance: &mut Allowance,
) -> Result<SheetText> {
    let (mut grid, uncomputed) = (
        Grid::new(layout, allowance),
        Data::String(UNCOMPUTED.into()),
    );
    let is_placeholder = |value: &Data| match value {
        Data::Empty => true,
        &Data::Float(number) => layout.awaits_calculation && number == 0.0,
        Data::DateTime(time) => layout.awaits_calculation && time.as_f64() == 0.0,
        _ => false,
    };
    if let Sheets::Xlsx(workbook) = workbook {
        // Cell by cell, since a stray one far out would make the sheet's rectangle huge.
        let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            let value = match Data::from(cell.value) {
                Data::DateTime(time) if layout.numbers_with_units.contains(&cell.pos) => {
                    Data::Float(time.as_f64())
                }
                value => value,
            };
            let is_open = cell.formula.is_some() && is_placeholder(&value);
            grid.put(cell.pos, if is_open { &uncomputed } else { &value })?;
        }
        return grid.finish();
    }
    let values = workbook.worksheet_range(name).map_err(damaged)?;
    let formulas = workbook.worksheet_formula(name).map_err(damaged)?;
    let open = placed(&formulas).filter(|&(place, _)| {
        values.get_value(place).is_none_or(is_placeholder)
            && !layout.formulas_with_text.contains(&place)
    });
    let mut cells: Vec<_> = open
        .map(|(place, _)| (place, &uncomputed))
        .chain(placed(&values))
        .collect();
    cells.sort_by_key(|&(place, _)| place);
    cells
        .into_iter()
        .try_for_each(|(place, value)| grid.put(place, value))?;
    grid.finish()
}

/// The cells of `range` that are not empty, with their places in the sheet.
fn placed<T: CellType>(range: &Range<T>) -> impl Iterator<Item = ((u32, u32), &T)> {
    let (top, left) = range.start().unwrap_or_default();
    range
        .used_cells()
        .map(move |(row, column, value)| ((top + row as u32, left + column as u32), value))
}
