//! Turns the sums into the caller's tensor: unpacks triangles, and adds the images under symmetry.

use gemint_algebra::{MAX_ELECTRONS, packed};
use gemint_runtime::error::Error;
use gemint_runtime::operator::Permutation;
use rayon::prelude::*;

use super::fold::Map;
use super::plan::FoldPlan;
use crate::accuracy::Accuracy;
use crate::arrays::zeros;

/// A row-major array, with an estimate of its error.
#[derive(Clone, Debug, PartialEq)]
pub struct Tensor {
    shape: Vec<usize>,
    values: Vec<f64>,
    accuracy: Accuracy,
}

/// A tensor of these row-major `values`.
pub fn tensor(shape: Vec<usize>, values: Vec<f64>, accuracy: Accuracy) -> Tensor {
    Tensor { shape, values, accuracy }
}

impl Tensor {
    /// The length of each index.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The values.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// How far the values may be from the exact ones. Show its [warning](Accuracy::warning), if it
    /// has one: large coefficients can cost every digit.
    pub fn accuracy(&self) -> &Accuracy {
        &self.accuracy
    }

    /// The values, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }
}

impl<const N: usize> std::ops::Index<[usize; N]> for Tensor {
    type Output = f64;

    fn index(&self, indices: [usize; N]) -> &f64 {
        let fits = N == self.shape.len()
            && indices.iter().zip(&self.shape).all(|(index, length)| index < length);
        assert!(fits, "{indices:?} is not within the shape {:?}", self.shape);
        &self.values[indices
            .iter()
            .zip(&self.shape)
            .fold(0, |position, (index, length)| position * length + index)]
    }
}

/// One index of a result.
#[derive(Clone, Copy)]
pub(crate) struct ResultAxis {
    electron: usize,
    /// 0 for a bra, and 1 for a ket.
    half: usize,
    pub length: usize,
}

/// The indices of the result of these maps, in order.
pub(crate) fn axes<'a>(maps: &'a [Map<'_>]) -> impl Iterator<Item = ResultAxis> + 'a {
    let half = move |half: usize| {
        (0..maps.len()).filter_map(move |electron| {
            Some(ResultAxis { electron, half, length: maps[electron].kept()[half]? })
        })
    };
    half(0).chain(half(1))
}

/// Each electron's indices in the result.
type Indices = [[usize; 2]; MAX_ELECTRONS];

/// How the sums hold one electron's outputs.
#[derive(Clone, Copy)]
struct OutputForm {
    /// The length of the electron's ket, if it has one.
    kets: Option<usize>,
    is_packed: bool,
}

/// Where the sums have each element of the result.
pub(crate) struct Places {
    axes: Vec<ResultAxis>,
    strides: [usize; MAX_ELECTRONS],
    forms: Vec<OutputForm>,
    /// How far apart the [`FoldPlan::width`] numbers of an element are.
    pub spacing: usize,
}

impl Places {
    pub fn new(plan: &FoldPlan<'_>) -> Self {
        let (atomic, others): (Vec<usize>, Vec<usize>) =
            plan.order.iter().partition(|&&e| plan.maps[e].is_atomic());
        let (mut strides, mut stride) = ([0; MAX_ELECTRONS], 1);
        for &e in others.iter().chain(atomic.iter().rev()) {
            strides[e] = stride * if plan.maps[e].is_atomic() { plan.width } else { 1 };
            stride *= plan.maps[e].kept_outputs();
        }
        Self {
            axes: axes(&plan.maps).collect(),
            strides,
            forms: plan
                .maps
                .iter()
                .map(|map| OutputForm { kets: map.kept()[1], is_packed: map.is_packed() })
                .collect(),
            spacing: others.iter().map(|&e| plan.maps[e].kept_outputs()).product(),
        }
    }

    /// The number of elements.
    pub fn elements(&self) -> usize {
        self.axes.iter().map(|axis| axis.length).product()
    }

    /// The indices of an element, by its row-major number.
    pub fn indices(&self, mut number: usize) -> Indices {
        let mut indices = Indices::default();
        for &ResultAxis { electron, half, length } in self.axes.iter().rev() {
            (indices[electron][half], number) = (number % length, number / length);
        }
        indices
    }

    /// The place of an element's image under a symmetry.
    #[inline]
    pub fn of(&self, indices: &Indices, image: &Permutation) -> usize {
        let output = |e: usize| match (indices[e], self.forms[e]) {
            ([only, _], OutputForm { kets: None, .. }) => only,
            ([p, q], OutputForm { is_packed: true, .. }) => packed(p, q),
            ([p, q], OutputForm { kets: Some(kets), .. }) => p * kets + q,
        };
        (0..self.forms.len()).map(|e| output(e) * self.strides[image[e]]).sum()
    }
}

pub(super) fn unfold(
    plan: &FoldPlan<'_>,
    sums: &[f64],
    accuracy: Accuracy,
) -> Result<Tensor, Error> {
    let places = Places::new(plan);
    let shape: Vec<usize> = places.axes.iter().map(|axis| axis.length).collect();
    let mut values = zeros(shape.iter().copied())?;
    let ResultAxis { electron: last_electron, half: last_half, length: row_length } =
        places.axes[shape.len() - 1];
    values.par_chunks_mut(row_length).enumerate().for_each(|(number, row)| {
        let mut indices = places.indices(number * row_length);
        for (k, value) in row.iter_mut().enumerate() {
            indices[last_electron][last_half] = k;
            *value = plan.keeping.iter().map(|image| sums[places.of(&indices, image)]).sum();
        }
    });
    if values.par_iter().any(|value| !value.is_finite()) {
        return Err(Error::Overflow);
    }
    Ok(Tensor { shape, values, accuracy })
}
