//! Draws the incidence matrix before and after it is permuted into bordered block form.

use super::block_form::BlockForm;
use super::canvas::Colour;
use super::panel::{
    BLOCK_COLOURS, BLOCK_SHARE, BORDER_COLOUR, LINEAR_COLOUR, PANEL_HEIGHT, PANEL_WIDTH, Panel,
};
use super::picture::{CHARACTER_WIDTH, INK, Picture, Rectangle};
use crate::model::Instance;

const MARGIN: usize = 24;
/// The height of a line of text, and of the space that a panel with its caption takes.
const LINE: usize = 24;
const SECTION: usize = PANEL_HEIGHT + 2 * LINE;
/// The side of a legend's square, which is also the gap around it.
const SWATCH: usize = 12;
/// A longer name would run off the picture.
const LONGEST_NAME: usize = 50;

pub(crate) fn draw(
    instance: &Instance,
    name: &str,
    blocks: &[Vec<u32>],
    is_live: &[bool],
) -> Picture {
    let (rows, columns) = (instance.rows(), instance.columns());
    let mut picture = Picture::new(PANEL_WIDTH + 2 * MARGIN, 2 * SECTION + 3 * LINE);
    let mut section = |index: usize,
                       caption: String,
                       form: &BlockForm,
                       colour: &dyn Fn(usize, usize) -> Colour| {
        let baseline = index * SECTION + LINE;
        let panel = Panel::new(form, (MARGIN, baseline + LINE / 2));
        picture.caption(MARGIN, baseline, caption);
        picture.fill(panel.background());
        picture.fill(panel.entries(instance, colour));
    };

    let name: String = name.chars().take(LONGEST_NAME).collect();
    let given = BlockForm {
        columns: (0..columns).collect(),
        rows: (0..rows).collect(),
        ends: Vec::new(),
    };
    section(
        0,
        format!("{name} as given: {rows} rows, {columns} columns"),
        &given,
        &|_, _| INK,
    );

    let form = BlockForm::new(instance, blocks, is_live);
    let (lifted, block_rows) = form.lifted();
    let is_enlarged = lifted > 0 && (lifted as f64) < BLOCK_SHARE * columns as f64;
    let zoom = if is_enlarged {
        "; the blocks are drawn enlarged"
    } else {
        ""
    };
    let colour =
        |column: usize, row: usize| match form.ends.partition_point(|&(end, _)| end <= column) {
            block if block == form.ends.len() => LINEAR_COLOUR,
            _ if row >= block_rows => BORDER_COLOUR,
            block => BLOCK_COLOURS[block % 2],
        };
    section(
        1,
        format!("Permuted into bordered block form{zoom}"),
        &form,
        &colour,
    );

    let plural = if blocks.len() == 1 { "" } else { "s" };
    let legend = [
        (
            BLOCK_COLOURS[0],
            format!(
                "{} block{plural}: {lifted} columns, {block_rows} rows",
                blocks.len()
            ),
        ),
        (BORDER_COLOUR, format!("border: {} rows", rows - block_rows)),
        (
            LINEAR_COLOUR,
            format!("LP part and presolved: {} columns", columns - lifted),
        ),
    ];
    let (mut x, baseline) = (MARGIN, 2 * SECTION + LINE);
    for (colour, text) in legend {
        picture.fill([Rectangle {
            xs: x..x + SWATCH,
            ys: baseline - SWATCH..baseline,
            colour,
            opacity: 100,
        }]);
        let width = CHARACTER_WIDTH * text.len();
        picture.caption(x + 3 * SWATCH / 2, baseline, text);
        x += width + 3 * SWATCH;
    }
    let hint = "Where a dot stands for many entries, a darker one has more of them.";
    picture.caption(MARGIN, baseline + LINE, hint.into());
    picture
}
