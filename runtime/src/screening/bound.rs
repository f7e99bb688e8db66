//! The bound of one block, on request.

use gemint_kernels::InstructionSet;

use super::ball::Ball;
use super::model::{Link, Model};
use super::pair_bound::PairBound;
use crate::basis::Bases;
use crate::control::Threshold;
use crate::operator::Operator;
use crate::pairs::ShellPair;

/// A number that no integral over these shells exceeds in magnitude.
pub fn block_bound(
    bases: &Bases,
    operator: &Operator,
    bra: &[usize],
    ket: &[usize],
    simd: InstructionSet,
) -> f64 {
    let model = Model::new(operator);
    let mut pair = ShellPair::default();
    let mut bound = model.scale;
    let mut ends = Vec::new();
    for tree in [&model.trees.outer, &model.trees.inner].into_iter().filter(|tree| !tree.is_empty())
    {
        let mut pairs: Vec<PairBound> = Vec::new();
        let mut lightest = 1.0;
        for level in tree {
            pair.outline(bases.of(level.electron), [bra[level.electron], ket[level.electron]]);
            let child = PairBound::new(pair.envelopes(), level, 1.0);
            let key = |link: &Link| child.full_key(link, &pairs[link.parent], simd);
            bound *= level.link.as_ref().map_or(child.strength, key);
            lightest *= level.weight.at(child.softest.envelope);
            pairs.push(child);
        }
        ends.push((lightest, Ball::around(pairs.iter().map(|pair| pair.ball))));
    }
    if let [(a, a_ball), (b, b_ball)] = ends[..] {
        bound /= (a * b * a_ball.gap(&b_ball)).max(1.0);
    }
    bound.max(Threshold::LEAST)
}
