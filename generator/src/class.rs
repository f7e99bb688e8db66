//! Angular-momentum classes: a pair of shells for each electron.

use std::fmt;

use gemint_algebra::{MAX_VARIABLES, PairClass, components};

use crate::error::Error;

/// The highest shell of a class: i.
pub(crate) const MAX_L: u8 = 6;

/// The exponents of x, y and z in a Cartesian component.
pub type Component = [u8; 3];

/// An array with an entry for each electron, and then for each factor of a polynomial.
pub type ByVariable<T> = [T; MAX_VARIABLES];

/// One pair for each electron, written `pp,ps,ss`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(pub Vec<PairClass>);

impl Class {
    /// Reads `pp,ps,ds`, or the paper's short form `ppd` in which every ket is s.
    pub fn parse(text: &str, electrons: usize) -> Result<Self, Error> {
        let fail = |message: String| Error::Class { text: text.into(), message };
        let letter = |c: char| {
            let l = PairClass::LETTERS[..=MAX_L.into()].find(c.to_ascii_lowercase());
            l.map(|l| l as u8)
                .ok_or_else(|| fail(format!("`{c}` is none of s, p, d, f, g, h and i")))
        };
        let bare = text.trim_matches(['(', ')', '[', ']']);
        let groups: Vec<Vec<char>> = if bare.contains(',') {
            bare.split(',').map(|group| group.trim().chars().collect()).collect()
        } else {
            bare.chars().map(|c| vec![c]).collect()
        };
        if groups.len() != electrons {
            return Err(fail(format!(
                "names {} electrons, but the operator has {electrons}",
                groups.len()
            )));
        }
        let pair = |group: &Vec<char>| match group[..] {
            [a] => Ok(PairClass::new(letter(a)?, 0)),
            [a, b] => Ok(PairClass::new(letter(a)?, letter(b)?)),
            _ => Err(fail("an electron has one or two shells, as in `pp,ps,d`".into())),
        };
        groups.iter().map(pair).collect::<Result<_, _>>().map(Self)
    }

    /// Every class of so many electrons with these pairs. The first electron's changes fastest.
    pub fn all(pairs: &[PairClass], electrons: usize) -> impl Iterator<Item = Self> {
        let count = |electrons: usize| pairs.len().pow(electrons as u32);
        let class = move |code: usize| {
            Self((0..electrons).map(|e| pairs[code / count(e) % pairs.len()]).collect())
        };
        (0..count(electrons)).map(class)
    }

    /// The sum of all angular momenta.
    pub fn total(&self) -> usize {
        self.0.iter().map(|pair| pair.total()).sum()
    }

    /// The number of [`Class::targets`].
    pub fn size(&self) -> usize {
        self.0.iter().map(|pair| pair.components()).product()
    }

    /// The Cartesian integrals that the recurrence delivers, row-major over the electrons.
    pub fn targets(&self) -> Vec<ByVariable<Component>> {
        self.product(|pair| {
            pair.degrees()
                .flat_map(components)
                .map(|powers| powers.map(|power| power as u8))
                .collect()
        })
    }

    /// The degree on each electron, for every group of the integrals that the recurrence delivers.
    pub fn target_degrees(&self) -> Vec<ByVariable<u8>> {
        self.product(|pair| (pair.high..=pair.high + pair.low).collect())
    }

    fn product<T: Copy + Default>(
        &self,
        choices: impl Fn(PairClass) -> Vec<T>,
    ) -> Vec<ByVariable<T>> {
        let mut all = vec![ByVariable::default()];
        for (electron, &pair) in self.0.iter().enumerate() {
            let choices = choices(pair);
            let extend = |mut tuple: ByVariable<T>| {
                choices.iter().map(move |&choice| {
                    tuple[electron] = choice;
                    tuple
                })
            };
            all = all.into_iter().flat_map(extend).collect();
        }
        all
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(PairClass::to_string).collect::<Vec<_>>().join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_read_in_both_forms_and_printed_with_the_higher_shell_first() {
        assert_eq!(Class::parse("(pd,s,fs)", 3).unwrap().to_string(), "dp,ss,fs");
        let class = Class::parse("[pP]", 2).unwrap();
        assert_eq!(
            (class.to_string(), class.size(), class.targets().len()),
            ("ps,ps".into(), 9, 9)
        );
        for (text, cause) in [("pk", "`k` is none"), ("ppp", "names 3"), ("ppp,s", "one or two")] {
            assert!(Class::parse(text, 2).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
