//! Adds a few primitives of one electron to each of its pairs of contractions, and keeps every sum short.
//!
//! Rounding grows with the length of a sum, and four electrons can have millions of fundamentals in one integral. So a
//! long sum is cut into *runs*, each of which starts from zero.

use gemint_algebra::MAX_ELECTRONS;
use gemint_lanes::{Vector, vectorize};

use crate::batch::{Class, MAX_HELD};
use crate::instrument::{Stage, enter};

/// The number of fundamentals in a run, unless the terms of one primitive tuplet are more. A sum is cut from twice
/// this length on. Adding up the runs then costs less than a hundredth of the time.
pub const RUN_LENGTH: usize = 192;
/// The most sums that are cut into runs. For more, runs are not worth their memory.
const MOST_RUN_SUMS: usize = 1 << 20;

/// How the primitives of one depth wait to be added to its pairs of contractions.
#[derive(Clone, Copy, Default)]
pub(crate) struct Held {
    /// The number of primitives that wait together. With one pair of contractions, none does.
    pub primitives: usize,
    /// The number of sums of each.
    pub size: usize,
    /// The number of pairs of contractions.
    pub products: usize,
    /// With one pair of contractions: how many primitives make a run, or 0 if their sum is not cut.
    pub run: usize,
}

impl Held {
    /// The layout of each depth where a primitive tuplet has `sums` sums, which are no more than its
    /// components.
    pub fn of_sums(class: &Class, sums: usize) -> [Self; MAX_ELECTRONS] {
        let components = class.size_below(MAX_ELECTRONS - 1);
        Self::all(class).map(|held| Self { size: held.size / components * sums, ..held })
    }

    pub fn all(class: &Class) -> [Self; MAX_ELECTRONS] {
        std::array::from_fn(|depth| Self {
            primitives: class.held(depth),
            size: class.size_below(depth),
            products: class.electrons[depth].kind.products(),
            run: 0,
        })
    }

    /// Sets the runs of depths with these `counts` of primitives, where a primitive tuplet has so many
    /// `combinations` of terms. Returns the length of the work space that all depths need together.
    #[inline]
    pub fn cut_into_runs(
        depths: &mut [Self],
        counts: impl Fn(usize) -> usize,
        combinations: usize,
    ) -> usize {
        let (mut below, mut work_space) = (combinations.max(1), 0);
        for (depth, held) in depths.iter_mut().enumerate().rev() {
            let length = below.saturating_mul(counts(depth).max(1));
            let is_cut = length > below.max(2 * RUN_LENGTH)
                && held.primitives == 0
                && held.size <= MOST_RUN_SUMS;
            held.run = if is_cut { (RUN_LENGTH / below).max(1) } else { 0 };
            work_space += held.size * (held.primitives + usize::from(is_cut));
            below = length;
        }
        work_space
    }
}

/// Adds the sums of one `run` to the whole, and leaves zeros for the next.
pub(crate) fn end_run<V: Vector>(run: &mut [V], sums: &mut [V]) {
    vectorize!(V, {
        for (sum, part) in sums.iter_mut().zip(run) {
            (*sum, *part) = (*sum + *part, V::zero());
        }
    });
}

pub(crate) fn clear<V: Vector>(values: &mut [V]) {
    vectorize!(V, values.fill(V::zero()));
}

/// sums\[product\] += Σ coefficients\[primitive\]\[product\] · held\[primitive\], for rows of `size`.
pub(crate) fn add_primitives<V: Vector>(
    held: &[V],
    coefficients: &[V],
    size: usize,
    sums: &mut [V],
) {
    enter(Stage::PrimitiveSums);
    match held.len() / size {
        1 => add::<V, 1>(held, coefficients, sums),
        2 => add::<V, 2>(held, coefficients, sums),
        3 => add::<V, 3>(held, coefficients, sums),
        4 => add::<V, 4>(held, coefficients, sums),
        5 => add::<V, 5>(held, coefficients, sums),
        6 => add::<V, 6>(held, coefficients, sums),
        7 => add::<V, 7>(held, coefficients, sums),
        _ => add::<V, MAX_HELD>(held, coefficients, sums),
    }
    enter(Stage::Setup);
}

fn add<V: Vector, const N: usize>(held: &[V], coefficients: &[V], sums: &mut [V]) {
    let (size, products) = (held.len() / N, coefficients.len() / N);
    vectorize!(V, {
        let (mut rows, mut columns) = ([held; N], [coefficients; N]);
        for k in 0..N {
            (rows[k], columns[k]) =
                (&held[k * size..][..size], &coefficients[k * products..][..products]);
        }
        if size == 1 {
            return add_row(&rows, 0, &columns, &mut sums[..products]);
        }
        for product in 0..products {
            add_row(&columns, product, &rows, &mut sums[product * size..][..size]);
        }
    });
}

/// sums\[i\] += Σ factors\[k\]\[at\] · rows\[k\]\[i\].
#[inline(always)]
fn add_row<V: Vector, const N: usize>(
    factors: &[&[V]; N],
    at: usize,
    rows: &[&[V]; N],
    sums: &mut [V],
) {
    let mut scales = [V::zero(); N];
    for k in 0..N {
        scales[k] = factors[k][at];
    }
    for i in 0..sums.len() {
        let mut total = sums[i];
        for k in 0..N {
            total = total.plus(scales[k], rows[k][i]);
        }
        sums[i] = total;
    }
}
