//! Turns the sums into the caller's tensor: unpacks triangles, and adds the images under symmetry.

use gemint_algebra::{MAX_ELECTRONS, packed};
use rayon::prelude::*;

use super::fold::Map;
use super::plan::Plan;
use crate::control::Accuracy;
use crate::error::Error;
use crate::memory::zeros;

/// A row-major array, with an estimate of its error.
#[derive(Clone, Debug, PartialEq)]
pub struct Tensor {
    shape: Vec<usize>,
    values: Vec<f64>,
    accuracy: Accuracy,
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

/// For each index of the result: its electron, 0 for a bra or 1 for a ket, and its length.
pub(super) fn axes<'a>(maps: &'a [Map<'_>]) -> impl Iterator<Item = (usize, usize, usize)> + 'a {
    let bras = maps.iter().enumerate().map(|(e, map)| (e, 0, map.lengths().0));
    bras.chain(maps.iter().enumerate().filter_map(|(e, map)| Some((e, 1, map.lengths().1?))))
}

pub(super) fn unfold(plan: &Plan<'_>, sums: &[f64], accuracy: Accuracy) -> Result<Tensor, Error> {
    let axes: Vec<_> = axes(&plan.maps).collect();
    let shape: Vec<usize> = axes.iter().map(|axis| axis.2).collect();
    let mut values = zeros(shape.iter().copied())?;
    let (atomic, others): (Vec<usize>, Vec<usize>) =
        plan.order.iter().partition(|&&e| plan.maps[e].is_atomic());
    let (mut strides, mut stride) = ([0; MAX_ELECTRONS], 1);
    for &e in others.iter().chain(atomic.iter().rev()) {
        strides[e] = stride;
        stride *= plan.maps[e].outputs();
    }
    let forms: Vec<_> = plan.maps.iter().map(|map| (map.lengths().1, map.is_packed())).collect();
    let (last_electron, last_half, row_length) = axes[axes.len() - 1];
    values.par_chunks_mut(row_length).enumerate().for_each(|(mut number, row)| {
        let mut indices = [[0; 2]; MAX_ELECTRONS];
        for &(e, half, length) in axes.iter().rev().skip(1) {
            (indices[e][half], number) = (number % length, number / length);
        }
        for (k, value) in row.iter_mut().enumerate() {
            indices[last_electron][last_half] = k;
            let output = |e: usize| match (indices[e], forms[e]) {
                ([only, _], (None, _)) => only,
                ([p, q], (Some(_), true)) => packed(p, q),
                ([p, q], (Some(kets), false)) => p * kets + q,
            };
            *value = plan
                .keeping
                .iter()
                .map(|h| sums[(0..forms.len()).map(|e| output(e) * strides[h[e]]).sum::<usize>()])
                .sum();
        }
    });
    if values.par_iter().any(|value| !value.is_finite()) {
        return Err(Error::Overflow);
    }
    Ok(Tensor { shape, values, accuracy })
}
