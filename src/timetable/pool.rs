//! The instance that a model has on some of its pairings. Schedules are checked, written and searched
//! for in such instances, so a timetable gets all that a table of pairings does.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::account::{Account, Measure, Pairing, operated};
use super::model::{Goal, Model, Target};
use super::problem::CrewProblem;
use crate::base::error::Result;
use crate::model::{
    Aim, Attribute, Change, Instance, InstanceBuilder, LimitRows, PairingTable, Plan, Problem,
    Range, Schedule,
};

impl Model<'_> {
    /// Its columns are these legal `pairings`, and then the slacks.
    pub fn instance(&self, pairings: &[Pairing]) -> Result<Instance> {
        let (problem, terms) = (self.problem, &self.problem.terms);
        let accounts: Vec<Account> = pairings
            .iter()
            .map(|pairing| problem.account(pairing))
            .collect();
        let mut builder = InstanceBuilder::new();
        problem
            .legs()
            .iter()
            .try_for_each(|name| builder.add_task(name).map(drop))?;
        for side in &self.sides {
            builder.add_row(&side.name, side.sides.lower, side.sides.upper)?;
        }
        let wide = |entries: &[(u32, f64)]| {
            entries
                .iter()
                .map(|&(row, value)| (row as usize, value))
                .collect::<Vec<_>>()
        };
        let (locked, mut fixed): (FxHashSet<&Pairing>, _) =
            (terms.locked.iter().collect(), Vec::new());
        for ((pairing, account), name) in pairings
            .iter()
            .zip(&accounts)
            .zip(problem.names_of(pairings))
        {
            let range = match (locked.contains(pairing), terms.forbidden.contains(pairing)) {
                (false, false) => Range::UNIT,
                (is_locked, _) => Range::exactly(is_locked.into()),
            };
            let (cost, entries) = self.column(pairing, account);
            let j = builder.push_column(&name, cost, range, true, wide(&entries).into_iter())?;
            fixed.extend(range.is_point().then_some(j));
        }
        for slack in &self.slacks {
            let range = if slack.is_binary {
                Range::UNIT
            } else {
                Range::NONNEGATIVE
            };
            builder.push_column(
                &slack.name,
                slack.cost,
                range,
                slack.is_binary,
                wide(&slack.entries).into_iter(),
            )?;
        }
        let pay = || accounts.iter().map(|account| account.cost).collect();
        let change = terms
            .change_cost
            .filter(|_| self.goal.target == Target::Cost)
            .map(|cost| Change { cost, pay: pay() });
        let plan = Plan {
            is_pairing: vec![true; pairings.len()],
            fixed,
            limits: self.limit_rows(&accounts),
            change,
        };
        let table = problem.table_of(pairings, &accounts);
        Ok(Instance {
            plan: Some(Arc::new(plan)),
            table: Some(Arc::new(table)),
            ..builder.build_exactly()
        })
    }

    fn limit_rows(&self, accounts: &[Account]) -> Vec<LimitRows> {
        let (mut first, mut all) = (self.legs(), Vec::new());
        for limit in &self.problem.terms.limits {
            let ((sum, divisor), scale, count) =
                (limit.terms(1.0), limit.scale(), limit.rows().len());
            let parts = |divisor| {
                let terms = [[sum], [divisor]];
                let of = |account| terms.each_ref().map(|term| self.sum(term, account) / scale);
                accounts.iter().map(of).enumerate().collect()
            };
            all.push(LimitRows {
                name: limit.name.clone(),
                rows: first..first + count,
                sides: limit.sides(),
                scale,
                parts: divisor.map(parts),
            });
            first += count;
        }
        all
    }
}

impl CrewProblem {
    /// The user's model on these legal `pairings`.
    pub(crate) fn instance(&self, pairings: &[Pairing]) -> Result<Instance> {
        let aim = if self.terms.is_fewest_first {
            Aim::FewestFirst
        } else {
            Aim::Cost
        };
        Ok(Instance {
            aim,
            ..Model::new(self, Goal::of(Target::Cost)).instance(pairings)?
        })
    }

    /// The schedule of the `chosen` legal pairings, in the instance of those and then the `others`.
    /// Otherwise the error says what they violate.
    pub(crate) fn schedule(
        &self,
        chosen: &[Pairing],
        others: &[Pairing],
    ) -> Result<(Instance, Schedule)> {
        let mut seen: FxHashSet<&Pairing> = chosen.iter().collect();
        let others = self
            .terms
            .locked
            .iter()
            .chain(others)
            .filter(|&pairing| seen.insert(pairing));
        let instance = self.instance(&chosen.iter().chain(others).cloned().collect::<Vec<_>>())?;
        let schedule = Schedule::check(
            &Problem::with_any_rows(&instance)?,
            (0..chosen.len()).map(|j| (j, 1.0)).collect(),
        )?;
        Ok((instance, schedule))
    }

    /// The planner's own names, and numbers for the others.
    fn names_of(&self, pairings: &[Pairing]) -> Vec<String> {
        let (taken, mut used): (FxHashSet<&String>, _) = (
            self.terms.names.values().chain(&self.terms.lost).collect(),
            FxHashSet::default(),
        );
        let mut numbered = (1..)
            .map(|number| format!("P{number}"))
            .filter(|name| !taken.contains(name));
        let name = |pairing| {
            self.terms
                .names
                .get(pairing)
                .filter(|&name| used.insert(name))
                .cloned()
                .or_else(|| numbered.next())
        };
        pairings.iter().filter_map(name).collect()
    }

    fn table_of(&self, pairings: &[Pairing], accounts: &[Account]) -> PairingTable {
        let (network, mut table) = (
            &self.network,
            PairingTable {
                is_generated: true,
                ..PairingTable::default()
            },
        );
        let headers = ["deadheads", "base"]
            .into_iter()
            .chain(Measure::NAMED.map(|(name, _)| name));
        table.attributes = headers
            .map(|header| Attribute {
                header: header.into(),
                ..Attribute::default()
            })
            .collect();
        for (pairing, account) in pairings.iter().zip(accounts) {
            table.tasks.extend(operated(pairing).map(|leg| leg as u32));
            table.ends.push(table.tasks.len());
            let rides: Box<[u32]> = pairing
                .iter()
                .filter(|step| step.is_ridden())
                .map(|step| step.0)
                .collect();
            let ridden: Vec<&str> = rides
                .iter()
                .map(|&leg| &*network.names[leg as usize])
                .collect();
            table.rides.push(rides);
            let has_spaces = ridden.iter().any(|name| name.contains(' '));
            let base = network
                .has_bases
                .then(|| network.places[account.home as usize].name.clone());
            let amounts = Measure::NAMED.map(|(_, measure)| {
                account.amount(measure) / if measure.is_duration() { 60.0 } else { 1.0 }
            });
            let cells = [
                ridden.join(if has_spaces { "; " } else { " " }),
                base.unwrap_or_default(),
            ]
            .into_iter()
            .chain(amounts.map(|amount| amount.to_string()));
            table
                .attributes
                .iter_mut()
                .zip(cells)
                .for_each(|(attribute, cell)| attribute.cells.push(&cell));
        }
        table
    }
}
