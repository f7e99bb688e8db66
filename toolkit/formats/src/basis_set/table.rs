//! What the text formats share: a shell's letter, and its rows of an exponent and coefficients.

use super::Template;
use crate::text::{Line, quoted};
use crate::{Error, Text};

/// The angular momenta that a shell's letters stand for. `L` is the old name of `SP`, and also
/// l = 8; the number of coefficients in a row tells which. Both `J` and `K` are in use for l = 7.
fn momenta(header: &Line<'_>, letters: &str, coefficients: usize) -> Result<Vec<usize>, Error> {
    match &letters.to_lowercase()[..] {
        "sp" => Ok(vec![0, 1]),
        "spd" => Ok(vec![0, 1, 2]),
        "l" if coefficients == 2 => Ok(vec![0, 1]),
        "j" => Ok(vec![7]),
        letter => match "spdfghiklmno".find(letter).filter(|_| letter.len() == 1) {
            Some(l) => Ok(vec![l]),
            None => Err(header.error(format!("{} is not a type of shell", quoted(letters)))),
        },
    }
}

/// Whether a row of a shell could start with this text.
pub(super) fn starts_with_number(text: &str) -> bool {
    let word = text.split_whitespace().next().unwrap_or_default();
    word.starts_with(|c: char| c.is_ascii_digit() || "+-.\u{2212}".contains(c))
        || word.parse::<f64>().is_ok()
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
    let widths = table.iter().take(16).rev().map(Vec::len);
    let usual = widths
        .max_by_key(|&width| frequency(width))
        .ok_or_else(|| header.error("the shell has no primitives"))?;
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
