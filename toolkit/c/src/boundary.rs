//! Everything that crosses between C and Rust: status codes, messages, pointers and threads.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Success.
pub const GEMINT_OK: c_int = 0;
/// An argument or an input file is wrong.
pub const GEMINT_ERROR_INPUT: c_int = 1;
/// A block or a result does not fit in memory.
pub const GEMINT_ERROR_MEMORY: c_int = 2;
/// The caller's buffer is too short.
pub const GEMINT_ERROR_BUFFER: c_int = 3;
/// The caller's function asked to stop.
pub const GEMINT_ERROR_STOPPED: c_int = 4;
/// A fault in gemint, or no more threads.
pub const GEMINT_ERROR_INTERNAL: c_int = 5;

pub(crate) struct Failure(pub c_int, pub String);

pub(crate) type Result<T> = std::result::Result<T, Failure>;

pub(crate) fn bad_input(cause: impl ToString) -> Failure {
    Failure(GEMINT_ERROR_INPUT, cause.to_string())
}

impl From<gemint::Error> for Failure {
    fn from(error: gemint::Error) -> Self {
        let is_memory =
            matches!(error, gemint::Error::OutOfMemory(_) | gemint::Error::BlockTooLarge(_));
        Self(if is_memory { GEMINT_ERROR_MEMORY } else { GEMINT_ERROR_INPUT }, error.to_string())
    }
}

impl From<gemint_formats::Error> for Failure {
    fn from(error: gemint_formats::Error) -> Self {
        bad_input(error)
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static LAST_WARNING: RefCell<CString> = RefCell::default();
}

fn c_string(message: &str) -> CString {
    CString::new(message.replace('\0', " ")).unwrap_or_default()
}

/// Replaces this thread's warning with these, a line each.
pub(crate) fn set_warning(warnings: impl IntoIterator<Item = impl ToString>) {
    let lines: Vec<String> = warnings.into_iter().map(|warning| warning.to_string()).collect();
    if !lines.is_empty() || LAST_WARNING.with_borrow(|earlier| !earlier.is_empty()) {
        LAST_WARNING.set(c_string(&lines.join("\n")));
    }
}

/// What the user should be told of this thread's latest call that read a basis set, made an engine
/// or computed integrals, or "". It tells of digits that rounding may have cost. Look at it after
/// each such call: the text lasts until the next one.
#[unsafe(no_mangle)]
pub extern "C" fn gemint_last_warning() -> *const c_char {
    LAST_WARNING.with_borrow(|message| message.as_ptr())
}

/// The cause of this thread's latest failure. The text lasts until its next one.
#[unsafe(no_mangle)]
pub extern "C" fn gemint_last_error() -> *const c_char {
    LAST_ERROR.with_borrow(|message| message.as_ptr())
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn gemint_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Turns the outcome of `work`, or its panic, into a status.
pub(crate) fn status(work: impl FnOnce() -> Result<()>) -> c_int {
    let internal = |_| Err(Failure(GEMINT_ERROR_INTERNAL, "gemint met an internal error".into()));
    let Err(Failure(code, message)) = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(internal)
    else {
        return GEMINT_OK;
    };
    LAST_ERROR.set(c_string(&message));
    code
}

fn null(name: &str) -> Failure {
    bad_input(format!("`{name}` is a null pointer"))
}

pub(crate) unsafe fn handle<'a, T>(pointer: *const T, name: &str) -> Result<&'a T> {
    pointer.as_ref().ok_or_else(|| null(name))
}

pub(crate) unsafe fn handle_mut<'a, T>(pointer: *mut T, name: &str) -> Result<&'a mut T> {
    pointer.as_mut().ok_or_else(|| null(name))
}

pub(crate) unsafe fn slice<'a, T>(pointer: *const T, length: usize, name: &str) -> Result<&'a [T]> {
    match length {
        0 => Ok(&[]),
        _ if pointer.is_null() => Err(null(name)),
        _ if length > isize::MAX as usize / size_of::<T>() => {
            Err(bad_input(format!("`{name}` cannot have {length} elements")))
        }
        _ => Ok(std::slice::from_raw_parts(pointer, length)),
    }
}

/// The first `needed` of the `capacity` values at `pointer`, set to zero.
pub(crate) unsafe fn buffer<'a>(
    pointer: *mut f64,
    capacity: usize,
    needed: usize,
) -> Result<&'a mut [f64]> {
    if pointer.is_null() {
        return Err(null("values"));
    } else if capacity < needed {
        return Err(Failure(
            GEMINT_ERROR_BUFFER,
            format!("the result has {needed} values, but there is room for {capacity}"),
        ));
    }
    pointer.write_bytes(0, needed);
    Ok(std::slice::from_raw_parts_mut(pointer, needed))
}

pub(crate) unsafe fn text<'a>(pointer: *const c_char, name: &str) -> Result<&'a str> {
    CStr::from_ptr(handle(pointer, name)?)
        .to_str()
        .map_err(|_| bad_input(format!("`{name}` is not UTF-8")))
}

/// Stores what `compute` gives.
pub(crate) unsafe fn answer<T>(result: *mut T, compute: impl FnOnce() -> Result<T>) -> c_int {
    status(|| {
        if result.is_null() {
            Err(null("result"))
        } else {
            compute().map(|value| result.write(value))
        }
    })
}

/// Stores a new handle, or null on failure.
pub(crate) unsafe fn create<T>(result: *mut *mut T, build: impl FnOnce() -> Result<T>) -> c_int {
    answer(result, || {
        result.write(std::ptr::null_mut());
        build().map(|value| Box::into_raw(Box::new(value)))
    })
}

pub(crate) unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        drop(Box::from_raw(pointer));
    }
}

pub(crate) fn checked_threads(threads: usize) -> Result<usize> {
    const MAX_THREADS: usize = 4096;
    match threads <= MAX_THREADS {
        true => Ok(threads),
        false => Err(bad_input(format!("{threads} threads are above the limit of {MAX_THREADS}"))),
    }
}

/// Runs `work` on threads that have all ended when this returns.
pub(crate) fn on_threads<T: Send>(
    threads: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let (mut work, mut result) = (Some(work), None);
    in_pool(threads, &mut || result = work.take().map(|work| work()))?;
    result.expect("the work has run")
}

/// Runs `work` in a new pool. This function is not generic, so that it is compiled once.
fn in_pool(threads: usize, work: &mut (dyn FnMut() + Send)) -> Result<()> {
    let mut workers = Vec::new();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).spawn_handler(|thread| {
        workers.push(std::thread::Builder::new().spawn(|| thread.run())?);
        Ok(())
    });
    let result = pool.build().map(|pool| pool.install(work));
    workers.into_iter().for_each(|worker| _ = worker.join());
    // rayon's collector lists ended threads behind tagged pointers, which leak checkers take for
    // lost memory. This takes them off that list.
    crossbeam_epoch::pin().flush();
    result.map_err(|error| {
        Failure(GEMINT_ERROR_INTERNAL, format!("cannot start the threads: {error}"))
    })
}
