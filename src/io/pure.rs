//! Guards the forms that hold plain set partitioning only.

use crate::base::error::{Error, Result};
use crate::model::{Instance, Range, Sense};

/// Refuses a model that has more than tasks and binary columns, which `target` cannot hold.
pub(super) fn require_pure(instance: &Instance, target: &str) -> Result<()> {
    let is_plain = |j: usize| {
        instance.integer[j]
            && instance.column_ranges[j] == Range::UNIT
            && instance.column(j).all(|(_, value)| value == 1.0)
    };
    let extra = if instance.sense == Sense::Maximize {
        "a maximisation".into()
    } else if instance.offset != 0.0 {
        "an offset in the objective".into()
    } else if let Some(row) = instance
        .row_ranges
        .iter()
        .position(|&range| range != Range::exactly(1.0))
    {
        format!("the side constraint {}", instance.row_name(row))
    } else if let Some(j) = (0..instance.columns()).find(|&j| !is_plain(j)) {
        format!(
            "column {}, which is not binary with coefficients of 1",
            instance.column_name(j)
        )
    } else {
        return Ok(());
    };
    Err(Error::Unsupported(format!(
        "{target} cannot hold {extra}; export to mps"
    )))
}
