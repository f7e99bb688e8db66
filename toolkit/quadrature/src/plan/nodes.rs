//! The arrays at one point, each made from earlier ones.

use gemint_algebra::triangle;

use super::tables::Pick;

/// One index of an array. The sum's axes have its letters' positions as their numbers, and the axes that are summed
/// over have larger ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Axis {
    pub number: usize,
    pub length: usize,
}

impl Axis {
    /// The first number of an axis that is summed over.
    pub const SUMMED: usize = 64;

    pub fn is_free(&self) -> bool {
        self.number < Self::SUMMED
    }
}

/// How an array is made. Any axis of its inputs that it lacks is summed over.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    /// The array is read from the row of a table.
    Read {
        table: usize,
        pick: Pick,
    },
    Product([usize; 2]),
    Combination(Vec<(f64, usize)>),
    /// The mean over the exchange of two axes, as a triangle under the number of the first.
    Packed {
        of: usize,
        pair: [Axis; 2],
    },
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Node {
    pub step: Step,
    /// The axes, row-major. An axis that stands twice is a diagonal to those who use the array.
    pub axes: Vec<Axis>,
}

impl Node {
    pub fn inputs(&self) -> Vec<usize> {
        match &self.step {
            Step::Read { .. } => Vec::new(),
            Step::Product(factors) => factors.to_vec(),
            Step::Combination(terms) => terms.iter().map(|&(_, node)| node).collect(),
            Step::Packed { of, .. } => vec![*of],
        }
    }
}

pub(crate) fn size<'a>(axes: impl IntoIterator<Item = &'a Axis>) -> usize {
    axes.into_iter().fold(1, |size, axis| size.saturating_mul(axis.length))
}

/// Each of the axes once, in order.
pub(crate) fn sorted<'a>(axes: impl IntoIterator<Item = &'a Axis>) -> Vec<Axis> {
    let mut axes = Vec::from_iter(axes.into_iter().copied());
    axes.sort_unstable();
    axes.dedup();
    axes
}

/// For each of the `loops`: its length, and how far a step of it goes in each of some arrays.
pub(crate) fn strides<const N: usize>(
    loops: &[Axis],
    arrays: [&[Axis]; N],
) -> Vec<(usize, [usize; N])> {
    let stride = |axis: &Axis, array: &[Axis]| {
        let places = (0..array.len()).filter(|&k| array[k].number == axis.number);
        places.map(|k| size(&array[k + 1..])).sum()
    };
    sorted(loops)
        .iter()
        .map(|axis| (axis.length, arrays.map(|array| stride(axis, array))))
        .collect()
}

/// Calls `visit` with the places in the arrays at each pass through the `loops`.
#[inline]
pub(crate) fn for_each<const N: usize>(
    loops: &[(usize, [usize; N])],
    mut at: [usize; N],
    visit: &mut impl FnMut([usize; N]),
) {
    let Some((&(length, strides), inner)) = loops.split_first() else { return visit(at) };
    for _ in 0..length {
        if inner.is_empty() {
            visit(at)
        } else {
            for_each(inner, at, visit)
        }
        (0..N).for_each(|k| at[k] += strides[k]);
    }
}

/// The nodes so far. Equal ones are one.
#[derive(Default)]
pub(super) struct Nodes {
    pub all: Vec<Node>,
    /// The numbers of the axes that the present sum has in pairs.
    pub pairs: Vec<[usize; 2]>,
}

impl Nodes {
    pub fn axes(&self, node: usize) -> &[Axis] {
        &self.all[node].axes
    }

    /// Adds a node, and packs any pair that it has both axes of.
    pub fn add(&mut self, step: Step, axes: Vec<Axis>) -> usize {
        let node = Node { step, axes };
        let number = self.all.iter().position(|known| *known == node).unwrap_or_else(|| {
            self.all.push(node);
            self.all.len() - 1
        });
        let find = |number_of_axis: usize| {
            self.axes(number).iter().copied().find(|axis| axis.number == number_of_axis)
        };
        let Some(pair) = self.pairs.iter().find_map(|&[p, q]| Some([find(p)?, find(q)?])) else {
            return number;
        };
        let packed = Axis { length: triangle(pair[0].length), ..pair[0] };
        let axes =
            sorted(self.axes(number).iter().filter(|axis| !pair.contains(axis)).chain([&packed]));
        self.add(Step::Packed { of: number, pair }, axes)
    }

    /// The product of two nodes, with the axes that `is_kept`.
    pub fn product(&mut self, factors: [usize; 2], is_kept: &dyn Fn(&Axis) -> bool) -> usize {
        let axes = sorted(
            factors.iter().flat_map(|&factor| self.axes(factor)).filter(|axis| is_kept(axis)),
        );
        self.add(Step::Product(factors), axes)
    }

    /// A node summed over all but the axes that `is_kept`.
    pub fn reduced(&mut self, node: usize, is_kept: &dyn Fn(&Axis) -> bool) -> usize {
        match self.axes(node).iter().all(is_kept) {
            true => node,
            false => self.add(
                Step::Combination(vec![(1.0, node)]),
                sorted(self.axes(node).iter().filter(|axis| is_kept(axis))),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loops_follow_the_numbers_of_the_axes_and_a_repeated_one_is_a_diagonal() {
        let [p, n] = [(0, 2), (70, 3)].map(|(number, length)| Axis { number, length });
        let mut seen = Vec::new();
        for_each(&strides(&[n, p], [&[n, p], &[n, n]]), [0, 100], &mut |at| seen.push(at));
        assert_eq!(seen, [[0, 100], [2, 104], [4, 108], [1, 100], [3, 104], [5, 108]]);
    }
}
