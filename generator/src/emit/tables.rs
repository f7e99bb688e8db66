//! Emits the polynomial tables behind exp, the Boys function and the Rys roots.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::index;
use crate::precise::{self, Double, Interpolation, Node, Rys};

/// A table ends where the large-argument form is this close, relatively.
const ASYMPTOTIC_ERROR: f64 = 4e-16;
const BOYS_PER_UNIT: f64 = 8.0;
const BOYS_COEFFICIENTS: usize = 8;
const RYS_WIDTH: f64 = 2.0;
const RYS_COEFFICIENTS: usize = 15;
/// A rule with spare roots is still exact, so the rare large rules come in steps. Four pairs of
/// i shells need 25.
const RYS_ROOTS: [usize; 13] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 19, 25];

fn number(value: f64) -> Literal {
    format!("{value:e}").parse().expect("a float is a literal")
}

/// The coefficients, highest power first, without the digits that cannot reach a result.
fn trimmed(polynomial: &[f64], half_width: f64) -> Vec<Literal> {
    let mut negligible = 2e-18 * polynomial[polynomial.len() - 1].abs();
    let mut literals = Vec::new();
    for &exact in polynomial.iter().rev() {
        let rounded =
            (0..17).map(|digits| format!("{exact:.digits$e}").parse().expect("a float parses"));
        let shortest = [0.0]
            .into_iter()
            .chain(rounded)
            .find(|short: &f64| (short - exact).abs() <= negligible);
        literals.push(number(shortest.unwrap_or(exact)));
        negligible /= half_width;
    }
    literals.reverse();
    literals
}

fn close(limit: Double, exact: Double) -> bool {
    (limit / exact - 1.0).value().abs() < ASYMPTOTIC_ERROR
}

pub(super) fn exp() -> TokenStream {
    let fit = Interpolation::new(12, 0.3467);
    let polynomial = fit.polynomial(fit.nodes.iter().map(|&r| Double::from(r).exp()));
    let (count, coefficients) = (index(polynomial.len()), polynomial.into_iter().map(number));
    let high = f64::from_bits(Double::LN_2.value().to_bits() & !0xff_ffff);
    let (low, high) = (number((Double::LN_2 - high).value()), number(high));
    quote! {
        #![doc = " Constants of the exponential."]
        #[doc = " exp(r) for |r| ≤ ln 2 / 2, highest power first."]
        pub(crate) const POLYNOMIAL: [f64; #count] = [#(#coefficients),*];
        #[doc = " ln 2 in two parts. The first is short, so that its multiples are exact."]
        #[allow(clippy::approx_constant)]
        pub(crate) const LN_2: [f64; 2] = [#high, #low];
    }
}

pub(super) fn boys(highest_order: usize) -> TokenStream {
    let half_width = 0.5 / BOYS_PER_UNIT;
    let fit = Interpolation::new(BOYS_COEFFICIENTS, half_width);
    let (mut statics, mut tables) = (Vec::new(), Vec::new());
    for m in 0..=highest_order {
        let limit = precise::boys_limit(m);
        let is_far = |t: Double| close(limit / (t.powi(m) * t.sqrt()), precise::boys(m, t));
        let far = (1..).map(f64::from).find(|&t| is_far(t.into())).expect("the limit is reached");
        let rows = (far * BOYS_PER_UNIT) as usize + 1;
        let row = |k: usize| {
            let center = Double::from(k as f64 / BOYS_PER_UNIT);
            let values = fit.nodes.iter().map(|&offset| precise::boys(m, center + offset));
            let coefficients = trimmed(&fit.polynomial(values), half_width);
            quote!([#(#coefficients),*])
        };
        let (name, count, rows) = (format_ident!("ORDER_{m}"), index(rows), (0..rows).map(row));
        let (far, limit) = (number(far), number(limit.value()));
        statics.push(
            quote!(static #name: Aligned<[[f64; COEFFICIENTS]; #count]> = Aligned([#(#rows),*]);),
        );
        tables.push(quote!(BoysTable { far: #far, limit: #limit, rows: &#name.0 }));
    }
    let (order, per_unit, coefficients) =
        (index(highest_order), number(BOYS_PER_UNIT), index(BOYS_COEFFICIENTS));
    quote! {
        #![doc = " Piecewise polynomials for the Boys function, one table for each order."]
        #![allow(clippy::approx_constant)]
        use crate::simd::Aligned;
        use crate::special::BoysTable;

        #[doc = " The highest order that an unrolled kernel needs."]
        pub const MAX_BOYS_ORDER: usize = #order;
        pub(crate) const ROWS_PER_UNIT: f64 = #per_unit;
        pub(crate) const COEFFICIENTS: usize = #coefficients;
        pub(crate) static TABLES: [BoysTable; MAX_BOYS_ORDER + 1] = [#(#tables),*];
        #(#statics)*
    }
}

fn flatten(rule: Vec<Node>) -> Vec<Double> {
    rule.into_iter().flat_map(|node| [node.root, node.weight]).collect()
}

pub(super) fn rys() -> TokenStream {
    let rys = Rys::default();
    let fit = Interpolation::new(RYS_COEFFICIENTS, RYS_WIDTH / 2.0);
    let (mut statics, mut tables) = (Vec::new(), Vec::new());
    for roots in RYS_ROOTS {
        let limit = Rys::limit(roots);
        let is_far = |t: Double| {
            let mut nodes = limit.iter().zip(rys.rule(roots, t));
            nodes.all(|(far, node)| {
                close(far.root / t, node.root) && close(far.weight / t.sqrt(), node.weight)
            })
        };
        // The last piece is centred on the branch point.
        let last = (1..)
            .find(|&k| is_far((f64::from(k) * RYS_WIDTH).into()))
            .expect("the limit is reached");
        let mut numbers = Vec::new();
        for piece in 0..=last {
            let center = Double::from(f64::from(piece) * RYS_WIDTH);
            let samples: Vec<_> =
                fit.nodes.iter().map(|&offset| flatten(rys.rule(roots, center + offset))).collect();
            let column = |k: usize| {
                trimmed(&fit.polynomial(samples.iter().map(|sample| sample[k])), RYS_WIDTH / 2.0)
            };
            let columns: Vec<_> = (0..2 * roots).map(column).collect();
            numbers.extend(
                (0..RYS_COEFFICIENTS)
                    .flat_map(|power| columns.iter().map(move |c| c[power].clone())),
            );
        }
        // Rows are read in whole vectors, which may reach past the last one.
        numbers.extend(std::iter::repeat_n(number(0.0), 7));
        let (name, count, far) = (
            format_ident!("ROOTS_{roots}"),
            index(numbers.len()),
            number(f64::from(last) * RYS_WIDTH),
        );
        let limit = flatten(limit).into_iter().map(|value| number(value.value()));
        statics.push(quote!(static #name: Aligned<[f64; #count]> = Aligned([#(#numbers),*]);));
        tables.push(quote!(RysRule { far: #far, limit: &[#(#limit),*], pieces: &#name.0 }));
    }
    let (count, width, coefficients) =
        (index(tables.len()), number(RYS_WIDTH), index(RYS_COEFFICIENTS));
    let most = index(RYS_ROOTS[RYS_ROOTS.len() - 1]);
    quote! {
        #![doc = " Piecewise polynomials for the roots and weights of the Rys rules."]
        #![allow(clippy::approx_constant)]
        use crate::simd::Aligned;
        use crate::special::RysRule;

        #[doc = " The size of the largest rule."]
        pub const MAX_RYS_ROOTS: usize = #most;
        pub(crate) const WIDTH: f64 = #width;
        pub(crate) const COEFFICIENTS: usize = #coefficients;
        pub(crate) static RULES: [RysRule; #count] = [#(#tables),*];
        #(#statics)*
    }
}
