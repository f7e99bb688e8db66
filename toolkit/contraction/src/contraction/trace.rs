//! Sums over an orbital that two electrons share, such as m in Σ_m (im)(jl)(mk).
//!
//! The sum is taken when the second of the two is folded, so that no array has both its indices.

use std::sync::OnceLock;

use super::fold::Map;
use super::gemm::Rows;

/// One index of the outputs so far: its length, and the number of its trace if it has one.
#[derive(Clone, Copy)]
struct Axis {
    length: usize,
    trace: Option<usize>,
}

/// The traces that end at one electron.
pub(crate) struct Junction {
    /// The number of terms in the sum over these traces.
    pub terms: usize,
    traces: Vec<usize>,
    /// The outputs of the electrons that were folded before, and those of this electron.
    axes: [Vec<Axis>; 2],
    /// For each term and each output that is kept, its place among either. The places are listed on first use, since
    /// a plan may be made only for its cost.
    positions: OnceLock<[Vec<usize>; 2]>,
}

/// The outputs of the electrons that have been folded, the first most slowly.
#[derive(Default)]
pub(super) struct Outputs(Vec<Axis>);

/// The row-major positions in `axes`, with the axes of `traces` moved to the front.
fn positions(axes: &[Axis], traces: &[usize]) -> Vec<usize> {
    let place = |k: &usize| traces.iter().position(|&trace| axes[*k].trace == Some(trace));
    let mut order = Vec::from_iter(0..axes.len());
    order.sort_by_key(|k| place(k).unwrap_or(traces.len()));
    order.into_iter().fold(vec![0], |slower, k| {
        let stride: usize = axes[k + 1..].iter().map(|axis| axis.length).product();
        let along = |start: usize| (0..axes[k].length).map(move |at| start + at * stride);
        slower.into_iter().flat_map(along).collect()
    })
}

impl Outputs {
    pub fn len(&self) -> usize {
        self.0.iter().fold(1, |count, axis| count.saturating_mul(axis.length))
    }

    /// Adds the outputs of one more electron, and returns the traces that end there.
    pub fn push(&mut self, map: &Map<'_>) -> Option<Junction> {
        let added = match map.lengths() {
            (bras, Some(kets)) if map.traces != [None; 2] => Vec::from_iter(
                [bras, kets]
                    .into_iter()
                    .zip(map.traces)
                    .map(|(length, trace)| Axis { length, trace }),
            ),
            _ => vec![Axis { length: map.outputs(), trace: None }],
        };
        let is_open = |axis: &&Axis| {
            axis.trace.is_some() && self.0.iter().any(|other| other.trace == axis.trace)
        };
        let ending = Vec::from_iter(added.iter().filter(is_open).copied());
        let traces = Vec::from_iter(ending.iter().filter_map(|axis| axis.trace));
        let junction = (!traces.is_empty()).then(|| Junction {
            terms: ending.iter().map(|axis| axis.length).product(),
            traces: traces.clone(),
            axes: [self.0.clone(), added.clone()],
            positions: OnceLock::new(),
        });
        self.0.extend(added);
        self.0.retain(|axis| axis.trace.is_none_or(|trace| !traces.contains(&trace)));
        junction
    }
}

impl Junction {
    fn positions(&self) -> &[Vec<usize>; 2] {
        self.positions
            .get_or_init(|| self.axes.each_ref().map(|axes| positions(axes, &self.traces)))
    }

    /// The first `rows` rows of the earlier electrons' arrays, with a row for each row and term.
    pub(super) fn split_arrays(&self, arrays: Rows<'_>, rows: usize) -> Vec<f64> {
        let [earlier, _] = self.positions();
        let mut split = Vec::with_capacity(rows * arrays.columns);
        for row in arrays.values.chunks(arrays.stride).take(rows) {
            for term in earlier.chunks_exact(earlier.len() / self.terms) {
                for outputs in row[..arrays.columns].chunks_exact(earlier.len()) {
                    split.extend(term.iter().map(|&at| outputs[at]));
                }
            }
        }
        split
    }

    /// The `table` of the electron's own map, with a row for each of its rows and each term.
    pub(super) fn split_map(&self, table: &[f64]) -> Vec<f64> {
        let [_, places] = self.positions();
        table.chunks_exact(places.len()).flat_map(|row| places.iter().map(|&at| row[at])).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_traced_axes_come_first_in_the_order_of_their_traces() {
        let axes =
            [(2, Some(7)), (2, None), (2, Some(4))].map(|(length, trace)| Axis { length, trace });
        assert_eq!(positions(&axes, &[4, 7]), [0, 2, 4, 6, 1, 3, 5, 7]);
        assert_eq!(positions(&axes, &[4]), [0, 2, 4, 6, 1, 3, 5, 7]);
        assert_eq!(positions(&axes, &[7, 4]), [0, 2, 1, 3, 4, 6, 5, 7]);
    }
}
