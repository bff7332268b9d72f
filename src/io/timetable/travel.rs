//! Reads the times to travel between the places of a timetable.

use std::io::Read;

use rustc_hash::FxHashMap;

use super::headers::Layout;
use super::places::duration;
use crate::base::error::{Error, Result};
use crate::io::options::ReadOptions;
use crate::io::pairings::without_zero_fraction;
use crate::io::quote::quoted;
use crate::timetable::Timetable;

const TRAVEL: Layout<3> = Layout::new(
    "a table of travel times",
    [
        &["from", "origin", "from_stop_id"],
        &["to", "destination", "to_stop_id"],
        &["time", "travel_time", "duration"],
    ],
    3,
);

impl Timetable {
    /// Reads a table with the columns `from`, `to` and `time`. Each place must be one of a leg, or of
    /// the [`Places`](super::Places).
    pub fn read_travel(
        &mut self,
        source: impl Read,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let text = TRAVEL.text(source, options, notes)?;
        let ((sheet, (columns, _)), mut seen) = (TRAVEL.sheet(&text, notes)?, FxHashMap::default());
        sheet.for_each_row(|line, row| {
            row.require(columns.into_iter().flatten().max(), line)?;
            let [from, to, time] = columns
                .map(|column| column.map_or("", |column| without_zero_fraction(row.cell(column))));
            let place = |name: &str| {
                self.place(name)
                    .ok_or_else(|| Error::parse(line, self.unknown(name)))
            };
            let (places, time) = ((place(from)?, place(to)?), duration(time, "time", line)?);
            if seen
                .insert(places, time)
                .is_some_and(|earlier| earlier != time)
            {
                return Err(Error::parse(
                    line,
                    format!(
                        "there are two times from {} to {}",
                        quoted(from),
                        quoted(to)
                    ),
                ));
            }
            time.into_iter()
                .for_each(|minutes| self.set_travel(from, to, minutes));
            Ok(())
        })?;
        let empty = || Error::parse(sheet.header_line, "the table has no times under its header");
        seen.values()
            .any(Option::is_some)
            .then_some(())
            .ok_or_else(empty)
    }
}
