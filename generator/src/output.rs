//! The generated files as a set, which is written under `kernels/` or compared with what is there.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::error::Error;

/// Generated files by their paths under `kernels/`. Their folders hold nothing else.
#[derive(Debug, Default, PartialEq)]
pub struct Output {
    files: BTreeMap<PathBuf, Vec<u8>>,
}

impl Output {
    pub(crate) fn add(&mut self, path: impl Into<PathBuf>, content: impl Into<Vec<u8>>) {
        self.files.insert(path.into(), content.into());
    }

    /// Each file's path and content.
    pub fn files(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        self.files.iter().map(|(path, content)| (path.as_path(), content.as_slice()))
    }

    fn folders(&self) -> BTreeSet<&Path> {
        self.files.keys().filter_map(|path| path.parent()).collect()
    }

    /// Brings the folder `root` up to date and returns how many files changed. A file that is
    /// already right is left alone, so that cargo does not rebuild it.
    pub fn write(&self, root: &Path) -> Result<usize, Error> {
        for folder in self.folders().into_iter().map(|folder| root.join(folder)) {
            fs::create_dir_all(&folder).map_err(Error::io(&folder))?;
        }
        let faults = self.faults(root)?;
        for (name, _) in &faults {
            let path = root.join(name);
            let Some(text) = self.files.get(name) else {
                fs::remove_file(&path).map_err(Error::io(&path))?;
                continue;
            };
            let partial = root.join(".partial");
            fs::write(&partial, text).map_err(Error::io(&partial))?;
            fs::rename(&partial, &path).map_err(Error::io(&path))?;
        }
        Ok(faults.len())
    }

    /// Fails, naming each file, unless the folder `root` holds exactly this output.
    pub fn check(&self, root: &Path) -> Result<(), Error> {
        let faults = self.faults(root)?;
        let describe =
            |(name, fault): &(PathBuf, String)| format!("{} {fault}", root.join(name).display());
        if faults.is_empty() {
            Ok(())
        } else {
            Err(Error::Stale(faults.iter().map(describe).collect()))
        }
    }

    fn faults(&self, root: &Path) -> Result<Vec<(PathBuf, String)>, Error> {
        let mut faults = Vec::new();
        for (name, text) in &self.files {
            match fs::read(root.join(name)) {
                Ok(found) if found == *text => {}
                Ok(_) if str::from_utf8(text).is_err() => {
                    faults.push((name.clone(), "differs".into()))
                }
                Ok(found) => {
                    let same = text.iter().copied().zip(found).take_while(|(a, b)| a == b);
                    let line = 1 + same.filter(|&(byte, _)| byte == b'\n').count();
                    faults.push((name.clone(), format!("differs from line {line}")));
                }
                Err(_) => faults.push((name.clone(), "is missing".into())),
            }
        }
        for folder in self.folders() {
            let path = root.join(folder);
            for entry in fs::read_dir(&path).into_iter().flatten() {
                let name = folder.join(entry.map_err(Error::io(&path))?.file_name());
                if !self.files.contains_key(&name) {
                    faults.push((name, "is left over".into()));
                }
            }
        }
        faults.sort();
        Ok(faults)
    }
}
