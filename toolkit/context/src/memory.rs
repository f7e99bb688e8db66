//! Whether a tensor fits in this machine, which an allocation alone does not tell.

use std::fmt;
use std::path::Path;

use crate::cgroup;

/// Tensors smaller than this are not worth asking the system about.
const SMALL: f64 = 1e7;

/// Says which tensor does not fit in the free memory, with both sizes.
#[derive(Clone, Debug)]
pub struct Shortage(String);

impl fmt::Display for Shortage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Shortage {}

/// A number of bytes in the unit that suits it, such as `18.5 TB`.
pub fn format_size(bytes: f64) -> String {
    let units = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
    match (0..).zip(units).find(|&(power, _)| bytes < 1e3_f64.powi(power + 1)) {
        Some((0, _)) => format!("{bytes:.0} B"),
        Some((power, unit)) => format!("{:.1} {unit}", bytes / 1e3_f64.powi(power)),
        None => format!("{bytes:.1e} B"),
    }
}

/// The bytes that the machine, and the control groups of a batch job or a container, have left.
fn available() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    machine.into_iter().chain(cgroup::free_memory(Path::new("/"))).min()
}

fn tensor_bytes(shape: &[usize]) -> f64 {
    shape.iter().fold(size_of::<f64>() as f64, |bytes, &length| bytes * length as f64)
}

/// Fails unless `needed` bytes are free. `besides` says what they hold beyond one tensor.
fn check(shape: &[usize], needed: f64, besides: &str) -> Result<(), Shortage> {
    let free = if needed < SMALL { SMALL } else { available().unwrap_or(isize::MAX as u64) as f64 };
    if needed <= free {
        return Ok(());
    }
    let [bytes, free] = [tensor_bytes(shape), free].map(format_size);
    Err(Shortage(format!(
        "the tensor of shape {shape:?} takes {bytes}{besides}: too large for memory, of which {free} is available"
    )))
}

fn times_over(copies: usize) -> String {
    if copies > 1 { format!(", {copies} times over") } else { String::new() }
}

/// Fails, with the size, unless so many `copies` of a `float64` tensor fit in the free memory.
pub fn check_memory(shape: &[usize], copies: usize) -> Result<(), Shortage> {
    check(shape, tensor_bytes(shape) * copies as f64, &times_over(copies))
}

/// Fails, with the size, unless so many `processes` can all make a tensor of this `shape`, which takes so many `bytes`.
pub fn check_contraction_memory(
    shape: &[usize],
    bytes: u128,
    processes: usize,
) -> Result<(), Shortage> {
    let besides =
        format!(", and {} while it is made{}", format_size(bytes as f64), times_over(processes));
    check(shape, bytes as f64 * processes as f64, &besides)
}
