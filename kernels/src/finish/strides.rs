//! Where the finished sums of a class have each function of each electron.

use gemint_algebra::MAX_ELECTRONS;

use crate::batch::Class;

/// For each depth, the distance in the finished sums between its pairs of components, and between its pairs
/// of contractions.
pub(crate) struct Strides<'a> {
    class: &'a Class,
    components: [usize; MAX_ELECTRONS],
    pub contractions: [usize; MAX_ELECTRONS],
}

impl<'a> Strides<'a> {
    /// The strides of sums whose components are row-major over the depths in `order`.
    pub fn new(class: &'a Class, order: &[usize]) -> Self {
        let (mut strides, mut stride) =
            (Self { class, components: [0; _], contractions: [0; _] }, 1);
        for &depth in order.iter().rev() {
            strides.components[depth] = stride;
            stride *= class.finished(depth);
        }
        for depth in (0..MAX_ELECTRONS).rev() {
            strides.contractions[depth] = stride;
            stride *= class.electrons[depth].kind.products();
        }
        strides
    }

    /// Gives `positions` one more index, slower than those it has: the bra (0) or ket (1) of a depth.
    pub fn prepend(&self, positions: &mut Vec<usize>, depth: usize, half: usize) {
        let kind = self.class.electrons[depth].kind;
        let (components, contractions) = (kind.components(), kind.contractions.map(|n| n as usize));
        let shell = half ^ usize::from(kind.swapped);
        let [by_contraction, by_component] =
            if shell == 0 { [contractions[1], components[1]] } else { [1, 1] };
        let faster = positions.len();
        for function in 1..contractions[shell] * components[shell] {
            let offset = function / components[shell] * by_contraction * self.contractions[depth]
                + function % components[shell] * by_component * self.components[depth];
            positions.extend_from_within(..faster);
            positions[function * faster..].iter_mut().for_each(|position| *position += offset);
        }
    }
}
