//! The two sides of an operator's Coulomb factor.

use std::ops::{Index, IndexMut};

/// A side, named after its place in the loops over primitives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The larger side of a Coulomb factor that no geminal bridges. Otherwise it has no electron.
    Outer,
    /// All other electrons.
    Inner,
}

impl Side {
    /// The outer and then the inner.
    pub const BOTH: [Self; 2] = [Self::Outer, Self::Inner];
}

/// A value for each side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are the sides")]
pub struct BySide<T> {
    pub outer: T,
    pub inner: T,
}

impl<T> BySide<T> {
    /// Calls `make` for each side, the outer first.
    #[inline(always)]
    pub fn from_fn(mut make: impl FnMut(Side) -> T) -> Self {
        Self { outer: make(Side::Outer), inner: make(Side::Inner) }
    }
}

impl<T> Index<Side> for BySide<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, side: Side) -> &T {
        match side {
            Side::Outer => &self.outer,
            Side::Inner => &self.inner,
        }
    }
}

impl<T> IndexMut<Side> for BySide<T> {
    #[inline(always)]
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Outer => &mut self.outer,
            Side::Inner => &mut self.inner,
        }
    }
}
