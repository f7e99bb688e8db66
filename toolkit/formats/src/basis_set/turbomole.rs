//! Turbomole's format: `$basis`, then for each element its name between `*` lines, and `$end`.

use super::{BasisSet, table};
use crate::text::quoted;
use crate::{Atom, Error, Text};

const GROUPS: [&str; 5] = ["$basis", "$cbas", "$jbas", "$jkbas", "$cabs"];

pub(super) fn opens_group(line: &str) -> bool {
    line.split_whitespace()
        .next()
        .is_some_and(|word| GROUPS.iter().any(|group| word.eq_ignore_ascii_case(group)))
}

pub(super) fn read(text: &Text, set: &mut BasisSet) -> Result<(), Error> {
    let mut lines = text.content_lines(&['#'])?;
    let (mut current, mut has_ended) = (None, false);
    while let Some(line) = lines.next() {
        let words = line.words();
        if line.text.starts_with('$') {
            (current, has_ended) = (None, line.text.eq_ignore_ascii_case("$end"));
            if line.text.eq_ignore_ascii_case("$ecp") {
                set.skipped_potential(&line);
            }
            while !opens_group(line.text)
                && !has_ended
                && lines.next_if(|line| !line.text.starts_with('$')).is_some()
            {}
        } else if let (Some(tag), [count, letters]) = (current, &words[..])
            && count.parse::<usize>().is_ok()
            && !table::starts_with_number(letters)
        {
            let rows = table::rows(&line, count, &mut lines)?;
            table::shells(text, &line, letters, &rows, false)?
                .into_iter()
                .try_for_each(|shell| set.add(tag, shell))?;
        } else if !has_ended
            && !table::starts_with_number(line.text)
            && lines.next_if(|next| line.text != "*" && next.text == "*").is_some()
        {
            Atom::new(words[0], [0.0; 3]).map_err(|cause| line.error(cause))?;
            set.check_new(words[0], &line)?;
            current = Some(words[0]);
        } else if line.text == "*" {
            current = None;
        } else {
            return Err(line.error(format!(
                "expected an element or a shell such as `3 s`, but found {}",
                quoted(line.text)
            )));
        }
    }
    if has_ended { Ok(()) } else { Err(text.error("there is no $end; is the file cut short?")) }
}
