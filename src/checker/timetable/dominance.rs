//! When one partial duty makes another needless: every way to go on that is legal for the other is
//! legal for it too, and no dearer. Both have signed on together, and are at the same leg.

use super::label::Label;
use super::search::Search;
use crate::timetable::{Duty, Measure, Minutes, Rules, Tariff, Trait, UNLIMITED};

pub(super) struct Dominance<'d> {
    rules: &'d Rules,
    tariff: &'d Tariff,
    /// Whether the class has all pairings of its bases.
    is_plain: bool,
    /// Whether any rule asks for breaks or rewards them, and whether any limits the work.
    has_breaks: bool,
    limits_work: bool,
    /// No duty needs a greater total of breaks, or has more of them unpaid.
    enough_breaks: Minutes,
    most_unpaid: Minutes,
}

impl<'d> Dominance<'d> {
    pub fn new(search: &'d Search, tariff: &'d Tariff) -> Self {
        let rules = &tariff.rules;
        let (breaks, needs_breaks) = (&rules.breaks, rules.breaks.needed_from < UNLIMITED);
        Self {
            rules,
            tariff,
            is_plain: tariff.class.is_plain(),
            has_breaks: needs_breaks || breaks.unpaid.is_some(),
            limits_work: needs_breaks
                || !breaks.totals.is_empty()
                || rules.duty.max_work < UNLIMITED,
            enough_breaks: breaks
                .totals
                .iter()
                .map(|step| step.total)
                .max()
                .unwrap_or(0),
            most_unpaid: rules
                .most_unpaid()
                .min(search.model.problem.network.horizon()),
        }
    }

    /// Whether `a` makes `b` needless. `have_same_tail` tells whether they have the same breaks within
    /// the margin before now.
    #[inline]
    pub fn holds(&self, a: &Label, b: &Label, have_same_tail: impl Fn() -> bool) -> bool {
        if !self.is_as_free(&a.duty, &b.duty) {
            return false;
        }
        // The final work of `a` less that of `b` lies between these.
        let of_splits = b.duty.split_time - a.duty.split_time;
        let (least, most) = (
            of_splits - self.most_unpaid,
            of_splits + self.unpaid_lead(a, b, &have_same_tail),
        );
        let of_work = self
            .tariff
            .of(Measure::Work, least)
            .max(self.tariff.of(Measure::Work, most));
        (most <= 0 || !self.limits_work)
            && a.cost + of_work + self.credit_loss(&a.duty, &b.duty, [least, most]) <= b.cost
            && (self.is_plain || self.stays_in_class(a, b, most, have_same_tail))
    }

    /// Whether `a` ends in the class wherever `b` does. Its work is at `most` so much more.
    fn stays_in_class(
        &self,
        a: &Label,
        b: &Label,
        most: Minutes,
        have_same_tail: impl Fn() -> bool,
    ) -> bool {
        let (class, credit, (own, other)) =
            (&self.tariff.class, &self.rules.credit, (&a.duty, &b.duty));
        let rested = |duty: &Duty| (duty.has_early_break, duty.has_main_break);
        let lead = match rested(own) == rested(other)
            && (own.has_early_break || own.split_time == other.split_time)
        {
            true => self.unpaid_lead(b, a, have_same_tail),
            false => self.most_unpaid,
        };
        let work = [other.split_time - own.split_time - lead, most].map(i64::from);
        let change = |own: i64, other: i64| [own - other; 2];
        let driving = change(own.driving.into(), other.driving.into());
        class.bears(
            Trait::Splits,
            change(own.splits.into(), other.splits.into()),
        ) && class.bears(
            Trait::Deadheads,
            change(own.deadheads.into(), other.deadheads.into()),
        ) && class.bears(Trait::Driving, driving)
            && class.bears(Trait::Work, work)
            && class.bears(Trait::Credit, driving)
            && (credit.deadhead_share == 0
                || class.bears(
                    Trait::Credit,
                    change(own.riding.into(), other.riding.into()),
                ))
            && (credit.work_share == 0 || class.bears(Trait::Credit, work))
    }

    /// Whether `a` has used no more of any resource, apart from work.
    #[inline]
    fn is_as_free(&self, a: &Duty, b: &Duty) -> bool {
        let (rules, duty) = (self.rules, &self.rules.duty);
        // More gaps are not better: a stint that ends sooner lets the next one begin sooner.
        let has_stint =
            rules.stint.max_driving == UNLIMITED || (a.gaps == b.gaps && a.stint <= b.stint);
        let room =
            || (duty.max_span - (b.arrival - b.start)).min(duty.max_work - b.least_work(rules));
        has_stint
            && (a.driving <= b.driving
                || duty.max_driving == UNLIMITED
                || a.driving + room() <= duty.max_driving)
            && (a.legs <= b.legs || duty.max_legs == u32::MAX)
            && (a.deadheads < a.legs || b.deadheads == b.legs)
            && a.break_time >= b.break_time.min(self.enough_breaks)
            && (!self.has_breaks
                || (a.has_early_break >= b.has_early_break && a.has_main_break >= b.has_main_break))
            && (!self.has_breaks || a.has_early_break || a.split_time >= b.split_time)
    }

    /// The most by which the unpaid breaks of `b` can end above those of `a`.
    #[inline]
    fn unpaid_lead(&self, a: &Label, b: &Label, have_same_tail: impl Fn() -> bool) -> Minutes {
        let Some(unpaid) = &self.rules.breaks.unpaid else {
            return 0;
        };
        let mut lead = (b.duty.unpaid_in_the_end.min(self.most_unpaid) - a.unpaid_by_now).max(0);
        let in_the_end = (b.duty.unpaid_in_the_end - a.duty.unpaid_in_the_end).max(0);
        if in_the_end < lead && have_same_tail() {
            lead = in_the_end;
        }
        let [from_a, from_b] = [a, b].map(|label| label.duty.centred_from.max(label.duty.arrival));
        let bonus = unpaid.centred_max.unwrap_or(unpaid.max) - unpaid.max;
        let has_lower_maximum = if bonus >= 0 {
            from_a > from_b
        } else {
            from_a < from_b
        };
        (lead + if has_lower_maximum { bonus.abs() } else { 0 }).min(self.most_unpaid)
    }

    /// The most that credit can cost `a` more, if its work differs by an amount within those ends.
    #[inline]
    fn credit_loss(&self, a: &Duty, b: &Duty, [least, most]: [Minutes; 2]) -> i64 {
        let tariff = self.tariff;
        let (of_legs, of_work) = (
            tariff.leg_credit(a) - tariff.leg_credit(b),
            |work: Minutes| tariff.work_credit * i64::from(work),
        );
        if tariff.credit_sign < 0 {
            return -of_legs.min(of_work(least)).min(0);
        }
        // Credit is the greatest of several terms, so it differs by no more than one that can be the greatest for `a`.
        let is_by_work = tariff.work_credit >= tariff.driving_credit.max(tariff.riding_credit);
        let mut loss = match (is_by_work, tariff.work_credit) {
            (true, _) => of_work(most),
            (false, 0) => of_legs,
            (false, _) => of_legs.max(of_work(most)),
        };
        if tariff.span_credit > 0
            || tariff.leg_credit(a).max(of_work(a.least_work(self.rules))) < tariff.guarantee
        {
            loss = loss.max(0);
        }
        loss
    }
}

/// Whether the part `a` of a pairing, as a cost and a credit, is no dearer than `b`, however much
/// credit the rest has.
#[inline]
pub(super) fn is_no_dearer(tariff: &Tariff, a: [i64; 2], b: [i64; 2]) -> bool {
    let loss = tariff.credit_sign * (a[1] - b[1]);
    a[0] + if tariff.span_credit > 0 {
        loss.max(0)
    } else {
        loss
    } <= b[0]
}
