//! The memory that Linux's control groups leave to this process. Slurm, other batch systems and
//! containers limit a job that way, and kill it at the limit.

use std::path::{Path, PathBuf};

/// What one version of control groups calls things.
struct Version {
    /// The type of the version's file system.
    kind: &'static str,
    /// The version's entry in a list of controllers.
    controller: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The lines of `memory.stat` that count cached files, which give way.
    caches: [&'static str; 2],
}

const VERSIONS: [Version; 2] = [
    Version {
        kind: "cgroup",
        controller: "memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        caches: ["total_inactive_file", "total_active_file"],
    },
    Version {
        kind: "cgroup2",
        controller: "",
        limit: "memory.max",
        usage: "memory.current",
        caches: ["inactive_file", "active_file"],
    },
];

impl Version {
    /// The folders of this process's group and of each group around it.
    fn folders(&self, root: &Path) -> Option<Vec<PathBuf>> {
        let read = |name: &str| std::fs::read_to_string(root.join(name)).ok();
        let (groups, mounts) = (read("proc/self/cgroup")?, read("proc/self/mountinfo")?);
        let is_listed = |list: &str| list.split(',').any(|name| name == self.controller);
        let group = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            is_listed(controllers).then_some(Path::new(path))
        })?;
        mounts.lines().find_map(|line| {
            let (mount, system) = line.split_once(" - ")?;
            let (mut mount, mut system) = (mount.split(' ').skip(3), system.split(' '));
            let (shown, place) = (mount.next()?, mount.next()?);
            let (kind, options) = (system.next()?, system.nth(1)?);
            let place = root.join(place.trim_start_matches('/'));
            // A container is shown only its own group and those within it.
            let within = group.strip_prefix(shown).unwrap_or(Path::new(""));
            (kind == self.kind && (self.controller.is_empty() || is_listed(options)))
                .then(|| within.ancestors().map(|group| place.join(group)).collect())
        })
    }

    /// What one group has left, if it has a limit.
    fn free(&self, folder: &Path) -> Option<u64> {
        let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap_or_default();
        let number = |name: &str| read(name).trim().parse::<u64>().ok();
        let (limit, statistics) = (number(self.limit)?, read("memory.stat"));
        let cached = statistics.lines().filter_map(|line| {
            let (name, bytes) = line.split_once(' ')?;
            bytes.parse::<u64>().ok().filter(|_| self.caches.contains(&name))
        });
        Some(limit.saturating_sub(number(self.usage).unwrap_or(0).saturating_sub(cached.sum())))
    }
}

/// The least that any group around this process has left. `root` holds `proc` and `sys`.
pub(crate) fn free_memory(root: &Path) -> Option<u64> {
    let of_version = |version: &Version| {
        version.folders(root)?.iter().filter_map(|folder| version.free(folder)).min()
    };
    VERSIONS.iter().filter_map(of_version).min()
}

#[cfg(test)]
mod tests {
    use super::free_memory;

    fn free_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::TempDir::new().unwrap();
        for (name, content) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, content).unwrap();
        }
        free_memory(root.path())
    }

    #[test]
    fn the_limit_of_a_slurm_job_counts_for_its_task_less_what_cannot_give_way() {
        let files = [
            ("proc/self/cgroup", "0::/slurm/job_7/task_0\n"),
            ("proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 none rw\n"),
            ("sys/fs/cgroup/slurm/job_7/task_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "1000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.current", "700\n"),
            (
                "sys/fs/cgroup/slurm/job_7/memory.stat",
                "anon 200\nactive_file 100\ninactive_file 400\n",
            ),
            ("sys/fs/cgroup/slurm/memory.max", "5000\n"),
        ];
        assert_eq!(free_with(&files), Some(800));
        assert_eq!(free_with(&files[..3]), None);
    }

    #[test]
    fn version_1_is_found_where_a_container_mounts_its_own_group() {
        let mounts = "31 23 0:27 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                      32 23 0:28 /pod /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n";
        let files = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/pod/job\n"),
            ("proc/self/mountinfo", mounts),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "4096\n"),
            ("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "96\n"),
        ];
        assert_eq!(free_with(&files), Some(4000));
    }
}
