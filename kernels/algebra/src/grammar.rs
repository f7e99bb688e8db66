//! The grammar of operators' names, such as `C12G13`. Electrons count from 1 in a name.

use crate::graph::{Graph, MAX_ELECTRONS};
use crate::polynomial::{Difference, Monomials, Polynomial};

/// A letter, and the electrons that follow it, from 0.
struct Factor {
    letter: char,
    ends: Vec<usize>,
}

fn factors(name: &str) -> Result<Vec<Factor>, String> {
    let mut factors: Vec<Factor> = Vec::new();
    for character in name.chars() {
        match (character.to_digit(10).map(|digit| digit as usize), factors.last_mut()) {
            (Some(digit @ 1..=MAX_ELECTRONS), Some(factor)) => factor.ends.push(digit - 1),
            (Some(digit), Some(_)) => {
                return Err(format!("electrons are numbered 1 to {MAX_ELECTRONS}, not {digit}"));
            }
            _ => factors.push(Factor { letter: character.to_ascii_uppercase(), ends: Vec::new() }),
        }
    }
    Ok(factors)
}

/// The polynomial that the factors D leave.
fn polynomial(factors: &[Factor]) -> Result<Polynomial, String> {
    let gradients = factors.iter().filter(|factor| factor.letter == 'D');
    let differences: Vec<_> =
        gradients.map(|d| Difference { from: d.ends[0], leaf: d.ends[1] }).collect();
    let monomials = match differences[..] {
        [] => Monomials::One,
        [u, v] if u.from == v.from && factors.len() == 2 => Monomials::Dot,
        _ => {
            return Err(
                "gradients come as one product on one electron, with no other factor, as in D12D13 or D12D12"
                    .into(),
            );
        }
    };
    Ok(Polynomial { factors: differences, monomials })
}

impl Graph {
    /// Reads a name, or says what is wrong with it.
    pub fn parse(name: &str) -> Result<Self, String> {
        let (factors, mut graph) = (factors(name)?, Self::default());
        for Factor { letter, ends } in &factors {
            match (letter, &ends[..]) {
                ('C' | 'G' | 'D', &[i, j]) if i == j => {
                    return Err(format!("{letter}{0}{0} joins an electron to itself", i + 1));
                }
                ('C', [_, _]) | ('N', [_]) if graph.ends().is_some() => {
                    return Err("at most one Coulomb factor, C or N, is supported".into());
                }
                // A gradient's square has one geminal. `polynomial` refuses any other repeat with a D.
                ('D', &[i, j]) if graph.geminal(i, j).is_some() => {}
                ('G', &[i, j]) if graph.geminal(i, j).is_some() => {
                    let (i, j) = (i + 1, j + 1);
                    return Err(format!(
                        "the edge {i}{j} is repeated; multiply the two geminals into one"
                    ));
                }
                ('C', &[i, j]) => graph.coulomb = Some([i.min(j), i.max(j)]),
                ('G' | 'D', &[i, j]) => graph.geminals.push([i.min(j), i.max(j)]),
                ('N', &[i]) => graph.attracted = Some(i),
                _ => return Err(
                    "a factor is C, G or D with two electron numbers, or N with one, as in C12G13"
                        .into(),
                ),
            }
        }
        graph.polynomial = polynomial(&factors)?;
        let acts_on =
            |electron: &usize| factors.iter().any(|factor| factor.ends.contains(electron));
        graph.electrons = 1 + (0..MAX_ELECTRONS).rfind(acts_on).ok_or("it has no factor")?;
        match (0..graph.electrons).find(|electron| !acts_on(electron)) {
            Some(idle) => Err(format!("no factor acts on electron {}", idle + 1)),
            None => Ok(graph),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_lists_its_edges_in_any_case_and_direction() {
        let graph = Graph::parse("c21G31g23").unwrap();
        assert_eq!((graph.electrons, graph.coulomb), (3, Some([0, 1])));
        assert_eq!(graph.geminals, [[0, 2], [1, 2]]);
        let gradients = Graph::parse("D21D23").unwrap().polynomial;
        assert_eq!(gradients.factors, [0, 2].map(|leaf| Difference { from: 1, leaf }));
        let square = Graph::parse("D12D12").unwrap();
        assert_eq!((square.geminals.len(), square.polynomial.degree_on([0, 1])), (1, 2));
    }

    #[test]
    fn a_bad_name_is_refused_with_its_cause() {
        for (name, cause) in [
            ("", "no factor"),
            ("G22", "G22 joins"),
            ("C12N1", "at most one"),
            ("G12G21", "edge 21 is repeated"),
            ("G15", "not 5"),
            ("G13", "electron 2"),
            ("D12D23", "one product"),
            ("D12D21", "one product"),
            ("G12D12", "one product"),
            ("D12D13C23", "one product"),
            ("X12", "a factor is"),
        ] {
            assert!(Graph::parse(name).unwrap_err().contains(cause), "{name}");
        }
    }
}
