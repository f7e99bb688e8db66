//! Arrays that tests index and compare.

use gemint::{Basis, Form, Operator, Shell, Simd};

use crate::exact_engine;

/// A block that owns its values.
#[derive(Clone, Debug)]
pub struct Tensor {
    /// The length of each index.
    pub shape: Vec<usize>,
    /// Row-major values.
    pub values: Vec<f64>,
}

impl Tensor {
    /// The unscreened block over `shells`, the bras and then the kets.
    pub fn block(operator: &Operator, shells: &[Shell], form: Form, simd: Simd) -> Self {
        let engine =
            exact_engine(&Basis::new(shells.to_vec(), form).unwrap(), operator).with_simd(simd);
        let numbers: Vec<usize> = (0..shells.len()).collect();
        let (bra, ket) = numbers.split_at(operator.electrons());
        let mut workspace = engine.workspace();
        let block = workspace.block(bra, ket).unwrap();
        Self { shape: block.shape().to_vec(), values: block.values().to_vec() }
    }

    /// The indices of a row-major position.
    pub fn indices(&self, mut position: usize) -> Vec<usize> {
        let mut indices = self.shape.clone();
        for index in indices.iter_mut().rev() {
            (*index, position) = (position % *index, position / *index);
        }
        indices
    }

    /// The value at `indices`.
    pub fn at(&self, indices: &[usize]) -> f64 {
        self.values[indices
            .iter()
            .zip(&self.shape)
            .fold(0, |position, (index, length)| position * length + index)]
    }

    /// A copy of the tensor with its axes in the order of `axes`.
    pub fn transposed(&self, axes: &[usize]) -> Self {
        let mut positions = vec![0];
        for &axis in axes {
            let stride: usize = self.shape[axis + 1..].iter().product();
            let along = |start: usize| (0..self.shape[axis]).map(move |k| start + k * stride);
            positions = positions.into_iter().flat_map(along).collect();
        }
        Self {
            shape: axes.iter().map(|&axis| self.shape[axis]).collect(),
            values: positions.into_iter().map(|position| self.values[position]).collect(),
        }
    }
}
