//! The rules of one duty. A [`Duty`] takes one leg after another, so that a search can follow it.

use super::faults::{Faults, Rule};
use super::legs::Leg;
use super::network::Connection;
use super::rules::{MILLION, MOST_WAYS, Millionths, Minutes, Rules, UNLIMITED};

/// A duty from its sign-on to the arrival of its latest leg.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Duty {
    pub start: Minutes,
    pub arrival: Minutes,
    pub driving: Minutes,
    pub riding: Minutes,
    pub legs: u32,
    pub deadheads: u32,
    pub splits: u32,
    pub split_time: Minutes,
    /// The driving since the last stint ended, and the gaps since then that count for each way to end one.
    pub stint: Minutes,
    pub gaps: [u8; MOST_WAYS],
    pub break_time: Minutes,
    pub has_early_break: bool,
    pub has_main_break: bool,
    /// What its breaks would leave unpaid, if the duty went on for long and there were no maximum.
    pub unpaid_in_the_end: Minutes,
    /// The earliest sign-off with which a main break is centred.
    pub centred_from: Minutes,
    /// The break just before the latest leg, if that wait was one.
    pub latest_break: Option<[Minutes; 2]>,
    /// The rules that it breaks however it goes on.
    pub faults: Faults,
}

impl Duty {
    /// One that signs on at `start` for its first `leg`.
    pub fn new(rules: &Rules, start: Minutes, leg: &Leg, is_ridden: bool) -> Self {
        let mut duty = Self {
            start,
            arrival: leg.departure,
            centred_from: UNLIMITED,
            ..Self::default()
        };
        duty.add_leg(rules, leg, is_ridden);
        duty
    }

    /// The same duty after one more `leg`.
    #[inline]
    pub fn then(
        mut self,
        rules: &Rules,
        connection: &Connection,
        leg: &Leg,
        is_ridden: bool,
    ) -> Self {
        self.wait(rules, leg.departure - connection.travel);
        self.add_leg(rules, leg, is_ridden);
        self
    }

    /// Its span so far, less the splits.
    #[inline]
    pub fn presence(&self) -> Minutes {
        self.arrival - self.start - self.split_time
    }

    /// Its work is at least this, however it goes on.
    #[inline]
    pub fn least_work(&self, rules: &Rules) -> Minutes {
        self.presence() - self.unpaid_in_the_end.min(rules.most_unpaid())
    }

    #[inline]
    fn wait(&mut self, rules: &Rules, until: Minutes) {
        let (from, length, breaks) = (self.arrival, until - self.arrival, &rules.breaks);
        self.latest_break = None;
        if length >= rules.duty.split_from {
            (self.splits, self.split_time) = (self.splits + 1, self.split_time + length);
        } else if length >= breaks.shortest {
            self.has_early_break |= self.presence() <= breaks.first_within;
            self.has_main_break |= length >= breaks.main;
            (self.break_time, self.latest_break) = (self.break_time + length, Some([from, until]));
            let Some(unpaid) = &breaks.unpaid else { return };
            self.unpaid_in_the_end += self.unpaid_part(rules, [from, until], UNLIMITED);
            let centred = from.max(self.start + unpaid.centred_margin) + breaks.main;
            if centred <= until && unpaid.centred_max.is_some() {
                self.centred_from = self.centred_from.min(centred + unpaid.centred_margin);
            }
        }
    }

    #[inline]
    fn add_leg(&mut self, rules: &Rules, leg: &Leg, is_ridden: bool) {
        let (gap, mut ends_stint) = (leg.departure - self.arrival, false);
        for (count, way) in self.gaps.iter_mut().zip(&rules.stint.breaks) {
            *count += u8::from(gap >= way.length);
            ends_stint |= *count >= way.count;
        }
        if ends_stint {
            (self.stint, self.gaps) = (0, [0; MOST_WAYS]);
        }
        if is_ridden {
            (self.riding, self.deadheads) = (self.riding + leg.length(), self.deadheads + 1);
        } else {
            (self.driving, self.stint) = (self.driving + leg.length(), self.stint + leg.length());
        }
        (self.arrival, self.legs) = (leg.arrival, self.legs + 1);

        let (presence, least_work) = (self.presence(), self.least_work(rules));
        let (duty, breaks, faults) = (&rules.duty, &rules.breaks, &mut self.faults);
        faults.require(!is_ridden || rules.connection.deadheads, Rule::Deadheads);
        faults.require(self.arrival - self.start <= duty.max_span, Rule::MaxSpan);
        faults.require(self.driving <= duty.max_driving, Rule::MaxDriving);
        faults.require(least_work <= duty.max_work, Rule::MaxWork);
        faults.require(self.legs <= duty.max_legs, Rule::MaxLegs);
        faults.require(self.stint <= rules.stint.max_driving, Rule::Stint);
        let may_rest = self.has_early_break || presence <= breaks.first_within;
        faults.require(
            may_rest || presence < breaks.needed_from,
            Rule::NeededBreaks,
        );
    }

    /// Its minutes of credit, if it ends with that `work`.
    #[inline]
    pub fn credit(&self, rules: &Rules, work: Minutes) -> Millionths {
        let credit = &rules.credit;
        let of_legs =
            MILLION * i64::from(self.driving) + credit.deadhead_share * i64::from(self.riding);
        of_legs
            .max(MILLION * i64::from(credit.guarantee))
            .max(credit.work_share * i64::from(work))
    }

    /// What a break leaves unpaid if the duty signs off at `end`, before any maximum.
    #[inline]
    pub fn unpaid_part(&self, rules: &Rules, [from, until]: [Minutes; 2], end: Minutes) -> Minutes {
        let Some(unpaid) = &rules.breaks.unpaid else {
            return 0;
        };
        let part = until.min(end - unpaid.margin) - from.max(self.start + unpaid.margin);
        if part >= rules.breaks.shortest {
            part
        } else {
            0
        }
    }

    /// Its work if it signs off at `end`, and all the rules that it then breaks. `breaks` has the
    /// [`latest_break`](Self::latest_break) after each of its legs.
    pub fn sign_off(
        &self,
        rules: &Rules,
        end: Minutes,
        breaks: impl Iterator<Item = [Minutes; 2]>,
    ) -> (Minutes, Faults) {
        let (span, is_rested) = (
            end - self.start,
            self.has_early_break && self.has_main_break,
        );
        let (mut work, mut faults) = (span - self.split_time, self.faults);
        if let Some(unpaid) = rules.breaks.unpaid.as_ref().filter(|_| is_rested) {
            let most = unpaid
                .centred_max
                .filter(|_| end >= self.centred_from)
                .unwrap_or(unpaid.max);
            work -= most.min(breaks.map(|own| self.unpaid_part(rules, own, end)).sum());
        }
        faults.require(span >= rules.duty.min_span, Rule::MinSpan);
        faults.require(span <= rules.duty.max_span, Rule::MaxSpan);
        faults.require(work <= rules.duty.max_work, Rule::MaxWork);
        faults.require(
            is_rested || work < rules.breaks.needed_from,
            Rule::NeededBreaks,
        );
        let mut totals = rules.breaks.totals.iter();
        let has_totals = totals.all(|step| work <= step.work_over || self.break_time >= step.total);
        faults.require(has_totals, Rule::BreakTotals);
        (work, faults)
    }
}
