//! XYZ files: a count, a comment, and a line for each atom; or the atom lines alone.

use crate::text::{Line, quoted};
use crate::{Atom, BOHR_IN_ANGSTROM, Error, Molecule, Text};

const MAX_ATOMS: usize = 100_000;

/// A unit of length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    /// 10⁻¹⁰ m.
    #[default]
    Angstrom,
    /// The atomic unit.
    Bohr,
}

impl Unit {
    pub(crate) fn to_bohr(self, length: f64) -> f64 {
        if self == Self::Bohr { length } else { length / BOHR_IN_ANGSTROM }
    }
}

/// What an XYZ file does not say about itself. The default is ångström and a single frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct XyzOptions {
    unit: Unit,
    frame: Option<usize>,
}

impl XyzOptions {
    /// Sets the unit of the coordinates.
    #[must_use]
    pub fn unit(self, unit: Unit) -> Self {
        Self { unit, ..self }
    }

    /// Chooses a frame, from 1. A file of several frames needs this.
    #[must_use]
    pub fn frame(self, frame: Option<usize>) -> Self {
        Self { frame, ..self }
    }
}

/// The lines of one geometry.
struct Frame<'a> {
    comment: Option<Line<'a>>,
    atoms: Vec<Line<'a>>,
}

fn count(line: &Line<'_>) -> Option<usize> {
    line.text.parse().ok()
}

impl Molecule {
    /// Reads an XYZ or extended-XYZ file. Labels are those of [`Atom::new`].
    pub fn from_xyz(text: &Text, options: XyzOptions) -> Result<Self, Error> {
        let mut lines = text.lines()?;
        let (mut frames, mut chosen) = (0, None);
        while let Some((first, frame)) = next_frame(&mut lines)? {
            frames += 1;
            if frames == 2 && options.frame.is_none() {
                return Err(first.error("a second frame starts here; choose one with --frame"));
            }
            if frames == options.frame.unwrap_or(1) {
                chosen = Some(frame);
            }
        }
        let frame = chosen.ok_or_else(|| match options.frame {
            Some(wanted) if frames > 0 => {
                text.error(format!("there is no frame {wanted}: the file has frames 1 to {frames}"))
            }
            _ => text.error("the file has no atoms"),
        })?;
        atoms(&frame, options.unit).map(Self::new)
    }
}

/// The next frame and its first line.
fn next_frame<'a>(
    lines: &mut (impl Iterator<Item = Line<'a>> + Clone),
) -> Result<Option<(Line<'a>, Frame<'a>)>, Error> {
    let content =
        |line: Line<'a>| Some(line.without_comment(&['#'])).filter(|line| !line.text.is_empty());
    let Some(first) = lines.find_map(content) else { return Ok(None) };
    let expected = count(&first);
    let too_many = || first.error(format!("there are more atoms than the limit of {MAX_ATOMS}"));
    let mut frame = match expected {
        Some(expected) if expected > MAX_ATOMS => return Err(too_many()),
        Some(_) => Frame { comment: lines.next(), atoms: Vec::new() },
        None => Frame { comment: None, atoms: vec![first] },
    };
    while lines.clone().find_map(content).is_some_and(|line| count(&line).is_none()) {
        frame.atoms.extend(lines.find_map(content));
        if frame.atoms.len() > MAX_ATOMS {
            return Err(too_many());
        }
    }
    let found = frame.atoms.len();
    match expected {
        Some(expected) if expected != found => Err(first.error(format!(
            "the atom count is {expected}, but {found} lines follow the comment line"
        ))),
        Some(0) => Err(first.error("the frame has no atoms")),
        _ => Ok(Some((first, frame))),
    }
}

/// Where the label and x stand in an atom's line, and how many columns it has.
struct Columns {
    label: usize,
    x: usize,
    total: usize,
}

/// The columns that an extended-XYZ comment declares, as `Properties=species:S:1:pos:R:3`.
fn declared_columns(comment: &Line<'_>) -> Result<Option<Columns>, Error> {
    let lower = comment.text.to_lowercase();
    let Some(list) = lower.split_whitespace().find_map(|word| word.strip_prefix("properties="))
    else {
        return Ok(None);
    };
    let fields: Vec<&str> = list.trim_matches(['"', '\'']).split(':').collect();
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

fn atoms(frame: &Frame<'_>, unit: Unit) -> Result<Vec<Atom>, Error> {
    let declared = frame.comment.as_ref().map(declared_columns).transpose()?.flatten();
    let first = frame.atoms[0];
    let is_declared = declared.is_some();
    let columns = declared.unwrap_or(Columns { label: 0, x: 1, total: first.words().len().max(4) });
    let mut x_is_charge = !is_declared && columns.total == 5;
    let mut atoms = Vec::new();
    for line in &frame.atoms {
        let words = line.words();
        if words.len() != columns.total {
            let (found, total, text) = (words.len(), columns.total, quoted(line.text));
            return Err(line.error(format!(
                "{text} has {found} columns, but an atom here has {total}: a label, then x, y and z"
            )));
        }
        let mut position = [0.0; 3];
        for (x, word) in position.iter_mut().zip(&words[columns.x..]) {
            *x = line.number(word)?;
        }
        let atom = Atom::new(words[columns.label], position.map(|x| unit.to_bohr(x)))
            .map_err(|error| line.error(error))?;
        x_is_charge &= position[0] == atom.charge() as f64;
        atoms.push(atom);
    }
    if x_is_charge {
        return Err(first.error(
            "the second column could be x or the nuclear charge; keep only the label, x, y and z",
        ));
    }
    Ok(atoms)
}
