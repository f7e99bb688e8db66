//! An output file with its description. Both appear only when both are complete.

use std::hash::Hasher;
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use gemint_context::format_size;
use gemint_formats::OutputFile;
use twox_hash::XxHash64;

use crate::cluster::Cluster;
use crate::description::{Description, Subject};
use crate::signals::unfinished;

/// What is written to this goes to the data file, after any header.
pub struct Output {
    path: PathBuf,
    data: OutputFile,
    beside: OutputFile,
    hash: XxHash64,
    pub description: Description,
}

impl Output {
    /// Fails at once if either file cannot be written.
    pub fn create(path: &Path, description: Description) -> Result<Self> {
        let mut unfinished = unfinished();
        let (data, beside) =
            (OutputFile::create(path)?, OutputFile::create(Description::path(path))?);
        unfinished.extend([&data, &beside].map(|file| file.temporary_path().to_owned()));
        let mut output =
            Self { path: path.to_owned(), data, beside, hash: XxHash64::with_seed(0), description };
        output.write_header().with_context(output.context())?;
        Ok(output)
    }

    /// Creates the output on rank 0, which writes it. The other ranks get `None`.
    pub fn on_first_rank(cluster: &Cluster, path: &Path, subject: Subject) -> Result<Option<Self>> {
        (cluster.rank() == 0)
            .then(|| Self::create(path, Description::new(subject, &[])))
            .transpose()
    }

    /// Lets `write` make many short writes.
    pub fn write_text(
        &mut self,
        write: &mut dyn FnMut(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let (context, mut text) = (self.context(), BufWriter::new(self));
        write(&mut text).and_then(|()| text.flush()).with_context(context)
    }

    /// The row of a summary that describes a `.npy` file.
    pub fn row(&self) -> (&'static str, String) {
        let (description, path) = (&self.description, self.path.display());
        let what = match description.data.records {
            Some(count) => format!("{count} records"),
            None => format!("shape {:?}", description.subject.shape),
        };
        (
            "output",
            format!("{path} ({what}, {})", format_size(description.array().data_bytes() as f64)),
        )
    }

    /// Names the file in an error.
    pub fn context(&self) -> impl Fn() -> String + use<> {
        let path = self.path.clone();
        move || format!("{}: cannot write it", path.display())
    }

    fn write_header(&mut self) -> io::Result<()> {
        if self.description.subject.content.is_text() {
            return Ok(());
        }
        self.data.rewind()?;
        self.data.write_all(&self.description.array().header())
    }

    pub fn commit(mut self) -> Result<()> {
        self.description.data.xxh64 = format!("{:016x}", self.hash.finish());
        self.write_header().with_context(self.context())?;
        writeln!(self.beside, "{}", serde_json::to_string_pretty(&self.description)?)
            .with_context(self.context())?;
        self.data.sync()?;
        self.beside.sync()?;
        let mut unfinished = unfinished();
        self.data.commit()?;
        self.beside.commit()?;
        unfinished.clear();
        Ok(())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.data.write(bytes)?;
        self.hash.write(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.data.flush()
    }
}
