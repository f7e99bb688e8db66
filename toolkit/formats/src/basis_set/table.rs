//! What the text formats share: a shell's letter, and its rows of an exponent and coefficients.

use super::listing::Template;
use crate::text::{Line, Lines, number, quoted};
use crate::{Error, Text};

const MAX_ROWS: usize = 256;

/// The angular momenta that a shell's letters stand for. `L` is the old name of `SP`, and also
/// l = 8; the number of coefficients in a row tells which. Both `J` and `K` are in use for l = 7,
/// and so is `L=7`.
fn momenta(header: &Line<'_>, letters: &str, coefficients: usize) -> Result<Vec<usize>, Error> {
    let unknown = || header.error(format!("{} is not a type of shell", quoted(letters)));
    match &letters.to_lowercase()[..] {
        "sp" => Ok(vec![0, 1]),
        "spd" => Ok(vec![0, 1, 2]),
        "l" if coefficients == 2 => Ok(vec![0, 1]),
        "j" => Ok(vec![7]),
        numbered if numbered.starts_with("l=") => {
            numbered[2..].parse::<u8>().map(|l| vec![l.into()]).map_err(|_| unknown())
        }
        letter => match "spdfghiklmno".find(letter).filter(|_| letter.len() == 1) {
            Some(l) => Ok(vec![l]),
            None => Err(unknown()),
        },
    }
}

/// Whether a row of a shell could start with this text.
pub(super) fn starts_with_number(text: &str) -> bool {
    let word = text.split_whitespace().next().unwrap_or_default();
    word.starts_with(|c: char| c.is_ascii_digit() || "+-.\u{2212}".contains(c))
        || word.parse::<f64>().is_ok()
}

pub(super) fn has_number(line: &Line<'_>) -> bool {
    line.words().into_iter().any(|word| number(word).is_ok())
}

/// Whether the next line could be an exponent with its coefficients.
pub(super) fn are_rows_next(lines: &mut Lines<'_>) -> bool {
    lines.peek().is_some_and(|line| line.numbers().is_ok_and(|numbers| numbers.len() > 1))
}

/// The rows that come next, as far as one shell can have them. `ends` is shown a line that starts
/// like a row, and the rows before it, and says whether it is something else.
pub(super) fn numeric_rows<'a>(
    header: &Line<'_>,
    lines: &mut Lines<'a>,
    ends: impl Fn(&Line<'a>, &[Line<'a>]) -> bool,
) -> Result<Vec<Line<'a>>, Error> {
    let mut rows = Vec::new();
    while rows.len() <= MAX_ROWS
        && let Some(row) = lines.next_if(|line| starts_with_number(line.text) && !ends(line, &rows))
    {
        rows.push(row);
    }
    if rows.len() > MAX_ROWS {
        Err(header.error(format!("the shell has more primitives than the limit of {MAX_ROWS}")))
    } else {
        Ok(rows)
    }
}

/// The rows of a shell whose header gives their `count`.
pub(super) fn rows<'a>(
    header: &Line<'_>,
    count: &str,
    lines: &mut Lines<'a>,
    ends: impl Fn(&Line<'a>, &[Line<'a>]) -> bool,
) -> Result<Vec<Line<'a>>, Error> {
    let rows = numeric_rows(header, lines, ends)?;
    if count.parse() != Ok(rows.len()) {
        return Err(header.error(format!(
            "the shell should have {} primitives, but {} rows follow",
            quoted(count),
            rows.len()
        )));
    }
    Ok(rows)
}

/// The shells under a header such as `SP 3 1.00`, whose last number scales lengths.
pub(crate) fn counted_shells<'a>(
    text: &Text,
    header: &Line<'_>,
    lines: &mut Lines<'a>,
    ends: impl Fn(&Line<'a>, &[Line<'a>]) -> bool,
) -> Result<Vec<Template>, Error> {
    let (letters, count, scale) = match header.words()[..] {
        [letters, count] => (letters, count, 1.0),
        [letters, count, scale] => (letters, count, header.number(scale)?),
        [letters, count, scale, unused] if header.number(unused) == Ok(0.0) => {
            (letters, count, header.number(scale)?)
        }
        _ => {
            return Err(header.error(format!(
                "expected a shell such as `S 3 1.00`, but found {}",
                quoted(header.text)
            )));
        }
    };
    let mut shells = shells(text, header, letters, &rows(header, count, lines, ends)?, false)?;
    // Some programs write a scale of zero for none.
    shells
        .iter_mut()
        .flat_map(|shell| &mut shell.exponents)
        .for_each(|exponent| *exponent *= if scale == 0.0 { 1.0 } else { scale * scale });
    Ok(shells)
}

/// The shells of one table. With `general`, a row may have a coefficient for each of several
/// contractions.
pub(super) fn shells(
    text: &Text,
    header: &Line<'_>,
    letters: &str,
    rows: &[Line<'_>],
    general: bool,
) -> Result<Vec<Template>, Error> {
    let table = rows.iter().map(Line::numbers).collect::<Result<Vec<_>, _>>()?;
    // The most common width is taken as meant, so that the error falls on the odd row.
    let frequency = |width: usize| table.iter().filter(|row| row.len() == width).count();
    let usual = table.iter().rev().map(Vec::len).max_by_key(|&width| frequency(width));
    let usual = usual.ok_or_else(|| header.error("the shell has no primitives"))?;
    let momenta = momenta(header, letters, usual - 1)?;
    let width = if general && momenta.len() == 1 {
        usual.clamp(2, table.len() + 1)
    } else {
        1 + momenta.len()
    };
    for (line, row) in rows.iter().zip(&table) {
        if row.len() != width {
            let fault = if row.len() > width { "a surplus column" } else { "a missing column" };
            return Err(line.error(format!(
                "{fault}: the row has {} numbers, but this shell's rows have {width}",
                row.len()
            )));
        }
        if row[0] <= 0.0 {
            return Err(line.error(format!("exponent {} is not positive", row[0])));
        }
    }
    let column = |k: usize| table.iter().map(move |row| row[k]);
    let each = (width - 1) / momenta.len();
    let template = |(k, l): (usize, usize)| Template {
        l,
        exponents: column(0).collect(),
        coefficients: (1 + k * each..1 + (k + 1) * each).flat_map(column).collect(),
        file: text.name().into(),
        line: Some(header.number),
    };
    Ok(momenta.into_iter().enumerate().map(template).collect())
}
