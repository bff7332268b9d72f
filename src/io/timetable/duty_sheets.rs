//! Writes a roster with a line for each event of each duty.

use std::io::Write;

use rust_xlsxwriter::{Format, FormatAlign, FormatBorder, Workbook, XlsxError};

use crate::base::error::Result;
use crate::io::sheet::{guarded, write_row};
use crate::io::table_format::{TableFormat, WIDEST_COLUMN, too_large};
use crate::timetable::{Event, Roster};

const HEADERS: [&str; 10] = [
    "pairing", "duty", "event", "leg", "vehicle", "from", "start", "to", "end", "minutes",
];
const NUMBERS: [usize; 2] = [1, 9];
/// So many lines fit on a page of A4 or Letter that lies on its side, under the header.
const LINES_PER_PAGE: usize = 30;
/// Excel's limit. The pages after these break wherever they are full.
const MOST_PAGE_BREAKS: usize = 1023;

type Line = [String; HEADERS.len()];

impl Roster {
    /// Writes the duty sheets: each duty's sign-on, legs, rides, breaks and sign-off, with their times
    /// and places.
    pub fn write(&self, format: TableFormat, mut sink: impl Write) -> Result<()> {
        if format == TableFormat::Workbook {
            return Ok(sink.write_all(&self.workbook().map_err(too_large)?)?);
        }
        format.write(&mut sink, |sink| {
            write_row(sink, HEADERS)?;
            for line in self.lines().flatten() {
                write_row(sink, line.iter().map(|cell| guarded(cell)))?;
            }
            Ok(())
        })
    }

    /// Those of each pairing.
    fn lines(&self) -> impl Iterator<Item = Vec<Line>> {
        let network = &self.problem.network;
        self.pairings.iter().map(move |pairing| {
            let events = (1..)
                .zip(&pairing.duties)
                .flat_map(|(number, duty)| duty.events.iter().map(move |event| (number, event)));
            let line = |(number, event): (usize, &Event)| {
                let [from, to] = event.ends.map(|end| network.name_at(end).to_owned());
                let [start, end] =
                    [0, 1].map(|end| network.show(event.times[end], event.ends[end]));
                let [leg, vehicle] = event.leg().map_or([""; 2], |leg| {
                    [&network.names[leg], network.vehicle_of(leg)]
                });
                let minutes = event.times[1] - event.times[0];
                [
                    pairing.name.clone(),
                    number.to_string(),
                    event.kind.name().into(),
                    leg.into(),
                    vehicle.into(),
                    from,
                    start,
                    to,
                    end,
                    minutes.to_string(),
                ]
            };
            events.map(line).collect()
        })
    }

    /// A rule stands above each duty, and a page breaks only between pairings.
    fn workbook(&self) -> Result<Vec<u8>, XlsxError> {
        let (mut workbook, plain) = (Workbook::new(), Format::new().set_align(FormatAlign::Left));
        let opening = plain.clone().set_bold().set_border_top(FormatBorder::Thin);
        let sheet = workbook.add_worksheet().set_name("Duties")?;
        sheet.write_row_with_format(0, 0, HEADERS, &plain.clone().set_bold())?;
        let (mut row, mut used, mut page_breaks) = (1, 0, Vec::new());
        for lines in self.lines() {
            if used > 0 && used + lines.len() > LINES_PER_PAGE {
                page_breaks.push(row);
                used = 0;
            }
            used += lines.len();
            for duty in lines.chunk_by(|a, b| a[1] == b[1]) {
                for (line, format) in duty
                    .iter()
                    .zip([&opening].into_iter().chain(std::iter::repeat(&plain)))
                {
                    for (column, cell) in (0..).zip(line) {
                        match cell.parse::<f64>() {
                            Ok(number) if NUMBERS.contains(&usize::from(column)) => {
                                sheet.write_number_with_format(row, column, number, format)?
                            }
                            _ => sheet.write_string_with_format(row, column, cell, format)?,
                        };
                    }
                    row += 1;
                }
            }
        }
        page_breaks.truncate(MOST_PAGE_BREAKS);
        sheet
            .set_page_breaks(&page_breaks)?
            .set_repeat_rows(0, 0)?
            .set_freeze_panes(1, 0)?;
        sheet
            .set_landscape()
            .set_print_fit_to_pages(1, 0)
            .set_footer("&CPage &P of &N");
        sheet.set_autofit_max_width(WIDEST_COLUMN).autofit();
        workbook.save_to_buffer()
    }
}
