//! The two forms of the HRR against each other.

use gemint_algebra::horizontal::{Built, Layout, Program};
use gemint_algebra::{Angular, PairClass};
use gemint_hrr::Transform;
use gemint_lanes::{InstructionSet, Task, Vector};

struct Compare(Layout);

impl Task for Compare {
    type Output = ();

    fn run<V: Vector>(self) {
        let (program, outer, inner) = (Program::new(self.0, 1.0), 2, 3);
        let number = |k: usize| V::splat((k as f64).sin());
        let from: Vec<V> = (0..outer * program.inputs * inner).map(number).collect();
        let [found, expected] = [Transform::new, Transform::by_rule].map(|make| {
            let mut to = vec![V::splat(f64::NAN); outer * program.outputs.len() * inner];
            make(self.0).apply(&[0.4, -0.9, 0.2].map(V::splat), inner, &from, &mut to);
            to
        });
        assert_ne!(Transform::<V>::new(self.0).name(), "hrr::rule");
        for (a, b) in found.iter().zip(expected) {
            assert!((a.lanes()[0] - b.lanes()[0]).abs() < 1e-13, "{:?}", self.0);
        }
    }
}

#[test]
fn straight_code_does_what_the_rule_does_up_to_f_shells() {
    for class in PairClass::up_to(3) {
        for built in [Built::OnFirst, Built::Concentric] {
            for angular in [Angular::Spherical, Angular::Cartesian] {
                let layout = Layout::new(class, built, angular);
                if !layout.is_finished() {
                    InstructionSet::available()[0].dispatch(Compare(layout));
                }
            }
        }
    }
}
