//! One integral over orbitals, as a formula writes it.
//!
//! `"i,m j,l Tm,k"` has each electron's bra and ket. A letter that stands twice is summed. Before
//! a letter, `x`, `y` and `z` are derivatives of the orbital, `T` is -∇²/2, and `F` is the Fock
//! operator within the occupied space.

use std::sync::Arc;

use gemint::{Basis, Derivative, Error};

use crate::orbitals::{Frame, Space};

/// The orbitals of one index.
pub(super) struct Index {
    pub letter: char,
    pub space: Space,
    pub derivative: Option<Derivative>,
}

/// The indices `[a1..an, b1..bn]`.
pub(super) struct Integral(pub Vec<Index>);

impl Index {
    fn parse(text: &str, frame: &Frame) -> Self {
        let (prefix, letter) = text.split_at(text.len() - 1);
        let letter = letter.chars().next().expect("an index has a letter");
        let mut space = frame.space(frame.ranges.of(letter));
        let mut derivative = prefix.parse().ok();
        match prefix {
            "T" => {
                (derivative, space.coefficients) =
                    (Some(Derivative::Laplacian), -0.5 * space.coefficients)
            }
            "F" => space.coefficients *= &frame.occupied_fock,
            _ => assert!(prefix.is_empty() || derivative.is_some(), "{text}"),
        }
        Self { letter, space, derivative }
    }

    /// Some shells of its basis, with its derivative if it has one.
    pub fn basis(&self, whole: &Basis) -> Result<Basis, Error> {
        self.derivative.map_or(Ok(whole.clone()), |own| whole.derivative(own))
    }

    /// Whether the two are over the same functions.
    pub fn is_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.space.basis, &other.space.basis) && self.derivative == other.derivative
    }

    /// The length of each orbital's coefficients, as a share of the longest. A derivative weighs
    /// its functions otherwise, so all its orbitals count in full.
    pub fn shares(&self) -> Vec<f64> {
        let lengths = Vec::from_iter(self.space.coefficients.column_iter().map(|own| own.norm()));
        let longest = lengths.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        lengths
            .into_iter()
            .map(|own| if self.derivative.is_some() { 1.0 } else { own / longest })
            .collect()
    }
}

impl Integral {
    pub fn parse(text: &str, frame: &Frame) -> Self {
        let half = |half: usize| text.split(' ').filter_map(move |pair| pair.split(',').nth(half));
        Self(half(0).chain(half(1)).map(|index| Index::parse(index, frame)).collect())
    }

    pub fn electrons(&self) -> usize {
        self.0.len() / 2
    }

    /// Whether an electron's bra and ket are summed together, as a density.
    pub fn is_density(&self, electron: usize) -> bool {
        self.0[electron].letter == self.0[self.electrons() + electron].letter
    }

    /// The other pairs of indices that are summed.
    pub fn traces(&self) -> Vec<[usize; 2]> {
        let pairs =
            (0..self.0.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        pairs
            .filter(|&[a, b]| self.0[a].letter == self.0[b].letter && b != a + self.electrons())
            .collect()
    }

    /// The indices that are left.
    pub fn free(&self) -> impl Iterator<Item = &Index> {
        self.0
            .iter()
            .filter(|own| self.0.iter().filter(|other| other.letter == own.letter).count() == 1)
    }
}
