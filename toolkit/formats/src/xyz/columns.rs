//! Which columns of an XYZ frame hold the label and the coordinates.
//!
//! Programs put indices, atomic numbers and flags before the coordinates, and forces or charges
//! after them. A column that could be either is refused: a wrong guess is another molecule.

use crate::text::{Line, number};
use crate::{Atom, Error, elements};

/// Where the label and x stand in an atom's line, and how many columns it has.
pub(super) struct Columns {
    pub label: usize,
    pub x: usize,
    pub total: usize,
}

/// No nucleus has more than this many nucleons for each proton.
const HEAVIEST: f64 = 2.7;

/// The columns that an extended-XYZ comment declares, as `Properties=species:S:1:pos:R:3`.
pub(super) fn declared(comment: &Line<'_>) -> Result<Option<Columns>, Error> {
    let mut lower = comment.words().join(" ").to_lowercase().replace(['"', '\''], "");
    for mark in ["=", ":"] {
        lower = lower.replace(&format!(" {mark}"), mark).replace(&format!("{mark} "), mark);
    }
    let mut words = lower.split([' ', ',', ';']);
    let Some(list) = words.find_map(|word| word.strip_prefix("properties=")) else {
        return match lower.contains("pos:r:3") {
            true => Err(comment.error("the columns are listed, but not after `Properties=`")),
            false => Ok(None),
        };
    };
    // Prose such as `properties = none` lists no columns.
    if !list.contains(':') {
        return Ok(None);
    }
    let fields: Vec<&str> = list.split(':').collect();
    let malformed =
        || comment.error("`Properties` must be name:type:count triples, with species and pos");
    let (mut species, mut number, mut x, mut total) = (None, None, None, 0);
    for property in fields.chunks(3) {
        let &[name, _, width] = property else { return Err(malformed()) };
        match (name, width) {
            ("species", "1") => species = Some(total),
            ("z", "1") => number = Some(total),
            ("pos", "3") => x = Some(total),
            _ => {}
        }
        total += usize::from(width.parse::<u16>().map_err(|_| malformed())?);
    }
    let (label, x) = species.or(number).zip(x).ok_or_else(malformed)?;
    Ok(Some(Columns { label, x, total }))
}

/// The words of lines that all have as many.
struct Table<'a>(Vec<Vec<&'a str>>);

fn is_whole(word: &str) -> bool {
    word.parse::<i64>().is_ok()
}

fn decimals(word: &str) -> usize {
    word.split_once('.')
        .map_or(0, |(_, rest)| rest.chars().take_while(char::is_ascii_digit).count())
}

impl Table<'_> {
    fn column(&self, k: usize) -> impl Iterator<Item = &str> + Clone {
        self.0.iter().map(move |row| row[k])
    }

    fn values(&self, k: usize) -> impl Iterator<Item = f64> + Clone {
        self.column(k).map(|word| number(word).unwrap_or(f64::NAN))
    }

    /// Whether a column counts the atoms, from 0 or from 1.
    fn counts(&self, k: usize) -> bool {
        [0, 1]
            .into_iter()
            .any(|first: u32| self.values(k).zip(first..).all(|(x, n)| x == f64::from(n)))
    }

    /// What the column after the labels may be, other than x.
    fn rival(&self, label: usize, total: usize) -> Option<&'static str> {
        let x = label + 1;
        let element =
            |word| Atom::new(word, [0.0; 3]).map_or(f64::NAN, |atom| atom.charge() as f64);
        let mut charges = self.column(label).map(element).zip(self.values(x));
        let is_mixed = |k: usize| self.column(k).any(is_whole) && !self.column(k).all(is_whole);
        // A position and a vector, typed by hand for a molecule in the plane x = 0.
        let is_planar = total == x + 6
            && self.values(x).all(|x| x == 0.0)
            && (is_mixed(x + 1) || is_mixed(x + 2));
        let shortest = (1..4).flat_map(|k| self.column(x + k).map(decimals)).min().unwrap_or(0);
        let is_shorter = self.values(x).all(|x| x.fract() == 0.0)
            && self.column(x).all(|word| decimals(word) < shortest);
        if charges.clone().all(|(charge, x)| x == charge) {
            Some("the nuclear charge")
        } else if charges.all(|(charge, x)| (charge..=HEAVIEST * charge).contains(&x))
            && self.values(x).any(|x| x > HEAVIEST)
        {
            Some("the mass")
        } else if self.counts(x) && self.0.len() > 1 {
            Some("an index")
        } else {
            (!is_planar && (is_shorter || self.column(x).all(is_whole)))
                .then_some("an index or a flag")
        }
    }
}

/// The columns of atoms whose comment declares none.
pub(super) fn inferred(atoms: &[Line<'_>]) -> Result<Columns, Error> {
    let table = Table(atoms.iter().map(Line::words).collect());
    let total = table.0[0].len().max(4);
    if table.0.iter().any(|row| row.len() != total) {
        // The rows differ in length. Reading them with these columns fails, and names the odd line.
        return Ok(Columns { label: 0, x: 1, total });
    }
    let refuse = |cause: String| {
        Err(atoms[0].error(format!(
            "{cause}; keep only the label, x, y and z, or name the columns in the comment line, \
             as in Properties=species:S:1:flag:I:1:pos:R:3"
        )))
    };
    let is_symbol = |word: &str| number(word).is_err() && Atom::new(word, [0.0; 3]).is_ok();
    // Whole numbers before a column of symbols are indices or atomic numbers.
    let leading = (0..total).take_while(|&k| table.column(k).all(is_whole)).count();
    let label =
        if leading + 3 < total && table.column(leading).all(is_symbol) { leading } else { 0 };
    if label == 0 && leading > 0 {
        let is_element = |word: &str| word.len() <= 2 && elements::number(word).is_some();
        if let Some(later) = (4..total).find(|&k| table.column(k).all(is_element)) {
            return refuse(format!("the elements could be in column 1 or in column {}", later + 1));
        } else if table.counts(0) && atoms.len() > 2 {
            return refuse("the first column could be atomic numbers or an index".into());
        }
    }
    match (total > label + 4).then(|| table.rival(label, total)).flatten() {
        Some(rival) => refuse(format!("column {} could be x or {rival}", label + 2)),
        None => Ok(Columns { label, x: label + 1, total }),
    }
}
