//! XYZ files: a count, a comment, and a line for each atom; or the atom lines alone.

mod columns;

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

fn atoms(frame: &Frame<'_>, unit: Unit) -> Result<Vec<Atom>, Error> {
    let declared = frame.comment.as_ref().map(columns::declared).transpose()?.flatten();
    let columns = declared.map_or_else(|| columns::inferred(&frame.atoms), Ok)?;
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
        atoms.push(atom);
    }
    Ok(atoms)
}
