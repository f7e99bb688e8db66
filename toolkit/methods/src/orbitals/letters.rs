//! The letters that formulas use for orbitals.
//!
//! Orbitals are numbered from the frozen core, through the active and the virtual ones, to the CABS.

use std::ops::Range;

/// Where each kind of orbital ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ranges {
    pub frozen: usize,
    pub occupied: usize,
    pub orbitals: usize,
    pub complete: usize,
}

impl Ranges {
    /// The orbitals that a letter runs over.
    pub fn of(self, letter: char) -> Range<usize> {
        match letter {
            'i'..='l' => self.frozen..self.occupied,
            'm'..='o' | 'u' | 'v' => 0..self.occupied,
            'a'..='c' => self.occupied..self.orbitals,
            'p'..='s' => 0..self.orbitals,
            'x' | 'y' => self.orbitals..self.complete,
            'A' | 'B' => self.occupied..self.complete,
            'P'..='S' => 0..self.complete,
            _ => unreachable!("no formula has the index {letter}"),
        }
    }

    /// The lengths of some letters.
    pub fn shape(self, letters: &str) -> Vec<usize> {
        letters.chars().map(|letter| self.of(letter).len()).collect()
    }
}
