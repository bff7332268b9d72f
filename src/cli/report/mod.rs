//! Pages and pictures for people.

mod answers;
mod block_form;
mod canvas;
mod entry;
mod figures;
mod grouping;
pub(crate) mod html;
mod legend;
pub(crate) mod markdown;
mod optima;
mod panel;
mod picture;
pub(crate) mod plot;
mod summary;
mod timeline;

pub(crate) use optima::read_optima;
pub(crate) use summary::Summary;
