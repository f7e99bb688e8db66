//! Lists of orbitals such as `1-5,8`, `occupied` or `all`.

use anyhow::{Context, Result, ensure};
use gemint_formats::Orbitals;

/// The chosen orbitals, from 0.
pub fn select(text: &str, orbitals: &Orbitals) -> Result<Vec<usize>> {
    let (count, occupied) = (orbitals.occupations().len(), orbitals.occupied());
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let ends = first.trim().parse::<usize>().ok().zip(last.trim().parse::<usize>().ok());
        let (first, last) = ends.with_context(|| {
            format!("--orbitals `{text}` is not a list such as 1-5,8, nor occupied, virtual or all")
        })?;
        ensure!(
            1 <= first && first <= last && last <= count,
            "--orbitals {part} is not within the file's orbitals 1-{count}"
        );
        Ok(first - 1..last)
    };
    let chosen = match &text.to_lowercase()[..] {
        "all" => (0..count).collect(),
        "occupied" => occupied,
        "virtual" => (0..count).filter(|k| !occupied.contains(k)).collect(),
        _ => {
            text.split(',').map(range).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect()
        }
    };
    ensure!(!chosen.is_empty(), "the file has no {text} orbitals");
    Ok(chosen)
}
