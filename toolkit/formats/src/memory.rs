//! Whether a tensor fits in this machine, which an allocation alone does not tell.

use crate::Error;

/// Tensors smaller than this are not worth asking the system about.
const SMALL: f64 = 1e8;

/// A number of bytes in the unit that suits it, such as `18.5 TB`.
pub fn format_size(bytes: f64) -> String {
    let units = ["B", "kB", "MB", "GB", "TB", "PB", "EB"];
    match (0..).zip(units).find(|&(power, _)| bytes < 1e3_f64.powi(power + 1)) {
        Some((0, _)) => format!("{bytes:.0} B"),
        Some((power, unit)) => format!("{:.1} {unit}", bytes / 1e3_f64.powi(power)),
        None => format!("{bytes:.1e} B"),
    }
}

fn available() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let container = system.cgroup_limits().map_or(u64::MAX, |limits| limits.total_memory);
    Some(system.available_memory().min(container)).filter(|&bytes| bytes > 0)
}

/// Fails, with the size, unless so many `copies` of a `float64` tensor fit in the free memory.
pub fn check_memory(shape: &[usize], copies: usize) -> Result<(), Error> {
    let bytes = shape.iter().fold(8.0, |bytes, &length| bytes * length as f64);
    let needed = bytes * copies as f64;
    let free = if needed < SMALL { SMALL } else { available().unwrap_or(isize::MAX as u64) as f64 };
    if needed <= free {
        return Ok(());
    }
    let times = if copies > 1 { format!(", {copies} times over") } else { String::new() };
    let [bytes, free] = [bytes, free].map(format_size);
    Err(Error::new(format!(
        "the tensor of shape {shape:?} takes {bytes}{times}: too large for memory, of which {free} is available"
    )))
}
