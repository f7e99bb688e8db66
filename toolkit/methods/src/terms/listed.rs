//! The sums and integrals that a method has listed.

use gemint::{Derivative, Operator};

use super::integral::Integral;

/// Stands for a sum until it is computed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Sum(pub(super) usize);

/// What a sum is for, its letters, and the pairs of them that its user averages over.
pub(super) struct Heading {
    pub purpose: &'static str,
    pub letters: &'static str,
    pub pairs: &'static [[char; 2]],
}

/// The integrals that share a pass.
pub(super) struct Shared {
    pub name: String,
    pub operator: Operator,
    pub threshold: f64,
    pub integrals: Vec<Integral>,
    /// The sum that each is added to, and its coefficient there.
    pub targets: Vec<(Sum, f64)>,
}

impl Shared {
    /// Such as `G12G13 with ∇² on 3`.
    pub fn title(&self) -> String {
        let (mut title, n) = (self.name.clone(), self.integrals[0].electrons());
        let differentiated =
            (0..n).filter_map(|e| Some((e + 1, self.integrals[0].0[e].derivative?)));
        for (k, (electron, derivative)) in differentiated.enumerate() {
            let symbol = if derivative == Derivative::Laplacian { "∇²" } else { "∇" };
            title += &if k == 0 {
                format!(" with {symbol} on {electron}")
            } else {
                format!(" and {electron}")
            };
        }
        title
    }
}

/// What some passes are for, such as `V, B`.
pub(super) fn purposes(passes: &[&Shared], headings: &[Heading]) -> String {
    let mut purposes = Vec::new();
    let sums = passes.iter().flat_map(|pass| &pass.targets).map(|target| target.0);
    for purpose in sums.flat_map(|sum| headings[sum.0].purpose.split(", ")) {
        purposes.extend((!purposes.contains(&purpose)).then_some(purpose));
    }
    purposes.join(", ")
}
