//! NWChem's format: `BASIS … END` around shells that each open with a tag and a letter.

use super::listing::Listing;
use super::table;
use crate::text::{Line, quoted};
use crate::{Atom, Error, Text, elements};

/// The name of the orbital basis, which a block without a name has too.
const ORBITAL_BASIS: &str = "ao basis";
const OPTIONS: [&str; 8] =
    ["spherical", "cartesian", "segment", "nosegment", "print", "noprint", "rel", "bse"];

fn starts_with(line: &Line<'_>, keyword: &str) -> bool {
    line.words()[0].eq_ignore_ascii_case(keyword)
}

/// The name of the block that a `BASIS` line opens, in lower case.
fn block_name(line: &Line<'_>) -> String {
    let lower = line.text.to_lowercase();
    let bare = || lower.split_whitespace().nth(1).filter(|word| !OPTIONS.contains(word));
    lower.split(['"', '\'']).nth(1).or_else(bare).unwrap_or(ORBITAL_BASIS).to_owned()
}

/// The name of the blocks to read: the orbital basis, or else the only one.
fn wanted_name(text: &Text) -> Result<Option<String>, Error> {
    let blocks = text.content_lines(&['#', '!'])?.filter(|line| starts_with(line, "basis"));
    let blocks: Vec<(Line<'_>, String)> = blocks.map(|line| (line, block_name(&line))).collect();
    if blocks.iter().any(|(_, name)| name == ORBITAL_BASIS) {
        return Ok(Some(ORBITAL_BASIS.into()));
    }
    match blocks.iter().find(|(_, name)| *name != blocks[0].1) {
        Some((line, _)) => Err(line.error(
            "there are several basis sets, and none is the \"ao basis\"; keep the one you mean",
        )),
        None => Ok(blocks.into_iter().next().map(|(_, name)| name)),
    }
}

pub(super) fn read(text: &Text, set: &mut Listing) -> Result<(), Error> {
    let (wanted, mut lines) = (wanted_name(text)?, text.content_lines(&['#', '!'])?);
    let (mut open, mut current): (Option<Line<'_>>, Option<String>) = (None, None);
    while let Some(line) = lines.next() {
        let words = line.words();
        let mut skip_block = || {
            let end = lines.find(|line| line.text.eq_ignore_ascii_case("end"));
            end.map(drop).ok_or_else(|| line.error("the block has no END; is the file cut short?"))
        };
        match (&words[0].to_lowercase()[..], &words[1..]) {
            ("basis", _) if Some(block_name(&line)) != wanted => {
                skip_block()?;
                let warning = format!("skipped the set {}", quoted(&block_name(&line)));
                set.warnings.push(line.error(warning).and("the \"ao basis\" is used").to_string());
            }
            ("basis", _) => (open, current) = (Some(line), None),
            ("end", []) => (open, current) = (None, None),
            ("ecp" | "so", _) => {
                skip_block()?;
                set.skip_potential(|warning| line.error(warning));
            }
            (tag, [library, ..]) if library.eq_ignore_ascii_case("library") => {
                let fault = line.error(
                    "NWChem's own library is not available; give the shells or a built-in name",
                );
                if tag == "*" {
                    return Err(fault);
                }
                set.blame(elements::tag(tag), fault);
            }
            (_, [letters] | [letters, "rel" | "REL"])
                if ![words[0], letters].into_iter().any(table::starts_with_number)
                    && (letters.len() == 1 || table::are_rows_next(&mut lines)) =>
            {
                let tag = elements::tag(words[0]);
                if !current.as_ref().is_some_and(|current| current.eq_ignore_ascii_case(tag)) {
                    // A misspelt tag may have taken shells from the element before it.
                    if let Err(cause) = Atom::new(tag, [0.0; 3])
                        && !elements::is_former_symbol(tag)
                    {
                        let warning = line.error(cause).and("its shells are skipped");
                        set.warnings.push(warning.to_string());
                    }
                    set.open(tag, |fault| line.error(fault));
                    current = Some(tag.to_owned());
                }
                let rows = table::numeric_rows(&line, &mut lines, |_, _| false);
                set.add(
                    tag,
                    rows.and_then(|rows| table::shells(text, &line, letters, &rows, true)),
                )?;
                if let Some(block) = open
                    && block.words().iter().any(|word| word.eq_ignore_ascii_case("cartesian"))
                {
                    set.call_cartesian(tag, |warning| block.error(warning));
                }
            }
            _ => {
                // Prose is harmless, and so is the rest of an input file. Numbers may be a shell's.
                let has_rows = table::are_rows_next(&mut lines);
                if has_rows || (table::has_number(&line) && (open.is_some() || wanted.is_none())) {
                    let found = quoted(line.text);
                    let fault =
                        line.error(format!("expected a shell such as `H S`, but found {found}"));
                    let element_tag =
                        Some(elements::tag(words[0])).filter(|tag| elements::number(tag).is_some());
                    // With numbers the line may be a row of the element before, and without them it is a header.
                    current
                        .iter()
                        .filter(|_| element_tag.is_none() || table::has_number(&line))
                        .for_each(|tag| set.blame(tag, fault.clone()));
                    if let Some(tag) = element_tag {
                        set.blame(tag, fault);
                        current = Some(tag.to_owned());
                    }
                }
                set.pass_over(&line);
            }
        }
    }
    open.map_or(
        Ok(()),
        |line| Err(line.error("the BASIS block has no END; is the file cut short?")),
    )
}
