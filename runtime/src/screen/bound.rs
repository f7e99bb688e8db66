//! The bound of one block, on request.

use super::envelope::Ball;
use super::key::Role;
use super::model::Model;
use crate::pair::ShellPair;
use crate::{Engine, Error, Threshold};

impl Engine {
    /// A number that no integral of the block exceeds in magnitude. It does not depend on the threshold.
    pub fn bound(&self, bra: &[usize], ket: &[usize]) -> Result<f64, Error> {
        self.check_shells(bra, ket)?;
        let model = Model::new(self.operator());
        let mut pair = ShellPair::default();
        let mut bound = model.scale;
        let mut ends = Vec::new();
        for tree in model.trees.iter().filter(|tree| !tree.is_empty()) {
            let mut roles: Vec<Role> = Vec::new();
            let mut lightest = 1.0;
            for level in tree {
                pair.outline(self.basis(), bra[level.electron], ket[level.electron]);
                let role = Role::new(pair.blobs(), level, 1.0);
                bound *= level.link.as_ref().map_or(role.strength, |link| {
                    role.full_key(link, &roles[link.parent], self.simd().0)
                });
                lightest *= level.weight.at(role.softest[0]);
                roles.push(role);
            }
            ends.push((lightest, Ball::around(roles.iter().map(|role| role.ball))));
        }
        if let [(a, a_ball), (b, b_ball)] = ends[..] {
            bound /= (a * b * a_ball.gap(&b_ball)).max(1.0);
        }
        Ok(bound.max(Threshold::LEAST))
    }
}
