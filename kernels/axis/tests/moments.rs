//! The per-axis recurrence against Wick's theorem.

use gemint_algebra::{Family, Monomials, Powers, components, packed};
use gemint_axis::{AxisRecurrence, AxisScratch, Center, Variable};
use gemint_lanes::{CorrelatedGaussian, Fundamental, InstructionSet, Task, Vector};

const MEANS: [[f64; 3]; 4] =
    [[0.3, -0.5, 0.8], [-0.2, 0.9, 0.1], [0.6, 0.4, -0.7], [1.1, -0.3, 0.5]];

fn covariance(i: usize, j: usize) -> f64 {
    0.4 / (1 + packed(i, j)) as f64
}

/// The mean of a product of these Gaussian variables along an axis, by Wick's theorem.
fn moment(variables: &[usize], axis: usize) -> f64 {
    let Some((&i, rest)) = variables.split_first() else { return 1.0 };
    let paired =
        |k: usize| covariance(i, rest[k]) * moment(&[&rest[..k], &rest[k + 1..]].concat(), axis);
    MEANS[i][axis] * moment(rest, axis) + (0..rest.len()).map(paired).sum::<f64>()
}

fn expected(a: Powers, b: Powers, monomials: Monomials) -> f64 {
    let monomial = |axes: &&[usize]| {
        let along = |x: usize| {
            let factors = (0..axes.len()).filter(|&k| axes[k] == x).map(|k| 2 + k);
            moment(&[vec![0; a[x]], vec![1; b[x]], factors.collect()].concat(), x)
        };
        (0..3).map(along).product::<f64>()
    };
    monomials.axes().iter().map(monomial).sum()
}

/// Two electrons, with their lowest and highest degrees.
struct Compare([[usize; 2]; 2], Monomials);

impl Task for Compare {
    type Output = ();

    fn run<V: Vector>(self) {
        let centers = [0, 1].map(|slot| {
            let [lowest, highest] = self.0[slot];
            Center { variable: Variable { side: 0, slot }, lowest, highest, is_harmonic: false }
        });
        let mut gaussian = CorrelatedGaussian::<V>::unit();
        for i in 0..4 {
            gaussian.p[i] = MEANS[i].map(V::splat);
            (0..=i)
                .for_each(|j| gaussian.w_matrix[packed(i, j)] = V::splat(2.0 * covariance(i, j)));
        }
        let fundamental = Fundamental { orders: [V::splat(0.1); _], ..Fundamental::default() };
        let family = Family { coulomb: false, monomials: self.1 };
        let (recurrence, mut scratch) =
            (AxisRecurrence::new(&centers, family), AxisScratch::default());
        let mut sums = vec![V::zero(); centers[0].components() * centers[1].components()];
        recurrence.prepare(&mut scratch, |_| [V::zero(); 3]);
        recurrence.run(&[gaussian], &[fundamental; 10], &mut scratch, &mut sums);
        recurrence.sort(&mut scratch, &mut sums);
        let [first, second] = self.0.map(|[low, high]| (low..=high).flat_map(components));
        let all = first.flat_map(|a| second.clone().map(move |b| expected(a, b, self.1)));
        for (found, expected) in sums.iter().zip(all) {
            assert!((found.lanes()[0] - expected).abs() < 1e-13, "{:?} {:?}", self.0, self.1);
        }
    }
}

#[test]
fn the_sums_are_the_moments_of_a_gaussian_with_and_without_a_polynomial() {
    for set in InstructionSet::available() {
        for degrees in [[[1, 2], [2, 4]], [[3, 3], [1, 1]]] {
            set.dispatch(Compare(degrees, Monomials::One));
            set.dispatch(Compare(degrees, Monomials::Dot));
        }
    }
}
