//! NumPy's `.npy` format, version 1.0: dense `float64` arrays, and lists of sparse records.

use std::io::{self, Read, Write};

const MAGIC: &[u8; 8] = b"\x93NUMPY\x01\x00";
/// Every header has this length, so that it can be written again once the records are counted.
const HEADER_BYTES: usize = 256;

/// What a `.npy` file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Npy {
    /// A row-major `float64` array of this shape.
    Dense(Vec<usize>),
    /// Packed records of `indices`, each a `uint32`, and a `float64` `value`.
    Records {
        /// The indices in a record.
        indices: usize,
        /// The number of records.
        count: u64,
    },
}

impl Npy {
    /// The bytes before the data.
    pub fn header(&self) -> Vec<u8> {
        let (kind, shape) = match self {
            Self::Dense(shape) => {
                ("'<f8'".into(), shape.iter().map(|length| format!("{length}, ")).collect())
            }
            Self::Records { indices, count } => (
                format!("[('indices', '<u4', ({indices},)), ('value', '<f8')]"),
                format!("{count}, "),
            ),
        };
        let description =
            format!("{{'descr': {kind}, 'fortran_order': False, 'shape': ({shape}), }}");
        let padded = format!("{description:0$}\n", HEADER_BYTES - MAGIC.len() - 3);
        [&MAGIC[..], &(padded.len() as u16).to_le_bytes(), padded.as_bytes()].concat()
    }

    /// The length of the data, in bytes.
    pub fn data_bytes(&self) -> u64 {
        match self {
            Self::Dense(shape) => {
                shape.iter().fold(8, |bytes: u64, &length| bytes.saturating_mul(length as u64))
            }
            Self::Records { indices, count } => count.saturating_mul(4 * *indices as u64 + 8),
        }
    }

    /// Reads a header, and fails unless it is this one.
    pub fn expect_header(&self, input: &mut impl Read) -> io::Result<()> {
        let expected = self.header();
        let mut found = vec![0; expected.len()];
        input.read_exact(&mut found)?;
        if found == expected {
            Ok(())
        } else {
            Err(io::Error::new(io::ErrorKind::InvalidData, "its header is not the expected one"))
        }
    }

    /// Writes values of a dense array.
    pub fn write_values(output: &mut impl Write, values: &[f64]) -> io::Result<()> {
        let mut bytes = Vec::new();
        values.chunks(1 << 16).try_for_each(|chunk| {
            bytes.clear();
            bytes.extend(chunk.iter().flat_map(|value| value.to_le_bytes()));
            output.write_all(&bytes)
        })
    }
}
