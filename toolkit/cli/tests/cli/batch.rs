//! Jobs under a batch system: their logs, their launchers, and their signals.

#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};

use crate::Folder;

const SHORT: &str = "integrals water.xyz --basis STO-3G --operator G13G23 --gaussian 0.9";
const ENDLESS: &str =
    "integrals water.xyz --basis cc-pVQZ --operator C12G13G23 --slater 1 --sparse --output out.npy";

fn files(folder: &Folder) -> usize {
    std::fs::read_dir(folder.path("")).unwrap().count()
}

fn send(signal: i32, child: &Child) {
    // SAFETY: the child has not been waited for, so the number is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
}

/// Starts a job that never ends, with `ignored` ignored, and waits for its unfinished files.
fn start(folder: &Folder, ignored: Option<i32>) -> Child {
    let (mut command, before) = (folder.command(ENDLESS), files(folder));
    let set_up = move || {
        for signal in [libc::SIGINT, libc::SIGHUP] {
            let action = if Some(signal) == ignored { libc::SIG_IGN } else { libc::SIG_DFL };
            // SAFETY: neither action is a handler.
            unsafe { libc::signal(signal, action) };
        }
        Ok(())
    };
    // SAFETY: `signal` may be called between fork and exec.
    let mut child = unsafe { command.pre_exec(set_up) }.stderr(Stdio::null()).spawn().unwrap();
    while files(folder) < before + 2 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child
}

#[test]
fn the_command_dies_of_a_signal_and_leaves_only_an_earlier_file() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGUSR1, libc::SIGKILL] {
        let folder = Folder::new();
        folder.write("out.npy", "earlier");
        let mut child = start(&folder, None);
        send(signal, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!(folder.read("out.npy"), b"earlier");
        assert!(signal == libc::SIGKILL || files(&folder) == 3);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in [libc::SIGINT, libc::SIGHUP] {
        let folder = Folder::new();
        let mut child = start(&folder, Some(signal));
        send(signal, &child);
        std::thread::sleep(std::time::Duration::from_millis(200));
        send(libc::SIGTERM, &child);
        assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    }
}

#[test]
fn a_limit_on_the_size_of_files_fails_as_a_full_disk_and_leaves_only_an_earlier_file() {
    let folder = Folder::new();
    folder.write("out.npy", "earlier");
    for (trap, sparse) in [("", ""), ("", "--sparse"), ("trap '' XFSZ;", "")] {
        let script = format!("{trap} ulimit -f 32; exec \"$0\" {SHORT} {sparse} --output out.npy");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_gemint")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("out.npy: cannot write it"));
        assert_eq!((folder.read("out.npy"), files(&folder)), (b"earlier".to_vec(), 3));
    }
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let folder = Folder::new();
    let output = folder.command(SHORT).stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_long_job_tells_its_log_how_long_it_will_take() {
    let folder = Folder::new();
    folder.write("water.molden", include_str!("../../../../tests/data/water-cc-pvtz.molden"));
    let contraction = "integrals water.molden --orbitals occupied --operator C12G13G34 --slater 1";
    for job in [ENDLESS, contraction, "f12 water.molden --slater 1 --threads 1"] {
        let mut child = folder.command(job).stderr(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(line.starts_with("gemint: this will take about "), "{line}");
    }
}

#[test]
fn slurm_tasks_that_would_each_run_the_whole_job_stop() {
    let folder = Folder::new();
    let run = |job: &str, variables: &str| {
        let variables = variables.split(' ').map(|pair| pair.split_once('=').unwrap());
        folder.command(job).envs(variables).output().unwrap()
    };
    let task = "SLURM_NTASKS=4 SLURM_PROCID=0 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4";
    for (job, variables) in
        [(SHORT, task), (SHORT, "SLURM_NTASKS=4 SLURM_PROCID=3"), ("f12 none --slater 1", task)]
    {
        let output = run(job, variables);
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("srun started 4 tasks"));
    }
    for (job, variables) in [
        (SHORT, "SLURM_NTASKS=4 SLURM_PROCID=0"),
        (SHORT, "SLURM_NTASKS=4 SLURM_STEP_ID=1 SLURM_STEP_NUM_TASKS=1"),
        (SHORT, &format!("{task} GEMINT_INDEPENDENT_TASKS=1")),
        (&format!("{SHORT} --shard 1/4"), task),
    ] {
        assert!(run(job, variables).status.success(), "{variables}");
    }
}
