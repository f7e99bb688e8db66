//! NWChem's format: `BASIS … END` around shells that each open with a tag and a letter.

use super::{BasisSet, table};
use crate::text::{Line, quoted};
use crate::{Atom, Error, Text};

pub(super) fn read(text: &Text, set: &mut BasisSet) -> Result<(), Error> {
    let mut lines = text.content_lines(&['#', '!'])?;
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
                set.skipped_potential(&line);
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
                for shell in table::shells(
                    text,
                    &line,
                    letters,
                    &table::numeric_rows(&line, &mut lines)?,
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
