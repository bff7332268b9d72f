//! What the breaks of a duty have earned so far, in a few classes. Each class errs in favour of the duty.

use crate::timetable::{Duty, Minutes, Rules, UNLIMITED};

/// The best break so far.
#[derive(Clone, Copy)]
enum Kind {
    Short,
    Main,
    Centred,
}

/// Counts the classes by kind, and then by unpaid level. Zero is that of no break.
pub(super) type BreakClass = usize;

pub(super) struct BreakClasses<'b> {
    rules: &'b Rules,
    pub most_unpaid: Minutes,
    /// The minutes in a level, the number of levels, and that of the kinds that the rules tell apart.
    width: Minutes,
    levels: usize,
    kinds: usize,
    /// For each pair of classes, that of both together.
    sums: Vec<u8>,
}

impl<'b> BreakClasses<'b> {
    /// For duties whose span is at most `longest`. The unpaid minutes are rounded up to at most so many
    /// `levels` beside zero, which must be under 85.
    pub fn new(rules: &'b Rules, longest: Minutes, levels: Minutes) -> Self {
        let most_unpaid = rules.most_unpaid().min(longest);
        let width = levels_in(most_unpaid, levels).max(1) as Minutes;
        let kinds = match &rules.breaks.unpaid {
            Some(unpaid) if unpaid.centred_max.is_some() => 3,
            None if rules.breaks.needed_from == UNLIMITED => 1,
            _ => 2,
        };
        let levels = levels_in(most_unpaid, width) + 1;
        let sum = |a: usize, b: usize| {
            (a / levels).max(b / levels) * levels + (a % levels + b % levels).min(levels - 1)
        };
        let all = || 0..kinds * levels;
        let sums = all()
            .flat_map(|a| all().map(move |b| sum(a, b) as u8))
            .collect();
        Self {
            rules,
            most_unpaid,
            width,
            levels,
            kinds,
            sums,
        }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.kinds * self.levels
    }

    #[inline]
    fn class(&self, kind: Kind, unpaid: Minutes) -> BreakClass {
        (kind as usize).min(self.kinds - 1) * self.levels
            + levels_in(unpaid.min(self.most_unpaid), self.width)
    }

    #[inline]
    pub fn sum(&self, a: BreakClass, b: BreakClass) -> BreakClass {
        self.sums[a * self.count() + b].into()
    }

    #[inline]
    pub fn of_duty(&self, duty: &Duty) -> BreakClass {
        let kind = match duty.has_main_break {
            true if duty.centred_from < UNLIMITED => Kind::Centred,
            true => Kind::Main,
            false => Kind::Short,
        };
        self.class(kind, duty.unpaid_in_the_end)
    }

    /// That of a wait which is no split, in a duty that signs on at `start` or later and off by `end`.
    #[inline]
    pub fn of_wait(&self, [from, until]: [Minutes; 2], [start, end]: [Minutes; 2]) -> BreakClass {
        let breaks = &self.rules.breaks;
        if until - from < breaks.shortest {
            return 0;
        }
        let kind = if until - from >= breaks.main {
            Kind::Main
        } else {
            Kind::Short
        };
        let Some(unpaid) = &breaks.unpaid else {
            return self.class(kind, 0);
        };
        let inside = |margin: Minutes| until.min(end - margin) - from.max(start + margin);
        let is_centred = inside(unpaid.centred_margin) >= breaks.main;
        let part = Some(inside(unpaid.margin)).filter(|&part| part >= breaks.shortest);
        self.class(
            if is_centred { Kind::Centred } else { kind },
            part.unwrap_or(0),
        )
    }

    /// The least work of a duty of that `class` with that `presence`. `None` if it lacks a break that it needs.
    #[inline]
    pub fn work(&self, class: BreakClass, presence: Minutes) -> Option<Minutes> {
        let (breaks, unpaid) = (
            &self.rules.breaks,
            (class % self.levels) as Minutes * self.width,
        );
        let most = match class / self.levels {
            kind if kind == Kind::Short as usize => {
                return (presence < breaks.needed_from).then_some(presence.max(0));
            }
            kind if kind == Kind::Main as usize => {
                breaks.unpaid.as_ref().map_or(0, |unpaid| unpaid.max)
            }
            _ => self.most_unpaid,
        };
        Some((presence - unpaid.min(most)).max(0))
    }
}

/// How many levels of that `width` it takes to hold so many `minutes`.
#[inline]
pub(super) fn levels_in(minutes: Minutes, width: Minutes) -> usize {
    (minutes as u32).div_ceil(width as u32) as usize
}
