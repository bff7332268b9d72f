//! Keeps what a planner has added to a schedule's file, when the next schedule replaces it.

use std::io::Cursor;
use std::sync::Arc;

use calamine::Reader;
use rustc_hash::FxHashMap;

use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::schedule::{find_table, is_own_header, schedule_text};
use crate::model::{Attribute, Instance};

impl Instance {
    /// Makes its solution files have the further columns of the schedule in `content`. Fails if that
    /// file has more that they would lose.
    pub(crate) fn keep_columns_of(&mut self, content: &[u8], options: &ReadOptions) -> Result<()> {
        let refuse = |what: &str| {
            Err(Error::Invalid(format!(
                "the start has {what}, which writing the solution there would destroy; give it another path"
            )))
        };
        let text = schedule_text(content, options)?;
        let workbook = calamine::open_workbook_auto_from_rs(Cursor::new(content));
        if workbook.is_ok_and(|workbook| workbook.sheet_names().len() > 1) {
            return refuse("several sheets");
        }
        let Some((sheet, name, value)) = find_table(&text) else {
            return Ok(());
        };
        if text
            .lines()
            .take(sheet.header_line - 1)
            .any(|line| line.contains(char::is_alphanumeric))
        {
            return refuse("lines above its header");
        }
        let shown = self.shown_attributes();
        let is_further = |&column: &usize| {
            let header = &sheet.headers[column];
            let is_written = is_own_header(header) || shown.iter().any(|(own, _)| own == header);
            column != name && Some(column) != value && !is_written
        };
        let further: Vec<usize> = (0..sheet.headers.len()).filter(is_further).collect();
        let mut lines: FxHashMap<String, Vec<String>> = FxHashMap::default();
        sheet.for_each_row(|_, row| {
            let cells = further.iter().map(|&column| row.cell(column).into());
            lines.insert(row.cell(name).into(), cells.collect());
            Ok(())
        })?;
        let mut table = self.table.as_deref().cloned().unwrap_or_default();
        for (place, header) in further
            .iter()
            .map(|&column| &sheet.headers[column])
            .enumerate()
        {
            if header.is_empty() && lines.values().all(|cells| cells[place].is_empty()) {
                continue;
            }
            let mut attribute = Attribute {
                header: header.clone(),
                ..Attribute::default()
            };
            for line in (0..self.columns()).map(|j| lines.get(&*self.column_name(j))) {
                attribute.cells.push(line.map_or("", |cells| &cells[place]));
            }
            table.attributes.push(attribute);
        }
        self.table = Some(Arc::new(table));
        Ok(())
    }
}
