//! Makes the model of a scenario. The pool's rows and columns keep their numbers, and the new ones
//! follow.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::limit_rows::{RowMaker, SideRow};
use super::terms::{Limit, Scenario, Task};
use crate::base::decimal;
use crate::base::error::{Error, Result};
use crate::io::columns::Lookup;
use crate::io::pairings::date_spelled;
use crate::io::quote::{listed, nearest, quoted};
use crate::model::{
    Aim, Change, Instance, InstanceBuilder, LimitRows, OVER, Plan, Problem, Range, UNCOVERED,
    UNDER, check_number, is_added_name, sign,
};

impl Instance {
    /// The model that `scenario` makes of this pool. What the user should know of is added to `notes`.
    ///
    /// It gets a column `uncovered:TASK` for each task that may stay uncovered, and `over:LIMIT` or
    /// `under:LIMIT` for each side of a limit with a penalty.
    ///
    /// ```
    /// use setpart::{Instance, Scenario, Settings};
    ///
    /// let pool = Instance::read("pairing,cost,legs,hours\nP1,5,a b,9\nP2,4,a,3\n".as_bytes())?;
    /// let (mut scenario, mut notes) = (Scenario::default(), Vec::new());
    /// scenario.read_limits("name,sum,max\nwork,hours,8\n".as_bytes(), &Default::default(), &mut notes)?;
    /// scenario.uncovered_cost = Some(100.0);
    /// let outcome = setpart::solve(&pool.with_scenario(&scenario, &mut notes)?, &Settings::default())?;
    /// let schedule = outcome.schedule.unwrap();
    /// assert_eq!((schedule.objective(), schedule.uncovered()), (104.0, &[1][..]));
    /// # Ok::<(), setpart::Error>(())
    /// ```
    pub fn with_scenario(&self, scenario: &Scenario, notes: &mut Vec<String>) -> Result<Self> {
        if self.plan.is_some() {
            return Err(Error::Invalid(
                "the instance has a scenario already; apply the new one to the pool".into(),
            ));
        }
        let (is_pairing, task_rows) = pairings_and_tasks(self)?;
        let mut model = Model {
            pool: self,
            builder: self.rows_alone(),
            rows: self.rows(),
            sides: Vec::new(),
            slacks: Vec::new(),
        };
        model.add_tasks(scenario, &task_rows, notes)?;
        let mut maker = RowMaker::new(self, &is_pairing);
        let add_limit = |limit: &Limit| {
            limit.check()?;
            model
                .add_limit(limit, &mut maker, notes)
                .map_err(|cause| Error::Invalid(format!("limit {}: {cause}", quoted(&limit.name))))
        };
        let limits = scenario
            .limits
            .iter()
            .map(add_limit)
            .collect::<Result<_>>()?;
        check_names(self, scenario, &model.sides)?;
        let (mut instance, fixed) = model.finish(scenario, &is_pairing)?;
        let change = scenario.change_cost.map(|cost| Change {
            cost,
            pay: self.costs.clone(),
        });
        instance.plan = Some(Arc::new(Plan {
            is_pairing,
            fixed,
            limits,
            change,
        }));
        instance.had_noise |= self.had_noise || maker.had_noise;
        if scenario.fewest_first {
            instance.aim = Aim::FewestFirst;
        }
        Ok(instance)
    }
}

/// Whether each column is a pairing, and the rows that ask for a task to be covered.
fn pairings_and_tasks(pool: &Instance) -> Result<(Vec<bool>, Vec<usize>)> {
    let problem = Problem::new(pool)?;
    let is_task = |&row: &usize| problem.is_task(row) && !pool.row_range(row).contains(&0.0);
    Ok((
        (0..pool.columns()).map(|j| problem.is_pairing(j)).collect(),
        (0..pool.rows()).filter(is_task).collect(),
    ))
}

/// Each limit, and each of its rows, needs a name of its own.
fn check_names(pool: &Instance, scenario: &Scenario, sides: &[SideRow]) -> Result<()> {
    let of_pool = (0..pool.rows()).map(|row| pool.row_name(row));
    let listed = scenario
        .tasks
        .iter()
        .flatten()
        .map(|task| Cow::from(&task.name));
    let mut taken: FxHashSet<Cow<str>> = of_pool.chain(listed).collect();
    let of_limits = || scenario.limits.iter().map(|limit| &limit.name);
    let own: FxHashSet<&String> = of_limits().collect();
    let of_ratios = sides
        .iter()
        .map(|side| &side.name)
        .filter(|&name| !own.contains(name));
    match of_limits()
        .chain(of_ratios)
        .find(|&name| !taken.insert(name.into()))
    {
        Some(name) => Err(Error::Invalid(format!(
            "{} names two limits or tasks",
            quoted(name)
        ))),
        None => Ok(()),
    }
}

/// A column in one row, which leaves a task uncovered or passes a limit.
struct Slack {
    name: String,
    cost: f64,
    entry: (usize, f64),
    is_binary: bool,
}

struct Model<'m> {
    pool: &'m Instance,
    /// Has the rows so far, and no columns.
    builder: InstanceBuilder,
    rows: usize,
    /// The last of those rows.
    sides: Vec<SideRow>,
    slacks: Vec<Slack>,
}

impl Model<'_> {
    fn add_tasks(
        &mut self,
        scenario: &Scenario,
        task_rows: &[usize],
        notes: &mut Vec<String>,
    ) -> Result<()> {
        let pool = self.pool;
        let mut unseen: FxHashMap<Cow<str>, Option<f64>> = FxHashMap::default();
        for Task {
            name,
            uncovered_cost,
        } in scenario.tasks.iter().flatten()
        {
            if name.is_empty() || unseen.insert(date_spelled(name), *uncovered_cost).is_some() {
                return Err(Error::Invalid(format!(
                    "the task {} is listed twice, or has no name",
                    quoted(name)
                )));
            }
        }
        let mut unlisted = Vec::new();
        for &row in task_rows {
            let (name, Range { lower, upper }) = (pool.row_name(row), pool.row_ranges[row]);
            let own_cost = unseen.remove(&*date_spelled(&name));
            let unit = if lower > 0.0 { lower } else { upper };
            self.allow_uncovered(
                &name,
                own_cost.flatten().or(scenario.uncovered_cost),
                (row, unit),
            );
            unlisted.extend(own_cost.is_none().then_some(name));
        }
        let mut unseen: Vec<_> = unseen.into_iter().collect();
        unseen.sort_by(|a, b| a.0.cmp(&b.0));
        let unseen_names = || unseen.iter().map(|(name, _)| name);
        if let Some((first, tasks)) = unlisted.first().zip(scenario.tasks.as_ref()) {
            let is_table = tasks
                .iter()
                .all(|task| task.name.contains([',', ';', '\t', '|']));
            if is_table && unlisted.len() == task_rows.len() {
                return Err(Error::Invalid(
                    "the tasks seem to be a table whose header has no known word for them; call their column `task`".into(),
                ));
            }
            let hint = if unseen.is_empty() {
                nearest(first, tasks.iter().map(|task| &task.name))
            } else {
                nearest(first, unseen_names())
            };
            return Err(Error::Invalid(format!(
                "the pairings have {}, which the list of tasks lacks{hint}; --ignore-task leaves a task out of them",
                listed(&unlisted)
            )));
        }
        if !unseen.is_empty() {
            notes.push(format!("no pairing covers {}", listed(unseen_names())));
        }
        for (name, own_cost) in &unseen {
            let row = self.builder.add_task(name)?;
            self.allow_uncovered(name, own_cost.or(scenario.uncovered_cost), (row, 1.0));
        }
        self.rows += unseen.len();
        Ok(())
    }

    fn allow_uncovered(&mut self, task: &str, cost: Option<f64>, entry: (usize, f64)) {
        self.slacks.extend(cost.map(|cost| Slack {
            name: format!("{UNCOVERED}{task}"),
            cost,
            entry,
            is_binary: true,
        }));
    }

    fn add_limit(
        &mut self,
        limit: &Limit,
        maker: &mut RowMaker,
        notes: &mut Vec<String>,
    ) -> Result<LimitRows> {
        let (sides, placed) = maker.rows_of(limit, self.rows, notes)?;
        for side in sides {
            let Range { lower, upper } = side.range;
            let row = self.builder.add_row(&side.name, lower, upper)?;
            for (end, start, sign) in [(upper, OVER, -1.0), (lower, UNDER, 1.0)] {
                let slack = |cost| Slack {
                    name: format!("{start}{}", limit.name),
                    cost,
                    entry: (row, sign * placed.scale),
                    is_binary: false,
                };
                self.slacks
                    .extend(limit.penalty.filter(|_| end.is_finite()).map(slack));
            }
            self.sides.push(side);
            self.rows += 1;
        }
        Ok(placed)
    }

    /// The instance, and the pairings that are fixed in it.
    fn finish(mut self, scenario: &Scenario, pairings: &[bool]) -> Result<(Instance, Vec<usize>)> {
        let (pool, sign) = (self.pool, sign(self.pool.sense));
        let has_names = !(scenario.lock.is_empty()
            && scenario.forbid.is_empty()
            && scenario.previous.is_empty());
        let lookup = has_names.then(|| Lookup::new(pool));
        let find = |name: &String| lookup.as_ref()?.get(name).filter(|&j| pairings[j]);
        let fixings = fixings(pool, scenario, find)?;
        let previous: FxHashSet<usize> = scenario.previous.iter().filter_map(find).collect();
        let mut of_limits = vec![Vec::new(); pairings.len()];
        for (row, side) in (self.rows - self.sides.len()..).zip(self.sides) {
            side.entries
                .into_iter()
                .for_each(|(j, entry)| of_limits[j].push((row, entry)));
        }
        for (j, &is_pairing) in pairings.iter().enumerate() {
            let name = pool.column_name(j);
            if is_added_name(&name) && self.slacks.iter().any(|slack| slack.name == name) {
                return Err(Error::Invalid(format!(
                    "the pool has a column {} already",
                    quoted(&name)
                )));
            }
            let change = scenario
                .change_cost
                .filter(|_| is_pairing && !previous.contains(&j));
            let change = change
                .map(|cost| checked_cost(cost, "the change cost"))
                .transpose()?;
            let cost = change.map_or(pool.costs[j], |change| {
                decimal::sum([pool.costs[j], sign * change])
            });
            let range = fixings.get(&j).copied().unwrap_or(pool.column_ranges[j]);
            self.builder.push_column(
                pool.column_names.given(j),
                cost,
                range,
                pool.integer[j],
                pool.column(j).chain(std::mem::take(&mut of_limits[j])),
            )?;
        }
        for Slack {
            name,
            cost,
            entry,
            is_binary,
        } in &self.slacks
        {
            let range = if *is_binary {
                Range::UNIT
            } else {
                Range::NONNEGATIVE
            };
            let cost = sign * checked_cost(*cost, name)? + 0.0;
            self.builder
                .push_column(name, cost, range, *is_binary, [*entry].into_iter())?;
        }
        let instance = Instance {
            table: pool.table.clone(),
            contradiction: pool.contradiction.clone(),
            ..self.builder.build()
        };
        let mut fixed: Vec<usize> = fixings.into_keys().collect();
        fixed.sort_unstable();
        Ok((instance, fixed))
    }
}

/// The range of each pairing that is locked or forbidden.
fn fixings(
    pool: &Instance,
    scenario: &Scenario,
    find: impl Fn(&String) -> Option<usize>,
) -> Result<FxHashMap<usize, Range>> {
    let mut ranges = FxHashMap::default();
    for (names, value, verb) in [
        (&scenario.lock, 1.0, "lock"),
        (&scenario.forbid, 0.0, "forbid"),
    ] {
        for name in names {
            let known = (0..pool.columns()).map(|j| pool.column_name(j));
            let unknown = || {
                Error::Invalid(format!(
                    "there is no pairing {} to {verb}{}",
                    quoted(name),
                    nearest(name, known)
                ))
            };
            let (j, range) = (find(name).ok_or_else(unknown)?, Range::exactly(value));
            if ranges.insert(j, range).is_some_and(|other| other != range)
                || !pool.column_range(j).contains(&value)
            {
                return Err(Error::Invalid(format!(
                    "pairing {} is both locked and forbidden",
                    quoted(name)
                )));
            }
        }
    }
    Ok(ranges)
}

/// A negative cost would make it pay to leave a covered task open too, or to change for its own sake.
pub(super) fn checked_cost(cost: f64, what: &str) -> Result<f64> {
    check_number(cost, "value").map_err(|cause| Error::Invalid(format!("{what} {cause}")))?;
    if cost < 0.0 {
        return Err(Error::Invalid(format!(
            "{what} should not be negative, but is {cost}"
        )));
    }
    Ok(cost)
}
