//! Output that appears only when it is complete.

use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Error;

/// A file that is written beside its destination and takes its place on [`OutputFile::commit`].
/// Until then an earlier file stays whole, and dropping this removes what was written.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    writer: BufWriter<NamedTempFile>,
}

impl OutputFile {
    /// Starts the file, and so fails at once if it cannot be written.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Error> {
        let given = path.as_ref();
        let fail = |cause: &dyn std::fmt::Display| {
            Error::at_path(given, format!("cannot write it: {cause}"))
        };
        // Follow a link, so that the file it names is replaced and the link stays.
        let path = given.canonicalize().unwrap_or_else(|_| given.to_owned());
        let earlier = path.metadata().ok();
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file())
            || given.to_string_lossy().ends_with('/')
        {
            return Err(fail(&"it is not a regular file"));
        } else if earlier.as_ref().is_some_and(|earlier| earlier.permissions().readonly()) {
            return Err(fail(&"it is read-only"));
        }
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut builder = tempfile::Builder::new();
        let file = builder
            .prefix(".gemint-")
            .suffix(".partial")
            .make_in(folder, |name| File::create_new(name));
        let file = file.map_err(|cause| fail(&cause))?;
        if let Some(earlier) = earlier {
            file.as_file().set_permissions(earlier.permissions()).map_err(|cause| fail(&cause))?;
        }
        Ok(Self { path, writer: BufWriter::new(file) })
    }

    /// Where the data is until it is committed. A signal handler may remove that file.
    pub fn temporary_path(&self) -> &Path {
        self.writer.get_ref().path()
    }

    /// Waits until all that was written is on the disk. A full disk shows here at the latest.
    pub fn sync(&mut self) -> Result<(), Error> {
        let synced = self.writer.flush().and_then(|()| self.writer.get_ref().as_file().sync_all());
        synced.map_err(|cause| Error::at_path(&self.path, format!("cannot write it: {cause}")))
    }

    /// Flushes the data to the disk and gives the file its name.
    pub fn commit(mut self) -> Result<(), Error> {
        self.sync()?;
        let fail =
            |cause: io::Error| Error::at_path(&self.path, format!("cannot write it: {cause}"));
        let file = self.writer.into_inner().map_err(|error| fail(error.into_error()))?;

        file.persist(&self.path).map(drop).map_err(|error| fail(error.error))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

impl Seek for OutputFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.writer.seek(position)
    }
}
