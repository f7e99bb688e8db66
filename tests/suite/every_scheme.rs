//! One number from each form of the VRR and of the HRR. The generator's test also builds this file
//! against kernels from edited specs.

use gemint_algebra::horizontal::{Built, Layout};
use gemint_algebra::{Angular, Family, KernelOrder, PairClass, Side};
use gemint_axis::{AxisRecurrence, AxisScratch, Center, Variable};
use gemint_early::OneCenter;
use gemint_hrr::Transform;
use gemint_lanes::{CorrelatedGaussian, Fundamental, InstructionSet, Task, Vector};

/// With P = 3 and W = 8, the VRR gives 13 for xx, and 4 on one centre. From that, x = 3 and AB = 10, the HRR gives 43.
struct Values;

impl Task for Values {
    type Output = Vec<(&'static str, f64)>;

    fn run<V: Vector>(self) -> Self::Output {
        let mut gaussian = CorrelatedGaussian::<V>::unit();
        (gaussian.p[0][0], gaussian.w_matrix[0]) = (V::splat(3.0), V::splat(8.0));
        let (gaussians, mut found) = ([gaussian], Vec::new());
        let fundamentals = [Fundamental { orders: [V::splat(1.0); _], ..Fundamental::default() }];
        let order = KernelOrder::new(Family::default(), [(Side::Inner, PairClass::DS)].into_iter());
        if let Some(kernel) = gemint_vrr_geminal::find::<V>(&order.shape) {
            let mut sums = [V::zero(); 6];
            (kernel.run)(&gaussians, &fundamentals, &mut sums);
            found.push((kernel.name, sums[0].lanes()[0]));
        }

        let center = Center {
            variable: Variable { side: 0, slot: 0 },
            lowest: 2,
            highest: 4,
            is_harmonic: false,
        };
        let recurrence = AxisRecurrence::new(&[center], Family::default());
        let (mut scratch, mut sums) =
            (AxisScratch::default(), vec![V::zero(); center.components()]);
        recurrence.prepare(&mut scratch, |_| [V::zero(); 3]);
        recurrence.run(&gaussians, &fundamentals, &mut scratch, &mut sums);
        recurrence.sort(&mut scratch, &mut sums);
        found.push((recurrence.name(), sums[0].lanes()[0]));

        let (mut one_center, mut monomials, mut sums) =
            (OneCenter::default(), [V::zero()], [V::zero(); 6]);
        one_center.assign(&order);
        one_center.run(&gaussians, &fundamentals, &mut monomials);
        one_center.build(&monomials, &mut sums);
        found.push((one_center.name(), sums[0].lanes()[0]));

        let mut transform =
            Transform::new(Layout::new(PairClass::PP, Built::OnFirst, Angular::Cartesian));
        let (built, mut finished) =
            ([3.0, 0.0, 0.0, 13.0, 0.0, 0.0, 0.0, 0.0, 0.0], [V::zero(); 9]);
        transform.apply(&[V::splat(10.0); 3], 1, &built.map(V::splat), &mut finished);
        found.push((transform.name(), finished[0].lanes()[0]));
        found
    }
}

/// Each piece of code with its value.
pub fn values() -> String {
    let all =
        [InstructionSet::available()[0], InstructionSet::ONE_LANE].map(|set| set.dispatch(Values));
    Vec::from_iter(all.concat().iter().map(|(name, value)| format!("{name} {value}"))).join(", ")
}
