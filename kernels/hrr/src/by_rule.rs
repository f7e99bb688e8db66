//! Runs a pair's program step by step, with the generated rule.
//!
//! Each step is the HRR, Eq. (32) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

use gemint_algebra::horizontal::Program;
use gemint_lanes::{Vector, vectorize};

use crate::generated::rule::hrr;

/// The columns that go through the program together, and share the cost of reading it.
const TILE: usize = 4;

/// One value of the program in each column of a tile.
pub(crate) type Tile<V> = [V; TILE];

/// Does what [`Straight`](crate::straight::Straight) does, with a tile for each of the program's values.
pub(crate) fn transform<V: Vector>(
    program: &Program,
    tiles: &mut [Tile<V>],
    ab: &[V; 3],
    inner: usize,
    from: &[V],
    to: &mut [V],
) {
    let columns = from.len() / program.inputs;
    vectorize!(V, {
        let (mut outer, mut within) = (0, 0);
        for first in (0..columns).step_by(TILE) {
            // A short last tile repeats its last column.
            let (mut reads, mut writes) = ([0; TILE], [0; TILE]);
            for t in 0..TILE {
                reads[t] = outer * program.inputs * inner + within;
                writes[t] = outer * program.outputs.len() * inner + within;
                if first + t + 1 < columns {
                    (outer, within) =
                        if within + 1 == inner { (outer + 1, 0) } else { (outer, within + 1) };
                }
            }
            for (k, tile) in tiles[..program.inputs].iter_mut().enumerate() {
                for t in 0..TILE {
                    tile[t] = from[reads[t] + k * inner];
                }
            }
            execute(program, ab, tiles);
            for (k, &output) in program.outputs.iter().enumerate() {
                for t in 0..TILE {
                    to[writes[t] + k * inner] = tiles[output][t];
                }
            }
        }
    });
}

#[inline(always)]
fn execute<V: Vector>(program: &Program, ab: &[V; 3], tiles: &mut [Tile<V>]) {
    for (k, step) in program.steps.iter().enumerate() {
        let (mut result, same) = (tiles[step.raised], &tiles[step.same]);
        for t in 0..TILE {
            result[t] = hrr(result[t], same[t], ab[step.axis]);
        }
        tiles[program.inputs + k] = result;
    }
    for (k, summands) in program.sums.iter().enumerate() {
        let mut result = [V::zero(); TILE];
        for summand in summands {
            let term = &tiles[summand.value];
            for t in 0..TILE {
                result[t] = result[t].plus(V::splat(summand.coefficient), term[t]);
            }
        }
        tiles[program.inputs + program.steps.len() + k] = result;
    }
}
