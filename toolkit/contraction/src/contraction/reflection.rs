//! What reflections in the planes of the axes do to a basis.

use std::collections::HashMap;

use gemint_algebra::components;
use gemint_runtime::basis::{Derivative, ShellList};

/// For each axis that is reflected, the sum of any coordinate and its image.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reflection(pub [Option<f64>; 3]);

/// A basis that a reflection maps to itself.
pub(crate) struct Image {
    /// The image of each shell.
    pub shells: Vec<usize>,
    /// The image of each function, and its sign.
    pub functions: Vec<(usize, f64)>,
}

impl Reflection {
    /// The image of a point, unless that would be rounded.
    pub fn point(self, mut point: [f64; 3]) -> Option<[f64; 3]> {
        for (x, sum) in point.iter_mut().zip(self.0) {
            let Some(sum) = sum else { continue };
            // The difference between the result and the larger number is exact, and so shows any rounding.
            let image = sum - *x;
            (sum - image == *x && image + *x == sum).then(|| *x = image)?;
        }
        Some(point)
    }

    /// What the reflection makes of `basis`, if each centre has the shells of its image, in their order.
    pub fn of(self, basis: &ShellList) -> Option<Image> {
        if basis.is_unit() {
            return Some(Image { shells: vec![0], functions: vec![(0, 1.0)] });
        }
        // Adding zero makes -0 the same as 0.
        let key = |center: [f64; 3]| center.map(|x| (x + 0.0).to_bits());
        let (mut atoms, mut ranks) = (HashMap::<_, Vec<usize>>::new(), Vec::new());
        for (k, shell) in basis.shells().iter().enumerate() {
            let on_atom = atoms.entry(key(shell.center())).or_default();
            ranks.push(on_atom.len());
            on_atom.push(k);
        }
        let mut image = Image { shells: Vec::new(), functions: Vec::new() };
        for (shell, rank) in basis.shells().iter().zip(ranks) {
            let number = *atoms.get(&key(self.point(shell.center())?))?.get(rank)?;
            let other = &basis.shells()[number];
            if (shell.l(), shell.exponents(), shell.derivatives())
                != (other.l(), other.exponents(), other.derivatives())
                || !shell.contractions().eq(other.contractions())
            {
                return None;
            }
            let (powers, all) =
                (Vec::from_iter(components(shell.l())), basis.form().expansion(shell.l()).ok()?);
            let sign = |terms: &Vec<(usize, f64)>| {
                let slopes = |x: usize| {
                    shell
                        .derivatives()
                        .iter()
                        .filter(|&&derivative| derivative == Derivative::GRADIENT[x])
                        .count()
                };
                let odd = (0..3)
                    .filter(|&x| self.0[x].is_some())
                    .map(|x| powers[terms[0].0][x] + slopes(x));
                if odd.sum::<usize>() % 2 == 0 { 1.0 } else { -1.0 }
            };
            image.shells.push(number);
            image.functions.extend(basis.functions_of(number).zip(all.iter().map(sign).cycle()));
        }
        Some(image)
    }
}

#[cfg(test)]
mod tests {
    use gemint_runtime::basis::{Form, Shell};

    use super::*;

    #[test]
    fn a_mirror_exchanges_equal_atoms_and_turns_their_odd_functions() {
        let shell = |z: f64, exponent| Shell::new(1, [-0.0, 2.0, z], &[exponent], &[1.0]).unwrap();
        let basis = |exponent| {
            ShellList::new(vec![shell(0.5, 1.0), shell(3.0, exponent)], Form::Spherical).unwrap()
        };
        let mirror = Reflection([Some(0.0), None, Some(3.5)]);
        let Image { shells, functions } = mirror.of(&basis(1.0)).unwrap();
        assert_eq!(
            (&shells[..], &functions[..3]),
            (&[1, 0][..], &[(3, -1.0), (4, 1.0), (5, -1.0)][..])
        );
        assert_eq!(
            mirror.of(&basis(1.0).derivative(Derivative::Z).unwrap()).unwrap().functions[4],
            (1, -1.0)
        );
        assert!(mirror.of(&basis(1.1)).is_none() && mirror.point([0.0, 0.0, 1e-20]).is_none());
    }
}
