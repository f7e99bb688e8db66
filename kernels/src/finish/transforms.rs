//! Applies each electron's HRR and spherical transform, the one that shrinks the sums most first.

use std::collections::HashMap;

use gemint_algebra::horizontal::Layout;
use gemint_algebra::{KernelOrder, MAX_ELECTRONS};
use gemint_hrr::Transform;
use gemint_lanes::Vector;

use crate::batch::{Class, PackedPairs};
use crate::instrument;

/// The work on one electron.
struct Pass {
    depth: usize,
    /// The position of the electron's transform in the list of all.
    transform: usize,
    /// The number of sums before the pass. `inner` is the distance between the electron's components.
    length: usize,
    inner: usize,
}

pub(crate) struct Transforms<V> {
    /// The passes of the latest class.
    passes: Vec<Pass>,
    known: HashMap<Layout, usize>,
    all: Vec<Transform<V>>,
}

impl<V: Vector> Transforms<V> {
    pub fn new() -> Self {
        Self { passes: Vec::with_capacity(MAX_ELECTRONS), known: HashMap::new(), all: Vec::new() }
    }

    /// Prepares for batches of `class`, which have `length` sums.
    pub fn assign(&mut self, class: &Class, order: &KernelOrder, mut length: usize) {
        let mut sizes = class.electrons.map(|electron| electron.built());
        let mut depths: [usize; MAX_ELECTRONS] = std::array::from_fn(|depth| depth);
        depths.sort_unstable_by(|&a, &b| {
            (class.finished(a) * sizes[b]).cmp(&(class.finished(b) * sizes[a]))
        });
        self.passes.clear();
        for depth in depths.into_iter().filter(|&depth| !class.layout(depth).is_finished()) {
            let transform = *self.known.entry(class.layout(depth)).or_insert_with_key(|&layout| {
                self.all.push(Transform::new(layout));
                self.all.len() - 1
            });
            instrument::reach(self.all[transform].name());
            let later = order.electrons().iter().rev().take_while(|&&later| later != depth);
            let inner = later.map(|&later| sizes[later]).product();
            self.passes.push(Pass { depth, transform, length, inner });
            length = length / sizes[depth] * class.finished(depth);
            sizes[depth] = class.finished(depth);
        }
    }

    /// Finishes the sums in the first buffer, and returns the buffer that has the result.
    pub fn apply<'a>(
        &mut self,
        pairs: &[PackedPairs<V>],
        [first, second]: &'a mut [Vec<V>; 2],
    ) -> &'a [V] {
        let (mut from, mut to) = (first, second);
        for &Pass { depth, transform, length, inner } in &self.passes {
            self.all[transform].apply(&pairs[depth].separation, inner, &from[..length], to);
            (from, to) = (to, from);
        }
        from
    }
}
