//! A share of a job, which processes agree on without talking to each other.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

const MAX_SHARDS: usize = 1 << 20;

/// One of several parts of a job, of about equal cost. Each block is in exactly one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// The whole job.
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// Shard `number`, from 1, of `count`.
    pub fn new(number: usize, count: usize) -> Result<Self, Error> {
        if (1..=count).contains(&number) && count <= MAX_SHARDS {
            return Ok(Self { number, count });
        }
        Err(Error::Argument(format!(
            "shard {number}/{count} must have 1 <= I <= N <= {MAX_SHARDS}"
        )))
    }

    /// The shard's number, from 1.
    pub fn number(self) -> usize {
        self.number
    }

    /// The number of shards of the job.
    pub fn count(self) -> usize {
        self.count
    }
}

/// Reads `I/N`.
impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = |(number, count): (&str, &str)| number.parse().ok().zip(count.parse().ok());
        let numbers = text.split_once('/').and_then(parse);
        let (number, count) = numbers
            .ok_or_else(|| Error::Argument(format!("shard `{text}` is not of the form I/N")))?;
        Self::new(number, count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
