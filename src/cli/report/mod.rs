//! Pages and pictures for people.

mod answers;
mod block_form;
mod canvas;
mod duty_chart;
mod entry;
mod figures;
mod format;
mod grouping;
mod html;
mod legend;
mod markdown;
mod optima;
mod panel;
mod picture;
pub(crate) mod plot;
mod roster;
mod sources;
mod summary;
mod table;
mod timeline;
mod verdict;

pub(crate) use format::ReportFormat;
pub(crate) use optima::read_optima;
pub(crate) use summary::{Summary, USUAL_TITLE};
