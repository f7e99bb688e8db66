//! Turbomole's format: `$basis`, then for each element its name between `*` lines, and `$end`.

use super::listing::Listing;
use super::table;
use crate::text::{Line, quoted};
use crate::{Error, Text, elements};

/// The orbital basis, and then the auxiliary ones.
const GROUPS: [&str; 5] = ["$basis", "$cbas", "$jbas", "$jkbas", "$cabs"];

/// The kind of basis that a line opens.
pub(super) fn group(line: &Line<'_>) -> Option<&'static str> {
    let word = line.text.split_whitespace().next()?;
    GROUPS.into_iter().find(|group| word.eq_ignore_ascii_case(group))
}

/// The count and the letters of a line such as `3 s`.
fn shell_header<'a>(line: &Line<'a>) -> Option<[&'a str; 2]> {
    let [count, letters] = line.words()[..] else { return None };
    (count.parse::<usize>().is_ok() && !table::starts_with_number(letters))
        .then_some([count, letters])
}

pub(super) fn read(text: &Text, set: &mut Listing) -> Result<(), Error> {
    let has_orbital_basis = text.lines()?.any(|line| group(&line) == Some(GROUPS[0]));
    let mut lines = text.content_lines(&['#'])?;
    // The latest element, and whether its shells are still being read.
    let (mut current, mut is_open, mut has_ended) = (None, false, false);
    while let Some(line) = lines.next() {
        if line.text.starts_with('$') {
            (current, has_ended) = (None, line.text.eq_ignore_ascii_case("$end"));
            let is_wanted =
                group(&line).is_some_and(|kind| kind == GROUPS[0] || !has_orbital_basis);
            if line.text.eq_ignore_ascii_case("$ecp") {
                set.skip_potential(|warning| line.error(warning));
            } else if let Some(kind) = group(&line).filter(|_| !is_wanted) {
                set.warnings
                    .push(line.error(format!("skipped {kind}; $basis is used")).to_string());
            }
            while !is_wanted && lines.next_if(|line| !line.text.starts_with('$')).is_some() {}
        } else if line.text == "*" {
            is_open = false;
        } else if let (Some(tag), true, Some([count, letters])) =
            (current, is_open, shell_header(&line))
        {
            let rows =
                table::rows(&line, count, &mut lines, |line, _| shell_header(line).is_some());
            set.add(tag, rows.and_then(|rows| table::shells(text, &line, letters, &rows, false)))?;
        } else if !is_row(&line, is_open) && lines.next_if(|next| next.text == "*").is_some() {
            let tag = elements::tag(line.words()[0]);
            set.open(tag, |fault| line.error(fault));
            (current, is_open) = (Some(tag), true);
        } else {
            if let Some(tag) = current.filter(|_| is_open || table::starts_with_number(line.text)) {
                let found = quoted(line.text);
                let cause =
                    format!("expected an element or a shell such as `3 s`, but found {found}");
                set.blame(tag, line.error(cause));
            }
            set.pass_over(&line);
        }
    }
    if has_ended { Ok(()) } else { Err(text.error("there is no $end; is the file cut short?")) }
}

/// Whether a line is a row of numbers, perhaps a damaged one, and so names no element.
fn is_row(line: &Line<'_>, is_open: bool) -> bool {
    table::starts_with_number(line.text)
        || (is_open && table::has_number(line) && elements::number(line.words()[0]).is_none())
}
