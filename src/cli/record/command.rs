//! The question that a row of results answers, beyond its model and its relaxation.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::row::Record;
use crate::base::settings::{Preconditioner, Rlt, Settings, Solver};

impl Record {
    pub fn take_command(&mut self, name: &str, settings: &Settings) {
        let usual = options(&Settings::default());
        let own = options(settings)
            .into_iter()
            .filter(|option| !usual.contains(option));
        self.command = own.fold(name.into(), |line, option| format!("{line} --{option}"));
        self.time_limit = Some(settings.time_limit.as_secs_f64());
    }
}

/// The options that change what a run is to find. Time, threads, memory and a start only help it.
fn options(settings: &Settings) -> Vec<String> {
    let switch = |name: &str, is_on: bool| is_on.then(|| name.to_string());
    let valued = |name: &str, value: Option<String>| Some(format!("{name} {}", value?));
    let count = |count: Option<usize>| count.map(|count| count.to_string());
    let blocks = settings
        .blocks
        .as_ref()
        .map(|blocks| format!("{:x}", FxBuildHasher.hash_one(blocks)));
    let options = [
        switch("exact", settings.exact),
        valued("gap", settings.gap.map(|gap| gap.to_string())),
        switch("no-presolve", !settings.presolve),
        switch("no-cuts", !settings.use_cuts),
        switch("no-blocks", !settings.use_blocks),
        valued("rlt", name_of(settings.rlt, &Rlt::NAMED)),
        valued("blocks", blocks),
        valued("block-size", count(settings.block_size)),
        valued("iteration-limit", count(settings.iteration_limit)),
        valued("tolerance", Some(settings.tolerance.to_string())),
        valued("solver", name_of(settings.solver, &Solver::NAMED)),
        valued(
            "preconditioner",
            name_of(settings.preconditioner, &Preconditioner::NAMED),
        ),
        valued("factor-columns", count(settings.factor_columns)),
        switch("symmetry off", !settings.symmetry),
        valued(
            "search-time",
            Some(settings.search_time.as_secs_f64().to_string()),
        ),
        valued("seed", Some(settings.seed.to_string())),
    ];
    options.into_iter().flatten().collect()
}

fn name_of<T: PartialEq>(value: T, named: &[(&str, T)]) -> Option<String> {
    let found = named.iter().find(|(_, own)| *own == value);
    found.map(|(name, _)| name.to_string())
}
