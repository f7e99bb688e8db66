//! The Gaussian94 format, which Psi4's `.gbs` files use too: `H 0`, shells, and `****`.

use super::{BasisSet, table};
use crate::text::{Line, Lines, quoted};
use crate::{Atom, Error, Text};

/// The tags of a line such as `H 0`, `-H 0` or `C N O 0`.
pub(super) fn tags<'a>(line: &Line<'a>) -> Option<Vec<&'a str>> {
    let mut words: Vec<&str> =
        line.words().into_iter().map(|word| word.trim_start_matches('-')).collect();
    let is_tag = |word: &&str| word.starts_with(char::is_alphabetic);
    (words.pop() == Some("0") && !words.is_empty() && words.iter().all(is_tag)).then_some(words)
}

pub(super) fn read(text: &Text, set: &mut BasisSet) -> Result<(), Error> {
    let mut lines = text.content_lines(&['!', '#'])?;
    let mut current = Vec::new();
    while let Some(line) = lines.next() {
        if line.text.starts_with("****") || line.text == "++++" {
            current.clear();
        } else if let Some(tags) = tags(&line) {
            current.clear();
            if let Some(header) = lines.next_if(is_potential) {
                skip_potential(&header, &mut lines)?;
                set.skipped_potential(&header);
                continue;
            }
            for tag in tags {
                Atom::new(tag, [0.0; 3]).map_err(|cause| line.error(cause))?;
                set.check_new(tag, &line)?;
                current.push(tag);
            }
        } else if !current.is_empty() {
            for shell in table::counted_shells(text, &line, &mut lines)? {
                current.iter().try_for_each(|tag| set.add(tag, shell.clone()))?;
            }
        } else if !["spherical", "cartesian"]
            .iter()
            .any(|word| line.text.eq_ignore_ascii_case(word))
        {
            return Err(line.error(format!(
                "expected an element such as `H 0`, but found {}",
                quoted(line.text)
            )));
        }
    }
    Ok(())
}

/// Whether a line is a name, the highest l and the number of core electrons.
fn is_potential(line: &Line<'_>) -> bool {
    matches!(line.words()[..], [name, l, core] if name.len() > 3 && l.parse::<u8>().is_ok() && core.parse::<u8>().is_ok())
}

/// Each l of a potential has a title, a count, and that many rows.
fn skip_potential(header: &Line<'_>, lines: &mut Lines<'_>) -> Result<(), Error> {
    for _ in 0..=header.words()[1].parse::<u8>().unwrap_or(0) {
        let rows = lines.take(2).find_map(|line| line.text.parse::<usize>().ok());
        let is_whole = rows.is_some_and(|rows| {
            lines.take(rows).filter(|row| table::starts_with_number(row.text)).count() == rows
        });
        if !is_whole {
            return Err(header.error("the ECP block is malformed or cut short"));
        }
    }
    Ok(())
}
