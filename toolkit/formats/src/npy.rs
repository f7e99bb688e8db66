//! NumPy's `.npy` format, version 1.0.

use std::io::{self, Write};

/// Writes a row-major `float64` array.
pub fn write_npy(mut output: impl Write, shape: &[usize], values: &[f64]) -> io::Result<()> {
    if shape.iter().product::<usize>() != values.len() {
        return Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            format!("{} values do not have shape {shape:?}", values.len()),
        ));
    }
    let lengths: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let description = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({lengths}), }}");
    // The data starts at a multiple of 64 bytes, 10 of which come before the description.
    let width = (description.len() + 11).next_multiple_of(64) - 11;
    output.write_all(b"\x93NUMPY\x01\x00")?;
    output.write_all(&(width as u16 + 1).to_le_bytes())?;
    writeln!(output, "{description:width$}")?;
    let mut bytes = Vec::new();
    for chunk in values.chunks(1 << 16) {
        bytes.clear();
        bytes.extend(chunk.iter().flat_map(|value| value.to_le_bytes()));
        output.write_all(&bytes)?;
    }
    Ok(())
}
