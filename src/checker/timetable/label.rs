//! A partial duty in the search, and the way back to its first leg.

use crate::timetable::{Duty, Minutes, Step};

pub(super) const NO_PARENT: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub duty: Duty,
    /// Of its steps and connections, in ticks.
    pub cost: i64,
    /// What its breaks leave unpaid however soon it ends, before any maximum. Only for one that is kept.
    pub unpaid_by_now: Minutes,
    pub step: Step,
    pub parent: u32,
    /// Its node, while it is the beginning of a duty in a forbidden pairing. Such a label may lead to
    /// nothing, so it makes no other needless.
    pub forbidden: Option<u32>,
}

/// `label` and those before it, the latest first.
pub(super) fn path_of(label: Label, labels: &[Label]) -> impl Iterator<Item = Label> {
    std::iter::successors(Some(label), |own| labels.get(own.parent as usize).copied())
}

pub(super) fn breaks_of(label: Label, labels: &[Label]) -> impl Iterator<Item = [Minutes; 2]> {
    path_of(label, labels).filter_map(|own| own.duty.latest_break)
}
