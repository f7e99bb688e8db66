//! Angular-momentum classes: a pair of shells for each electron.

use std::fmt;

use crate::Error;

/// The most electrons that an operator has.
pub const MAX_ELECTRONS: usize = 4;
const LETTERS: [char; 7] = ['s', 'p', 'd', 'f', 'g', 'h', 'i'];

/// The exponents of x, y and z in a Cartesian component.
pub type Component = [u8; 3];

/// The components of degree `l`, in the order xx, xy, xz, yy, yz, zz.
pub fn components(l: u8) -> impl Iterator<Item = Component> {
    (0..=l).flat_map(move |yz| (0..=yz).map(move |z| [l - yz, yz - z, z]))
}

/// The shells of one electron. Momentum is built on the higher one, from `high` to `high + low`,
/// and the HRR later moves `low` units to the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pair {
    /// The higher angular momentum.
    pub high: u8,
    /// The lower angular momentum.
    pub low: u8,
}

impl Pair {
    /// The degrees that the vertical recurrence must deliver.
    pub fn degrees(self) -> std::ops::RangeInclusive<u8> {
        self.high..=self.high + self.low
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", LETTERS[usize::from(self.high)], LETTERS[usize::from(self.low)])
    }
}

/// One [`Pair`] for each electron, written `pp,ps,ss`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(pub Vec<Pair>);

impl Class {
    /// Reads `pp,ps,ds`, or the paper's short form `ppd` in which every ket is s.
    pub fn parse(text: &str, electrons: usize) -> Result<Self, Error> {
        let fail = |message: String| Error::Class { text: text.into(), message };
        let letter = |c: char| {
            let l = LETTERS.iter().position(|&known| known == c.to_ascii_lowercase());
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
            [a] => Ok(Pair { high: letter(a)?, low: 0 }),
            [a, b] => {
                Ok(Pair { high: letter(a)?.max(letter(b)?), low: letter(a)?.min(letter(b)?) })
            }
            _ => Err(fail("an electron has one or two shells, as in `pp,ps,d`".into())),
        };
        groups.iter().map(pair).collect::<Result<_, _>>().map(Self)
    }

    /// The sum of all angular momenta, which is the highest Boys order.
    pub fn total(&self) -> u8 {
        self.0.iter().map(|pair| pair.high + pair.low).sum()
    }

    /// The number of [`Class::targets`].
    pub fn size(&self) -> usize {
        self.0.iter().map(|pair| pair.degrees().flat_map(components).count()).product()
    }

    /// The Cartesian integrals that the recurrence delivers, row-major over the electrons.
    pub fn targets(&self) -> Vec<[Component; MAX_ELECTRONS]> {
        self.product(|pair| pair.degrees().flat_map(components).collect())
    }

    /// The total degrees of those integrals.
    pub fn target_degrees(&self) -> Vec<[u8; MAX_ELECTRONS]> {
        self.product(|pair| pair.degrees().collect())
    }

    fn product<T: Copy + Default>(
        &self,
        choices: impl Fn(Pair) -> Vec<T>,
    ) -> Vec<[T; MAX_ELECTRONS]> {
        let mut all = vec![[T::default(); MAX_ELECTRONS]];
        for (electron, &pair) in self.0.iter().enumerate() {
            let choices = choices(pair);
            let extend = |mut tuple: [T; MAX_ELECTRONS]| {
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
        f.write_str(&self.0.iter().map(Pair::to_string).collect::<Vec<_>>().join(","))
    }
}
