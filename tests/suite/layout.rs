//! The source keeps to the structure that `docs/architecture.md` draws.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::support::bundled;

/// Each may use those before it.
const LAYERS: [&str; 15] = [
    "base",
    "model",
    "timetable",
    "checker",
    "conic",
    "lp",
    "generation",
    "partition",
    "crew",
    "quadratic",
    "maxcut",
    "io",
    "scenario",
    "cli",
    "python",
];

type Module = Vec<String>;

/// The text of each module below `folder`, without its tests.
fn read_modules(folder: &Path, module: &Module, found: &mut BTreeMap<Module, String>) {
    for path in folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let own = if name == "mod" {
            module.clone()
        } else {
            [module.clone(), vec![name.clone()]].concat()
        };
        if path.is_dir() {
            read_modules(&path, &own, found);
        } else if path.extension().unwrap() == "rs"
            && !module.is_empty()
            && !name.ends_with("tests")
        {
            let text = std::fs::read_to_string(&path).unwrap();
            found.insert(
                own,
                text.split("#[cfg(test)]\nmod tests {")
                    .next()
                    .unwrap()
                    .to_string(),
            );
        }
    }
}

/// The full path of each name that `module` imports or exports from within the crate.
fn imports(module: &Module, modules: &BTreeMap<Module, String>) -> Vec<Module> {
    let statements = modules[module].split(';').filter_map(|statement| {
        let mut starts = ["\nuse ", "\npub use ", "\npub(crate) use "].into_iter();
        starts
            .find_map(|start| statement.split_once(start))
            .map(|(_, path)| path)
    });
    let mut paths = Vec::new();
    for statement in statements {
        let Some((prefix, names)) = statement.rsplit_once("::") else {
            continue;
        };
        let mut steps: Module = prefix.split("::").map(String::from).collect();
        let root = match steps[0].as_str() {
            "crate" => 0,
            "super" => module.len() - 1,
            _ if modules.contains_key(&[&module[..], &steps[..1]].concat()) => {
                steps.insert(0, "self".into());
                module.len()
            }
            _ => continue,
        };
        for name in names
            .split(['{', '}', ','])
            .map(str::trim)
            .filter(|name| !name.is_empty())
        {
            paths.push([&module[..root], &steps[1..], &[name.to_string()]].concat());
        }
    }
    paths
}

/// The files that `path` leads to, through any `mod.rs` on the way.
fn defining_files(path: &Module, modules: &BTreeMap<Module, String>) -> Vec<Module> {
    let is_folder = |module: &[String]| {
        modules
            .keys()
            .any(|other| other.len() > module.len() && other.starts_with(module))
    };
    if modules.contains_key(path) {
        return modules
            .keys()
            .filter(|other| other.starts_with(path) && !is_folder(other))
            .cloned()
            .collect();
    }
    let parent = path[..path.len() - 1].to_vec();
    if !is_folder(&parent) {
        return vec![parent];
    }
    let export = imports(&parent, modules)
        .into_iter()
        .find(|export| export.last() == path.last());
    defining_files(
        &export.unwrap_or_else(|| panic!("{path:?} is defined in a mod.rs")),
        modules,
    )
}

#[test]
fn imports_go_down_the_layers_and_never_in_a_circle() {
    let mut modules = BTreeMap::new();
    read_modules(Path::new(&bundled("src")), &Vec::new(), &mut modules);
    let layer = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]).unwrap();
    let mut pending: BTreeMap<&Module, BTreeSet<Module>> = BTreeMap::new();
    for module in modules.keys() {
        let used = imports(module, &modules)
            .into_iter()
            .flat_map(|path| defining_files(&path, &modules));
        let used: BTreeSet<Module> = used.filter(|other| other != module).collect();
        assert!(
            used.iter().all(|other| layer(other) <= layer(module)),
            "{module:?} imports upward: {used:?}"
        );
        pending.insert(module, used);
    }
    assert!(pending.values().map(BTreeSet::len).sum::<usize>() > pending.len());
    while let Some(&leaf) = pending.keys().find(|module| {
        pending[*module]
            .iter()
            .all(|used| !pending.contains_key(used))
    }) {
        pending.remove(leaf);
    }
    assert!(
        pending.is_empty(),
        "there is a cycle among {:?}",
        pending.keys()
    );
}
