//! The atoms of a Molden file. A label is free text, and the third column is the atomic number,
//! or what a core potential leaves of it, or 0 for a ghost.

use super::sections::{MAX_FUNCTIONS, Sections};
use crate::text::{Line, quoted};
use crate::{Atom, Error, Unit, elements};

/// The electrons that the usual core potentials replace.
const CORES: [usize; 12] = [2, 10, 18, 28, 36, 46, 54, 60, 68, 78, 86, 92];

/// Whether a core potential for this element could have so many electrons. Those of the
/// lanthanides and actinides may hold an open f shell.
fn is_core(element: usize, electrons: usize) -> bool {
    CORES.contains(&electrons)
        || ((57..=71).contains(&element) && (46..=60).contains(&electrons))
        || ((89..=103).contains(&element) && (78..=92).contains(&electrons))
}

/// What a section says of an atom's core potential.
#[derive(Clone, Copy)]
enum Potential {
    Core(usize),
    Valence(usize),
}

/// A line of `[core]`, `[Pseudo]` or `[Nval]`, for one atom or for an element.
struct Rule<'a> {
    line: Line<'a>,
    target: &'a str,
    potential: Potential,
}

fn whole(line: &Line<'_>, word: &str) -> Result<usize, Error> {
    let value = line.number(word)?;
    match (0.0..=118.0).contains(&value) && value.fract() == 0.0 {
        true => Ok(value as usize),
        false => {
            Err(line
                .error(format!("the charge {} is not a whole number from 0 to 118", quoted(word))))
        }
    }
}

fn rules<'a>(sections: &Sections<'a>) -> Result<Vec<Rule<'a>>, Error> {
    let mut rules = Vec::new();
    for (name, example) in [("core", "1 : 28"), ("pseudo", "I 1 25"), ("nval", "I 25")] {
        for line in sections.all(name).flat_map(|section| section.lines()) {
            let words = line.text.split(|c: char| c == ':' || c.is_whitespace());
            let (target, potential) =
                match words.filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
                    [target, count] if name == "core" => {
                        (target, Potential::Core(whole(&line, count)?))
                    }
                    [target, count] | [_, target, count] if name != "core" => {
                        (target, Potential::Valence(whole(&line, count)?))
                    }
                    _ => return Err(line.error(format!("expected a line such as `{example}`"))),
                };
            rules.push(Rule { line, target, potential });
        }
    }
    Ok(rules)
}

/// The atom of a label and a charge that need not agree, and whether they contradict each other.
fn atom(
    label: &str,
    charge: usize,
    position: [f64; 3],
    has_rule: bool,
) -> Result<(Atom, bool), Error> {
    let by_number = || Atom::new(elements::symbol(charge).unwrap_or("X"), position);
    let Ok(atom) = Atom::new(label, position) else { return Ok((by_number()?, false)) };
    // `CA 1 6` is a carbon atom with a name.
    let is_initial = label.get(..1).and_then(elements::number) == Some(charge);
    let core = atom.charge().saturating_sub(charge);
    let is_likely_core = has_rule || is_core(atom.charge(), core) || (!is_initial && core % 2 == 0);
    Ok(match atom.charge() {
        by_label if by_label == charge || by_label == 0 => (atom, false),
        _ if charge == 0 => {
            (Atom::new(&format!("ghost-{}", atom.symbol().unwrap_or(label)), position)?, false)
        }
        _ if core > 0 && is_likely_core => (atom.with_core(core), false),
        _ => (by_number()?, !is_initial),
    })
}

pub(super) fn unit(heading: &Line<'_>) -> Result<Unit, Error> {
    match heading.text.split_once(']').unwrap_or_default().1.to_lowercase() {
        rest if rest.contains("angs") => Ok(Unit::Angstrom),
        rest if ["au", "a.u.", "bohr"].iter().any(|name| rest.contains(name)) => Ok(Unit::Bohr),
        _ => Err(heading.error("[Atoms] must name its unit, AU or Angs")),
    }
}

pub(super) fn read(
    sections: &Sections<'_>,
    unit: Unit,
    warnings: &mut Vec<String>,
) -> Result<Vec<Atom>, Error> {
    let rules = rules(sections)?;
    let read_line = |(k, line): (usize, Line<'_>)| {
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
        let position = [line.number(x)?, line.number(y)?, line.number(z)?].map(|x| unit.to_bohr(x));
        let rule_for = |atom: &Atom| {
            let is_element =
                |rule: &&Rule<'_>| elements::number(rule.target) == Some(atom.element());
            let is_atom_number = |rule: &&Rule<'_>| rule.target.parse() == Ok(k + 1);
            rules
                .iter()
                .find(is_atom_number)
                .or(rules.iter().find(is_element))
                .filter(|_| atom.charge() > 0)
        };
        let has_rule = Atom::new(label, position).is_ok_and(|atom| rule_for(&atom).is_some());
        let (atom, is_contradicted) =
            atom(label, whole(&line, charge)?, position, has_rule).map_err(|e| line.error(e))?;
        if is_contradicted && warnings.is_empty() {
            let warning =
                format!("the label {} is not element {charge}; the number is used", quoted(label));
            warnings.push(line.error(warning).to_string());
        }
        let Some(rule) = rule_for(&atom) else { return Ok(atom) };
        let core = match rule.potential {
            Potential::Core(count) => Some(count).filter(|&count| count < atom.element()),
            Potential::Valence(count) => atom.element().checked_sub(count),
        };
        let core =
            core.filter(|&core| [0, core].contains(&atom.core_electrons())).ok_or_else(|| {
                rule.line.error(format!(
                    "this core potential does not fit atom {}, of charge {charge}",
                    k + 1
                ))
            })?;
        Ok(atom.with_core(core))
    };
    sections.one("Atoms")?.lines().enumerate().map(read_line).collect()
}
