//! The memory limit that Linux's control groups set, as under Docker, Slurm and systemd.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// The least limit of this process's group and of those above it, in either version. `root` is the
/// root of the file system.
pub(super) fn memory_limit(root: &Path) -> Option<u64> {
    let groups = read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = read_to_string(root.join("proc/self/mountinfo")).ok()?;
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let limit_under = |mount: &str| {
        let (place, kind) = mount.split_once(" - ")?;
        let (place, kind): (Vec<&str>, Vec<&str>) =
            (place.split(' ').collect(), kind.split(' ').collect());
        // Beyond `memory.high` a process is not killed, but all but stopped.
        let (is_unified, files): (bool, &[&str]) = match kind[..] {
            ["cgroup2", ..] => (true, &["memory.max", "memory.high"]),
            ["cgroup", _, options, ..] if has_memory(options) => {
                (false, &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            let is_it = if is_unified {
                controllers.is_empty()
            } else {
                has_memory(controllers)
            };
            is_it.then_some(Path::new(group))
        })?;
        // A container may see its own group mounted as the top.
        let below_top = group.strip_prefix(place.get(3)?).unwrap_or(Path::new(""));
        let top = root.join(place.get(4)?.trim_start_matches('/'));
        let limit_in = |path: PathBuf| read_to_string(path).ok()?.trim().parse::<u64>().ok();
        let folders = below_top.ancestors().map(|group| top.join(group));
        folders
            .flat_map(|folder| files.iter().map(move |file| folder.join(file)))
            .filter_map(limit_in)
            .min()
    };
    mounts.lines().filter_map(limit_under).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIFIED: &str = "30 1 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";

    fn limit(groups: &str, mounts: &str, limits: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let write = |path: String, content: &str| {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        };
        write("proc/self/cgroup".into(), groups);
        write("proc/self/mountinfo".into(), mounts);
        for (file, content) in limits {
            write(format!("sys/fs/cgroup/{file}"), content);
        }
        memory_limit(root.path())
    }

    #[test]
    fn a_nested_group_obeys_all_above_it() {
        let limits = [
            ("slurm/memory.max", "900\n"),
            ("slurm/job/memory.max", "500\n"),
            ("slurm/job/step/memory.max", "max\n"),
            ("other/memory.max", "1\n"),
        ];
        assert_eq!(limit("0::/slurm/job/step\n", UNIFIED, &limits), Some(500));
        assert_eq!(limit("0::/\n", UNIFIED, &limits), None);
        assert_eq!(limit("0::/\n", UNIFIED, &[("memory.max", "7\n")]), Some(7));
        let both = [("memory.max", "7\n"), ("memory.high", "5\n")];
        assert_eq!(limit("0::/\n", UNIFIED, &both), Some(5));
    }

    #[test]
    fn version_1_is_read_on_a_host_and_in_a_container() {
        let groups = "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n";
        let mount =
            |top| format!("31 1 0:27 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n");
        let limits = [
            ("memory/memory.limit_in_bytes", "800\n"),
            ("memory/docker/abc/memory.limit_in_bytes", "300\n"),
        ];
        assert_eq!(limit(groups, &mount("/"), &limits), Some(300));
        assert_eq!(limit(groups, &mount("/docker/abc"), &limits), Some(800));
    }
}
