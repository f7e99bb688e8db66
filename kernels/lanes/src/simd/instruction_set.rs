//! Finds the processor's instruction sets, and runs generic code with the vectors of one.

use super::portable;
use super::vector::Vector;
#[cfg(target_arch = "x86_64")]
use super::x86;

/// Work that is generic over the vector type.
pub trait Task {
    /// The result.
    type Output;
    /// Does the work with vectors of type `V`.
    fn run<V: Vector>(self) -> Self::Output;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    OneLane,
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstructionSet(Kind);

impl InstructionSet {
    /// Plain `f64` arithmetic.
    pub const ONE_LANE: Self = Self(Kind::OneLane);

    /// All instruction sets that this processor has, the widest first.
    pub fn available() -> Vec<Self> {
        let mut sets = Vec::new();
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            if is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq") {
                sets.push(Self(Kind::Avx512));
            }
            sets.push(Self(Kind::Avx2));
        }
        sets.extend([Self(Kind::Portable), Self::ONE_LANE]);
        sets
    }

    /// The name that users see.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::OneLane => "scalar",
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "AVX2+FMA",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "AVX-512",
        }
    }

    /// The number of lanes.
    #[inline]
    pub fn lanes(self) -> usize {
        struct Lanes;
        impl Task for Lanes {
            type Output = usize;
            fn run<V: Vector>(self) -> usize {
                V::LANES
            }
        }
        self.dispatch(Lanes)
    }

    /// Runs `task` with the vectors of this instruction set.
    pub fn dispatch<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            Kind::OneLane => task.run::<portable::OneLane>(),
            Kind::Portable => task.run::<portable::TwoLanes>(),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => task.run::<x86::Avx2>(),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => task.run::<x86::Avx512>(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::vector::{MAX_LANES, ROUGH_ROOT};

    struct Arithmetic;

    impl Task for Arithmetic {
        type Output = ();

        fn run<V: Vector>(self) {
            let numbers: Vec<f64> = (1..=64).map(f64::from).collect();
            let mut rows: [V; MAX_LANES] = std::array::from_fn(|row| V::load(&numbers[8 * row..]));
            let (x, three) = (rows[0], V::splat(3.0));
            for (lane, &number) in numbers[..V::LANES].iter().enumerate() {
                assert_eq!(three.plus(x, x).lanes()[lane], 3.0 + number * number);
                assert_eq!(three.minus(x, x).abs().lanes()[lane], (3.0 - number * number).abs());
                assert_eq!(x.if_less(three, x, -x).lanes()[lane], number.copysign(2.5 - number));
                assert_eq!(x.less(three) >> lane & 1 == 1, number < 3.0);
                assert!((x.rsqrt().lanes()[lane] * number.sqrt() - 1.0).abs() < 4e-16);
            }
            for number in (0..2000).map(|k| 1.37_f64.powi(k - 1000)) {
                let ratio = V::splat(number).rough_root().lanes()[0] * number.sqrt().sqrt();
                assert!((1.0..ROUGH_ROOT).contains(&ratio), "{number}");
            }
            let all = V::all_columns(&std::array::from_fn(|row| &numbers.as_chunks().0[row]));
            for (column, vector) in all.iter().enumerate() {
                assert!(
                    vector.lanes().iter().eq(numbers[column..].iter().step_by(8).take(V::LANES))
                );
            }
            V::transpose(&mut rows);
            for (column, row) in rows[..V::LANES].iter().enumerate() {
                assert!(row.lanes().iter().eq(numbers[column..].iter().step_by(8).take(V::LANES)));
            }
        }
    }

    #[test]
    fn every_instruction_set_does_what_plain_numbers_do() {
        InstructionSet::available().into_iter().for_each(|set| set.dispatch(Arithmetic));
    }
}
