//! An operator as a graph on electrons, which count from 0, and how its Coulomb factor cuts it.

use crate::polynomial::Polynomial;
use crate::side::BySide;
use crate::triangle::triangle;

/// The most electrons that an operator has.
pub const MAX_ELECTRONS: usize = 4;
/// The most geminals that an operator has: one between any two electrons.
pub const MAX_EDGES: usize = triangle(MAX_ELECTRONS - 1);
/// The most electrons and polynomial factors together: three and two, in a product of gradients.
pub const MAX_VARIABLES: usize = 5;

/// Two electrons, the lower first.
pub type Edge = [usize; 2];

/// Where the Coulomb factor touches a side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coulomb {
    /// The operator has no Coulomb factor.
    Absent,
    /// The factor joins the side's first two electrons.
    Within,
    /// The factor joins the side's first electron to the first of the other side.
    Across,
    /// The factor joins the side's first electron to point charges, which are the other side.
    Charges,
}

/// The factors of an operator.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Graph {
    /// The number of electrons that the operator acts on.
    pub electrons: usize,
    /// The two electrons of the factor C, if there is one.
    pub coulomb: Option<Edge>,
    /// The electron of the factor N, if there is one.
    pub attracted: Option<usize>,
    /// The geminals, differentiated or not, in the order of the operator's name.
    pub geminals: Vec<Edge>,
    /// The polynomial that differentiating the geminals leaves in front of them.
    pub polynomial: Polynomial,
}

impl Graph {
    /// The two ends of the operator's 1/r. An electron that charges attract counts as both.
    pub fn ends(&self) -> Option<[usize; 2]> {
        self.coulomb.or(self.attracted.map(|electron| [electron; 2]))
    }

    /// Whether single shells can run by the [three-distance scheme](crate::distances). It knows two or three electrons
    /// without point charges, and of the polynomials only that of two different gradients.
    pub fn has_three_distances(&self) -> bool {
        let is_known =
            self.electrons == 3 || (self.electrons == 2 && self.polynomial.factors.is_empty());
        is_known && self.attracted.is_none()
    }

    /// The position of the geminal between two electrons, in either order.
    pub fn geminal(&self, i: usize, j: usize) -> Option<usize> {
        self.geminals.iter().position(|&edge| edge == [i.min(j), i.max(j)])
    }

    /// The electrons that geminals connect to `start`: itself, and then each after a neighbour.
    pub fn component(&self, start: usize) -> Vec<usize> {
        let mut found = vec![start];
        while let Some(next) = (0..self.electrons)
            .find(|e| !found.contains(e) && found.iter().any(|&f| self.geminal(*e, f).is_some()))
        {
            found.push(next);
        }
        found
    }

    /// The electrons on each side of the Coulomb factor, if no geminals bridge it. Each side starts
    /// with its end, and the inner is the smaller.
    pub fn cut(&self) -> Option<BySide<Vec<usize>>> {
        let [a, b] = self.coulomb?.map(|end| self.component(end));
        if a.contains(&b[0]) {
            return None;
        }
        let (mut outer, inner) = if a.len() < b.len() { (b, a) } else { (a, b) };
        let untouched: Vec<usize> =
            (0..self.electrons).filter(|e| !outer.contains(e) && !inner.contains(e)).collect();
        outer.extend(untouched);
        Some(BySide { outer, inner })
    }

    /// The electrons whose geminals are integrated together, and how the Coulomb factor meets them.
    /// Without a [cut](Self::cut), all are on the inner side.
    pub fn sides(&self) -> (BySide<Vec<usize>>, Coulomb) {
        if let Some(sides) = self.cut() {
            return (sides, Coulomb::Across);
        }
        let differentiated = self.polynomial.factors.first().map(|factor| [factor.from; 2]);
        let leading = self.ends().or(differentiated);
        let mut inner: Vec<usize> = (0..self.electrons).collect();
        inner.sort_by_key(|e| !leading.is_some_and(|leading| leading.contains(e)));
        let coulomb = match (self.coulomb, self.attracted) {
            (Some(_), _) => Coulomb::Within,
            (_, Some(_)) => Coulomb::Charges,
            _ => Coulomb::Absent,
        };
        (BySide { outer: Vec::new(), inner }, coulomb)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sides(name: &str) -> (Vec<usize>, Vec<usize>, Coulomb) {
        let (BySide { outer, inner }, coulomb) = Graph::parse(name).unwrap().sides();
        (outer, inner, coulomb)
    }

    #[test]
    fn a_coulomb_factor_cuts_a_chain_and_not_a_cycle() {
        assert_eq!(sides("C12G23"), (vec![1, 2], vec![0], Coulomb::Across));
        assert_eq!(sides("C12G34"), (vec![0, 2, 3], vec![1], Coulomb::Across));
        assert_eq!(sides("C23G12G13"), (vec![], vec![1, 2, 0], Coulomb::Within));
        assert_eq!(sides("N2G12"), (vec![], vec![1, 0], Coulomb::Charges));
        assert_eq!(sides("D31D32"), (vec![], vec![2, 0, 1], Coulomb::Absent));
    }
}
