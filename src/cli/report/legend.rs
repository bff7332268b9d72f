//! The colours of the relaxations, which all charts share.

use maud::{Markup, html};

const COLOURS: usize = 5;

/// The class that gives the relaxation at `index` its colour.
pub(super) fn colour(index: usize) -> String {
    format!("c{}", index % COLOURS)
}

pub(super) fn legend(names: &[String]) -> Markup {
    html! { p.legend { @for (index, name) in names.iter().enumerate() { span { i class=(colour(index)) {} (name) } } } }
}
