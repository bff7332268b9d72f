//! Excel's and OpenDocument's workbooks. A sheet becomes CSV, which the usual readers then take.

mod grid;
mod layout;
mod read;
mod size;
mod values;

pub(crate) use read::{ZIP_MARK, as_csv};
