//! Chooses between straight code and the rule.

use gemint_algebra::horizontal::{Layout, Program};
use gemint_lanes::{Named, Vector};

use crate::by_rule::{self, Tile};
use crate::generated::rule::CONCENTRIC;
use crate::straight::Straight;

gemint_lanes::catalogue!(Layout => Straight<V>, crate::generated::find);

/// The code that finishes the pairs of one layout.
pub struct Transform<V>(Form<V>);

enum Form<V> {
    Straight(Named<Straight<V>>),
    Rule(Program, Vec<Tile<V>>),
}

impl<V: Vector> Transform<V> {
    /// Straight code if the layout has it, and otherwise the rule.
    pub fn new(layout: Layout) -> Self {
        find(&layout).map_or_else(|| Self::by_rule(layout), |code| Self(Form::Straight(code)))
    }

    /// The transform by rule, even if the layout has straight code.
    pub fn by_rule(layout: Layout) -> Self {
        let program = Program::new(layout, CONCENTRIC);
        let tiles = vec![[V::zero(); _]; program.values()];
        Self(Form::Rule(program, tiles))
    }

    /// The name that the path tables give to the transform's code.
    pub fn name(&self) -> &'static str {
        match &self.0 {
            Form::Straight(code) => code.name,
            Form::Rule(..) => "hrr::rule",
        }
    }

    /// Maps `from[outer][built][inner]` to `to[outer][finished][inner]`, where A - B is `ab`.
    pub fn apply(&mut self, ab: &[V; 3], inner: usize, from: &[V], to: &mut [V]) {
        match &mut self.0 {
            Form::Straight(code) => (code.run)(ab, inner, from, to),
            Form::Rule(program, tiles) => by_rule::transform(program, tiles, ab, inner, from, to),
        }
    }
}
