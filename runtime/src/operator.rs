//! An operator as a graph on electrons: geminal edges, and at most one Coulomb edge.

use std::fmt;

use gemint_kernels::MAX_ELECTRONS;

use crate::{Error, Geminal, Geminals};

/// A relabelling: electron `i` takes the place of electron `self[i]`.
pub(crate) type Permutation = [usize; MAX_ELECTRONS];

/// A product of factors on up to four electrons.
#[derive(Clone, Debug, PartialEq)]
pub struct Operator {
    name: String,
    electrons: usize,
    /// Electrons count from 0 here, and the lower end of an edge is first.
    pub(crate) coulomb: Option<[usize; 2]>,
    pub(crate) geminals: Vec<([usize; 2], Geminal)>,
}

impl Operator {
    /// Reads a name such as `C12G13G23`, where `Cij` is 1/rij and `Gij` is a geminal of rij.
    ///
    /// Any graph on electrons 1 to 4 with at most one Coulomb factor is accepted.
    ///
    /// ```
    /// use gemint::{Geminal, Geminals, Operator};
    ///
    /// let coulomb = Operator::parse("C12", None)?;
    /// let cycle = Operator::parse("C12G13G23", Geminal::slater(1.0)?)?;
    /// let edges = [([1, 3], Geminal::gaussian(0.5)?), ([2, 3], Geminal::slater(1.4)?)];
    /// let chain = Operator::parse("G13G23", Geminals::by_edge(edges))?;
    /// assert_eq!([coulomb.electrons(), cycle.electrons(), chain.electrons()], [2, 3, 3]);
    /// # Ok::<(), gemint::Error>(())
    /// ```
    pub fn parse(name: &str, geminals: impl Into<Geminals>) -> Result<Self, Error> {
        let fail = |cause: String| Error::Operator(format!("malformed operator `{name}`: {cause}"));
        let (mut coulomb, mut edges) = (None, Vec::new());
        for (letter, ends) in factors(name).map_err(fail)? {
            let (&[i, j], 'C' | 'G') = (&ends[..], letter) else {
                return Err(fail(
                    "a factor is C or G with two electron numbers, as in C12G13".into(),
                ));
            };
            let edge = [i.min(j), i.max(j)];
            if i == j {
                return Err(fail(format!("{letter}{i}{j} joins an electron to itself")));
            } else if letter == 'C' && coulomb.replace(edge).is_some() {
                return Err(fail("at most one Coulomb factor is supported".into()));
            } else if letter == 'G' && edges.contains(&edge) {
                return Err(fail(format!(
                    "G{i}{j} is repeated; multiply the two geminals into one"
                )));
            } else if letter == 'G' {
                edges.push(edge);
            }
        }
        let ends: Vec<usize> = edges.iter().chain(&coulomb).flatten().copied().collect();
        let electrons = *ends.iter().max().ok_or_else(|| fail("it has no factor".into()))?;
        if let Some(idle) = (1..electrons).find(|electron| !ends.contains(electron)) {
            return Err(fail(format!("no factor acts on electron {idle}")));
        }
        let name = name.to_ascii_uppercase();
        let geminals = geminals.into().assign(&name, &edges)?;
        let from_zero = |edge: [usize; 2]| edge.map(|electron| electron - 1);
        Ok(Self {
            name,
            electrons,
            coulomb: coulomb.map(from_zero),
            geminals: edges.into_iter().map(from_zero).zip(geminals).collect(),
        })
    }

    /// The number of electrons.
    pub fn electrons(&self) -> usize {
        self.electrons
    }

    /// Each edge's electrons, from 1, and its geminal.
    pub fn geminals(&self) -> impl ExactSizeIterator<Item = ([usize; 2], &Geminal)> {
        self.geminals.iter().map(|(edge, geminal)| (edge.map(|electron| electron + 1), geminal))
    }

    pub(crate) fn geminal(&self, i: usize, j: usize) -> Option<&Geminal> {
        self.geminals
            .iter()
            .find(|(edge, _)| *edge == [i.min(j), i.max(j)])
            .map(|(_, geminal)| geminal)
    }

    /// The electrons that geminals connect to `start`: itself, and then each after a neighbour.
    pub(crate) fn component(&self, start: usize) -> Vec<usize> {
        let mut found = vec![start];
        while let Some(next) = (0..self.electrons)
            .find(|e| !found.contains(e) && found.iter().any(|&f| self.geminal(*e, f).is_some()))
        {
            found.push(next);
        }
        found
    }

    /// The electrons on the outer and the inner side of the Coulomb factor, if no geminals bridge it.
    /// Each side starts with its end, and the inner is the smaller.
    pub(crate) fn cut(&self) -> Option<(Vec<usize>, Vec<usize>)> {
        let [a, b] = self.coulomb?.map(|end| self.component(end));
        if a.contains(&b[0]) {
            return None;
        }
        let (mut outer, inner) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let untouched: Vec<usize> =
            (0..self.electrons).filter(|e| !outer.contains(e) && !inner.contains(e)).collect();
        outer.extend(untouched);
        Some((outer, inner))
    }

    /// The relabellings that leave the operator as it is, the identity first.
    pub(crate) fn symmetries(&self) -> Vec<Permutation> {
        let n = self.electrons;
        let decode = |code: usize| -> Permutation {
            std::array::from_fn(|e| if e < n { code / n.pow((n - 1 - e) as u32) % n } else { e })
        };
        let is_symmetry = |p: &Permutation| {
            (0..n).all(|e| p.contains(&e))
                && self.coulomb.is_none_or(|[i, j]| [p[i].min(p[j]), p[i].max(p[j])] == [i, j])
                && self
                    .geminals
                    .iter()
                    .all(|([i, j], geminal)| self.geminal(p[*i], p[*j]) == Some(geminal))
        };
        (0..n.pow(n as u32)).map(decode).filter(is_symmetry).collect()
    }
}

/// Splits a name into letters, each with the electron numbers that follow it.
fn factors(name: &str) -> Result<Vec<(char, Vec<usize>)>, String> {
    let mut factors: Vec<(char, Vec<usize>)> = Vec::new();
    for character in name.chars() {
        match (character.to_digit(10), factors.last_mut()) {
            (Some(digit @ 1..=4), Some((_, ends))) => ends.push(digit as usize),
            (Some(digit), Some(_)) => {
                return Err(format!("electrons are numbered 1 to 4, not {digit}"));
            }
            _ => factors.push((character.to_ascii_uppercase(), Vec::new())),
        }
    }
    Ok(factors)
}

impl fmt::Display for Operator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}
