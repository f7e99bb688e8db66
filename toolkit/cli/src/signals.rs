//! Removes unfinished files when a signal ends the process.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The files that are being written. Whoever holds the lock is not interrupted.
pub fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether a signal would end the process. It does not if `nohup` or a shell's background job
/// ignores it, or if MPI has taken it.
#[cfg(unix)]
fn is_fatal(signal: libc::c_int) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_DFL
    }
}

/// Sets up the handling of signals. A failure is harmless, since a signal still leaves earlier files whole.
#[cfg(unix)]
pub fn handle() {
    use libc::{SIGALRM, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ};

    let ending = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
    let fatal = ending.into_iter().filter(|&signal| is_fatal(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(fatal) else { return };
    let _ = std::thread::Builder::new().spawn(move || {
        // Past a limit on a file's size the write fails too, and is reported like a full disk.
        let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) else { return };
        let paths = unfinished();
        paths.iter().for_each(|path| _ = std::fs::remove_file(path));
        crate::report::complain("error", "interrupted");
        // A shell stops its loop only for a command that died of the signal.
        let _ = signal_hook::low_level::emulate_default_handler(signal);
        std::process::exit(128 + signal);
    });
}

#[cfg(not(unix))]
pub fn handle() {}
