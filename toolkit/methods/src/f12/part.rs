//! The pieces that V and X are added up from.

use std::ops::Index;

use gemint::{Accuracy, Error};

/// The factor g to the left of the projector: 1/r12 in V, and f12 in X.
#[derive(Clone, Copy)]
pub(super) enum Left {
    Coulomb,
    Geminal,
}

/// Something for each of the two.
pub(super) struct ByLeft<T> {
    pub coulomb: T,
    pub geminal: T,
}

impl<T> ByLeft<T> {
    pub fn try_new(mut make: impl FnMut(Left) -> Result<T, Error>) -> Result<Self, Error> {
        Ok(Self { coulomb: make(Left::Coulomb)?, geminal: make(Left::Geminal)? })
    }

    pub fn both(&self) -> [&T; 2] {
        [&self.coulomb, &self.geminal]
    }
}

impl<T> Index<Left> for ByLeft<T> {
    type Output = T;

    fn index(&self, left: Left) -> &T {
        match left {
            Left::Coulomb => &self.coulomb,
            Left::Geminal => &self.geminal,
        }
    }
}

/// The active orbitals of ⟨ij| .. |kl⟩.
#[derive(Clone, Copy)]
pub(super) struct Indices {
    pub i: usize,
    pub j: usize,
    pub k: usize,
    pub l: usize,
}

impl Indices {
    /// All of so many orbitals, in row-major order.
    pub fn all(n: usize) -> impl Iterator<Item = Self> {
        let pairs = move || (0..n).flat_map(move |i| (0..n).map(move |j| (i, j)));
        pairs().flat_map(move |(i, j)| pairs().map(move |(k, l)| Self { i, j, k, l }))
    }

    /// With the two electrons exchanged.
    pub fn exchanged(self) -> Self {
        Self { i: self.j, j: self.i, k: self.l, l: self.k }
    }
}

/// ⟨ij| g P f |kl⟩ for one g and one term P of Q, in the order of [`Indices::all`].
pub(super) struct Part {
    pub orbitals: usize,
    pub values: Vec<f64>,
    pub accuracy: Accuracy,
}

impl Index<Indices> for Part {
    type Output = f64;

    fn index(&self, Indices { i, j, k, l }: Indices) -> &f64 {
        &self.values
            [[i, j, k, l].into_iter().fold(0, |position, index| position * self.orbitals + index)]
    }
}
