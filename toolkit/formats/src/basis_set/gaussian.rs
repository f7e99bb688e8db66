//! The Gaussian94 format, which Psi4's `.gbs` files use too: `H 0`, shells, and `****`.

use super::listing::{Listing, centre_tag};
use super::table;
use crate::text::{Line, Lines, quoted};
use crate::{Error, Text, elements};

fn is_separator(line: &Line<'_>) -> bool {
    line.text.starts_with("****") || line.text == "++++"
}

fn names_form(line: &Line<'_>) -> bool {
    ["spherical", "cartesian"].iter().any(|word| line.text.eq_ignore_ascii_case(word))
}

/// The tags of a line such as `H 0`, `-H 0`, `C N O 0` or `1 2 0`, which numbers centres. Between
/// blocks, known elements need no 0 after them.
fn tags(line: &Line<'_>, is_in_block: bool) -> Option<Vec<String>> {
    let mut words: Vec<&str> =
        line.words().into_iter().map(|word| word.trim_start_matches('-')).collect();
    let has_zero = words.pop_if(|word| *word == "0").is_some();
    let tag = |word: &str| match word.parse::<usize>() {
        // Within a block, `S 3 0` is a shell and `40 0` a row.
        Ok(number) => (has_zero && !is_in_block && number > 0).then(|| centre_tag(number)),
        Err(_) if has_zero => {
            word.starts_with(char::is_alphabetic).then(|| elements::tag(word).into())
        }
        Err(_) => {
            (!is_in_block && elements::number(word).is_some()).then(|| elements::tag(word).into())
        }
    };
    words.into_iter().map(tag).collect::<Option<Vec<_>>>().filter(|tags| !tags.is_empty())
}

/// Whether the first lines of a file are in this format.
pub(super) fn recognizes(text: &Text) -> Result<bool, Error> {
    let lines = text.content_lines(&['!', '#'])?.filter(|line| !names_form(line));
    Ok(lines.enumerate().any(|(k, line)| {
        line.text.starts_with("****")
            || (k < 8 && line.text.ends_with('0') && tags(&line, k > 0).is_some())
    }))
}

pub(super) fn read(text: &Text, set: &mut Listing) -> Result<(), Error> {
    let mut lines = text.content_lines(&['!', '#'])?;
    // The tags of the latest block, and its first line until it is closed.
    let (mut current, mut open, mut cartesian) = (Vec::new(), None::<Line<'_>>, None);
    while let Some(line) = lines.next() {
        if is_separator(&line) {
            open = None;
        } else if let Some(tags) = tags(&line, open.is_some()) {
            (current, open) = (tags, None);
            if let Some(header) = potential_header(&mut lines) {
                if let Err(fault) = skip_potential(&header, &mut lines) {
                    current.iter().for_each(|tag| set.blame(tag, fault.clone()));
                }
                set.skip_potential(|warning| header.error(warning));
                continue;
            }
            open = Some(line);
            for tag in &current {
                set.open(tag, |fault| line.error(fault));
                cartesian.inspect(|place: &Line<'_>| {
                    set.call_cartesian(tag, |warning| place.error(warning))
                });
            }
        } else if open.is_some() {
            let ends =
                |line: &Line<'_>, _: &[Line<'_>]| is_separator(line) || tags(line, true).is_some();
            let shells = table::counted_shells(text, &line, &mut lines, ends);
            current.iter().try_for_each(|tag| set.add(tag, shells.clone()))?;
        } else if names_form(&line) {
            cartesian = Some(line).filter(|line| line.text.eq_ignore_ascii_case("cartesian"));
        } else {
            if table::starts_with_number(line.text) || table::are_rows_next(&mut lines) {
                // The block before these rows may have been closed too early.
                let found = quoted(line.text);
                let fault =
                    line.error(format!("expected an element such as `H 0`, but found {found}"));
                current.iter().for_each(|tag| set.blame(tag, fault.clone()));
            } else if line.words().len() <= 2 {
                // The line may be a mistyped element, and the rows after it would then be that element's.
                current.clear();
            }
            set.pass_over(&line);
        }
    }
    if let Some(line) = open {
        let warning = line.error("the last block has no `****`; is the file cut short?");
        current.iter().for_each(|tag| set.entry(tag).warning = Some(warning.to_string()));
    }
    Ok(())
}

/// Takes the next line if it is a name, the highest l and the number of core electrons. A shell such
/// as `S 3 1` looks the same, but has rows after it.
fn potential_header<'a>(lines: &mut Lines<'a>) -> Option<Line<'a>> {
    let has_form = |line: &Line<'_>| matches!(line.words()[..], [_, l, core] if l.parse::<u8>().is_ok() && core.parse::<u8>().is_ok());
    let header = lines.next_if(has_form)?;
    if table::are_rows_next(lines) {
        lines.put_back(header);
        return None;
    }
    Some(header)
}

/// Each l of a potential has a title, a count, and that many rows.
fn skip_potential(header: &Line<'_>, lines: &mut Lines<'_>) -> Result<(), Error> {
    for _ in 0..=header.words()[1].parse::<u8>().unwrap_or(0) {
        let rows = lines.take(2).find_map(|line| line.text.parse::<usize>().ok());
        let is_whole = rows.is_some_and(|rows| {
            (0..rows).all(|_| lines.next_if(|row| table::starts_with_number(row.text)).is_some())
        });
        if !is_whole {
            return Err(header.error("the ECP block is malformed or cut short"));
        }
    }
    Ok(())
}
