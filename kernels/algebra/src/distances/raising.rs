//! Multiplies a polynomial in a null vector e by one of e's components.
//!
//! With e = (i cos φ, i sin φ, 1), a polynomial of degree l is a Fourier series up to m = l. So x and y shift m by one, and
//! z keeps it. The coefficients are scaled so that those of (e·r)ˡ / l! are gemint's solid harmonics of r.

/// A coefficient of the lower degree, and what it is multiplied by.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Source {
    /// The function's position in its shell.
    pub function: usize,
    /// The factor.
    pub factor: f64,
}

/// The signed m of each function of a shell, in their order. A negative m stands for a sine.
fn orders(l: usize) -> Vec<isize> {
    if l == 1 { vec![1, -1, 0] } else { (-(l as isize)..=l as isize).collect() }
}

/// The square of the factor that makes a Fourier coefficient a solid harmonic with the norm of xˡ.
fn squared_norm(l: usize, m: isize) -> f64 {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    factorial(l - m.unsigned_abs())
        * factorial(l + m.unsigned_abs())
        * if m == 0 { 1.0 } else { 2.0 }
}

/// For each function of degree `l` + 1 and each axis, its sources of degree `l`. There are at most two, and one along z.
pub fn raising(l: usize) -> Vec<[Vec<Source>; 3]> {
    let lower = orders(l);
    let of_function = |m: isize| {
        let n = m.abs();
        // The sine of order 0 is no function, and the cosine of order -1 is minus that of order 1.
        let cosine = |order: isize, factor: f64| Some((order, factor));
        let sine = |order: isize, factor: f64| (order > 0).then_some((-order, factor));
        let terms = match m {
            0 => [[cosine(1, -1.0), None], [sine(1, -1.0), None], [cosine(0, 1.0), None]],
            1.. => [
                [cosine(n - 1, 0.5), cosine(n + 1, -0.5)],
                [sine(n - 1, -0.5), sine(n + 1, -0.5)],
                [cosine(n, 1.0), None],
            ],
            _ => [
                [sine(n - 1, 0.5), sine(n + 1, -0.5)],
                [cosine(n - 1, 0.5), cosine(n + 1, 0.5)],
                [sine(n, 1.0), None],
            ],
        };
        let source = |(order, factor): (isize, f64)| {
            let function = lower.iter().position(|&listed| listed == order)?;
            Some(Source {
                function,
                factor: factor * (squared_norm(l + 1, m) / squared_norm(l, order)).sqrt(),
            })
        };
        terms.map(|along| along.into_iter().flatten().filter_map(source).collect())
    };
    orders(l + 1).into_iter().map(of_function).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Angular, components};

    #[test]
    fn the_powers_of_a_scalar_product_have_the_solid_harmonics_as_their_coefficients() {
        let (r, mut power) = ([0.4_f64, -0.9, 0.7], vec![1.0]);
        for l in 1..=6 {
            let raised = |sources: &[Vec<Source>; 3]| {
                let along = |x: usize| {
                    sources[x].iter().map(|s| s.factor * power[s.function]).sum::<f64>() * r[x]
                };
                (0..3).map(along).sum::<f64>() / l as f64
            };
            power = raising(l - 1).iter().map(raised).collect();
            let monomials = Vec::from_iter(
                components(l).map(|n| (0..3).map(|x| r[x].powi(n[x] as i32)).product::<f64>()),
            );
            for (found, terms) in power.iter().zip(Angular::Spherical.expansion(l)) {
                let expected: f64 = terms.iter().map(|&(k, c)| c * monomials[k]).sum();
                assert!((found - expected).abs() < 1e-14, "l = {l}");
            }
        }
    }
}
