//! `cargo xtask header`. It is a program of its own, so that the other tasks need not build cbindgen.

use std::path::Path;

use anyhow::{Context, Result, ensure};

/// Runs in the root of the workspace.
fn main() -> Result<()> {
    let (folder, check) = (Path::new("toolkit/c"), std::env::args().any(|word| word == "--check"));
    let config =
        cbindgen::Config::from_file(folder.join("cbindgen.toml")).map_err(anyhow::Error::msg)?;
    let (path, mut text) = (folder.join("include/gemint.h"), Vec::new());
    let builder = cbindgen::Builder::new().with_config(config).with_src(folder.join("src/lib.rs"));
    builder.generate()?.write(&mut text);
    if std::fs::read(&path).is_ok_and(|found| found == text) {
        println!("The C header is up to date.");
        return Ok(());
    }
    ensure!(!check, "{} is stale; run `cargo xtask header`", path.display());
    std::fs::write(&path, text).with_context(|| path.display().to_string())?;
    println!("The C header changed.");
    Ok(())
}
