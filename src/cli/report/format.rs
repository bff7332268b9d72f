//! The forms of a report.

use std::path::Path;

use clap::ValueEnum;

use super::summary::Summary;
use super::{html, markdown};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum ReportFormat {
    Html,
    #[value(alias = "md")]
    Markdown,
}

impl ReportFormat {
    /// What the ending of `path` asks for.
    pub fn of(path: &Path) -> Self {
        match path
            .extension()
            .map(|extension| extension.to_ascii_lowercase())
        {
            Some(extension) if extension == "md" || extension == "markdown" => Self::Markdown,
            _ => Self::Html,
        }
    }

    pub fn page(self, summary: &Summary) -> String {
        match self {
            Self::Html => html::page(summary),
            Self::Markdown => markdown::page(summary),
        }
    }
}
