//! NWChem's format: `BASIS … END` around shells that each open with a tag and a letter.

use super::{BasisSet, table};
use crate::text::{Line, quoted};
use crate::{Atom, Error, Text};

/// More rows than any shell may have, at which reading stops.
const MAX_ROWS: usize = 1024;

pub(super) fn read(text: &Text, set: &mut BasisSet) -> Result<(), Error> {
    let lines = text.lines()?.map(|line| line.without_comment(&['#', '!']));
    let mut lines = lines.filter(|line| !line.text.is_empty()).peekable();
    let mut open: Option<Line<'_>> = None;
    let mut finished: Vec<String> = Vec::new();
    while let Some(line) = lines.next() {
        let words = line.words();
        match (&words[0].to_lowercase()[..], &words[1..]) {
            ("basis", _) => {
                open = Some(line);
                finished = set.shells.keys().cloned().collect();
            }
            ("end", []) => open = None,
            ("ecp" | "so", _) => {
                lines
                    .find(|line| line.text.eq_ignore_ascii_case("end"))
                    .ok_or_else(|| line.error("the block has no END"))?;
                set.warnings.push(
                    line.error("skipped an ECP block: gemint has no use for core potentials")
                        .to_string(),
                );
            }
            (_, [library, ..]) if library.eq_ignore_ascii_case("library") => {
                return Err(line.error(
                    "NWChem's own library is not available; give the shells or a built-in name",
                ));
            }
            (tag, [letters] | [letters, "rel" | "REL"]) if !table::starts_with_number(tag) => {
                Atom::new(words[0], [0.0; 3]).map_err(|cause| line.error(cause))?;
                if finished.iter().any(|done| done == tag) {
                    return Err(line.error(format!(
                        "{} is in two BASIS blocks; keep the one you mean",
                        words[0]
                    )));
                }
                let rows =
                    std::iter::from_fn(|| lines.next_if(|row| table::starts_with_number(row.text)));
                for shell in table::shells(
                    text,
                    &line,
                    letters,
                    &rows.take(MAX_ROWS).collect::<Vec<_>>(),
                    true,
                )? {
                    set.add(tag, shell)?;
                }
            }
            _ => {
                return Err(line.error(format!(
                    "expected a shell such as `H S`, but found {}",
                    quoted(line.text)
                )));
            }
        }
    }
    open.map_or(
        Ok(()),
        |line| Err(line.error("the BASIS block has no END; is the file cut short?")),
    )
}
