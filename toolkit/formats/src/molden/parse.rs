//! Reads the sections of a Molden file, and leaves the meaning of its coefficients open.

use gemint::Form;

use crate::basis_set::{Template, counted_shells};
use crate::text::{Line, Lines, quoted};
use crate::{Atom, Error, Text, Unit, elements};

const MAX_FUNCTIONS: usize = 5000;
const HIGHEST_L: usize = 4;

pub(super) struct Orbital {
    pub occupation: f64,
    pub is_beta: bool,
    /// By function of the file, from 0. Functions that are not listed have zero.
    pub coefficients: Vec<(usize, f64)>,
}

pub(super) struct File {
    pub atoms: Vec<Atom>,
    /// Each shell with its atom, in the file's order.
    pub shells: Vec<(usize, Template)>,
    /// The form of the shells of each l.
    pub forms: [Form; HIGHEST_L + 1],
    pub orbitals: Vec<Orbital>,
    pub warnings: Vec<String>,
}

/// A section's name in lower case, and what follows it on the line.
fn heading(line: &Line<'_>) -> Option<(String, String)> {
    let (name, rest) = line.text.strip_prefix('[')?.split_once(']')?;
    Some((name.trim().to_lowercase(), rest.to_lowercase()))
}

/// The heading and the lines of the one section called `name`.
fn section<'a>(text: &'a Text, name: &str) -> Result<(Line<'a>, Lines<'a>), Error> {
    let is_wanted =
        |line: &Line<'_>| heading(line).is_some_and(|(own, _)| own.eq_ignore_ascii_case(name));
    let mut lines = text.lines()?.filter(|line| !line.text.is_empty());
    let start =
        lines.find(is_wanted).ok_or_else(|| text.error(format!("there is no [{name}] section")))?;
    if let Some(again) = lines.clone().find(is_wanted) {
        return Err(again.error(format!("there is a second [{name}] section")));
    }
    let own: Box<dyn Iterator<Item = Line<'a>>> =
        Box::new(lines.take_while(|line| !line.text.starts_with('[')));
    Ok((start, own.peekable()))
}

impl File {
    pub fn read(text: &Text) -> Result<Self, Error> {
        let (mut forms, mut warnings) = ([Form::Cartesian; HIGHEST_L + 1], Vec::new());
        let headings: Vec<_> =
            text.lines()?.filter_map(|line| Some((line, heading(&line)?.0))).take(1000).collect();
        let has = |flag: &str| headings.iter().any(|(_, name)| name == flag);
        // [5D] makes f spherical too, unless a flag says otherwise.
        let spherical_f = has("7f") || has("5d7f") || (has("5d") && !has("10f"));
        for (l, spherical) in
            [(2, has("5d") || has("5d7f") || has("5d10f")), (3, spherical_f), (4, has("9g"))]
        {
            forms[l] = if spherical { Form::Spherical } else { Form::Cartesian };
        }
        for (line, _) in headings.iter().filter(|(_, name)| name == "pseudo" || name == "core") {
            warnings.push(
                line.error("skipped core potentials: the nuclei keep their full charges")
                    .to_string(),
            );
        }
        let atoms = atoms(text)?;
        let shells = shells(text, atoms.len())?;
        let functions: usize =
            shells.iter().map(|(_, shell)| forms[shell.l].components(shell.l)).sum();
        if functions > MAX_FUNCTIONS {
            return Err(text.error(format!(
                "there are {functions} functions, above the limit of {MAX_FUNCTIONS}"
            )));
        }
        Ok(Self { atoms, shells, forms, orbitals: orbitals(text, functions)?, warnings })
    }
}

fn atoms(text: &Text) -> Result<Vec<Atom>, Error> {
    let (start, lines) = section(text, "Atoms")?;
    let unit = match heading(&start).unwrap_or_default().1 {
        rest if rest.contains("angs") => Unit::Angstrom,
        rest if ["au", "a.u.", "bohr"].iter().any(|name| rest.contains(name)) => Unit::Bohr,
        _ => return Err(start.error("[Atoms] must name its unit, AU or Angs")),
    };
    let atom = |(k, line): (usize, Line<'_>)| {
        let [label, number, charge, x, y, z] = line.words()[..] else {
            return Err(line.error(
                "an atom has six columns: a label, its number, its atomic number, x, y and z",
            ));
        };
        if number.parse() != Ok(k + 1) || k == MAX_FUNCTIONS {
            return Err(line.error(format!(
                "expected atom number {}, of at most {MAX_FUNCTIONS}, but found {}",
                k + 1,
                quoted(number)
            )));
        }
        let (charge, position) = (
            line.number(charge)?,
            [line.number(x)?, line.number(y)?, line.number(z)?].map(|x| unit.to_bohr(x)),
        );
        let by_number = |error| {
            elements::symbol(charge as usize)
                .map_or(Err(error), |symbol| Atom::new(symbol, position))
        };
        let atom =
            Atom::new(label, position).or_else(by_number).map_err(|error| line.error(error))?;
        if charge == 0.0 && atom.charge() > 0 {
            Atom::new(&format!("ghost-{}", atom.label()), position)
        } else {
            Ok(atom)
        }
    };
    lines.enumerate().map(atom).collect()
}

fn shells(text: &Text, atoms: usize) -> Result<Vec<(usize, Template)>, Error> {
    let (start, mut lines) = section(text, "GTO")?;
    let (mut shells, mut atom) = (Vec::new(), None);
    while let Some(line) = lines.next() {
        let words = line.words();
        if let Ok(number) = words[0].parse::<usize>() {
            if !(1..=atoms).contains(&number) || !matches!(words[1..], [] | ["0"]) {
                return Err(line.error(format!(
                    "expected a shell, or one of the atoms 1 to {atoms}, but found {}",
                    quoted(line.text)
                )));
            }
            atom = Some(number - 1);
            continue;
        }
        let atom = atom.ok_or_else(|| line.error("a shell comes before the number of its atom"))?;
        for shell in counted_shells(text, &line, &mut lines)? {
            if shell.l > HIGHEST_L {
                return Err(line.error("Molden's format has no shells above g"));
            } else if shells.len() == MAX_FUNCTIONS {
                return Err(line
                    .error(format!("there are more functions than the limit of {MAX_FUNCTIONS}")));
            }
            shells.push((atom, shell));
        }
    }
    if shells.is_empty() { Err(start.error("there are no shells")) } else { Ok(shells) }
}

fn orbitals(text: &Text, functions: usize) -> Result<Vec<Orbital>, Error> {
    let (start, mut lines) = section(text, "MO")?;
    let mut orbitals = Vec::new();
    while let Some(&first) = lines.peek() {
        let (mut occupation, mut is_beta) = (None, false);
        while let Some(line) = lines.next_if(|line| line.text.contains('=')) {
            let (key, value) = line.text.split_once('=').unwrap_or_default();
            match (&key.trim().to_lowercase()[..], &value.trim().to_lowercase()[..]) {
                ("occup", _) if occupation.is_some() => {
                    return Err(line.error("the orbital before this has no coefficients"));
                }
                ("occup", value) => occupation = Some(line.number(value)?),
                ("spin", spin @ ("alpha" | "beta")) => is_beta = spin == "beta",
                ("spin", other) => {
                    return Err(
                        line.error(format!("the spin is {}, not Alpha or Beta", quoted(other)))
                    );
                }
                _ => {}
            }
        }
        let occupation = occupation.ok_or_else(|| first.error("the orbital has no `Occup=`"))?;
        let mut coefficients: Vec<(usize, f64)> = Vec::new();
        while let Some(line) = lines.next_if(|line| !line.text.contains('=')) {
            let [index, value] = line.words()[..] else {
                return Err(line.error("a coefficient has two columns: its function and its value"));
            };
            let after = coefficients.last().map_or(0, |last| last.0 + 1);
            let index = index.parse().ok().filter(|index| (after + 1..=functions).contains(index)).ok_or_else(|| {
                line.error(format!("function {} is out of order, or not one of the {functions} that [GTO] and the flags such as [5D] give", quoted(index)))
            })?;
            coefficients.push((index - 1, line.number(value)?));
        }
        if orbitals.len() == 2 * functions {
            return Err(
                first.error(format!("there are more orbitals than {functions} functions can make"))
            );
        }
        orbitals.push(Orbital { occupation, is_beta, coefficients });
    }
    if orbitals.is_empty() { Err(start.error("there are no orbitals")) } else { Ok(orbitals) }
}
