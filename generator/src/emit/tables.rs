//! Emits the tables behind exp, the Boys function and the Rys rules: a few lines of Rust, and the
//! polynomials as little-endian `f64`.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::tokens::{index, render};
use crate::precise::{self, Piecewise};

fn number(value: f64) -> Literal {
    format!("{value:e}").parse().expect("a float is a literal")
}

pub(crate) fn special_functions() -> String {
    render(quote! {
        #![doc = " The tables of the special functions."]
        #![allow(clippy::approx_constant, long_running_const_eval)]
        pub(crate) mod boys;
        pub(crate) mod exp;
        pub(crate) mod rys;
    })
}

pub(crate) fn exp() -> String {
    let (polynomial, [high, low]) = (precise::exp_polynomial(), precise::split_ln_2().map(number));
    let (count, coefficients) = (index(polynomial.len()), polynomial.into_iter().map(number));
    render(quote! {
        #![doc = " Constants of the exponential."]
        #[doc = " exp(r) for |r| ≤ ln 2 / 2, highest power first."]
        pub(crate) const POLYNOMIAL: [f64; #count] = [#(#coefficients),*];
        #[doc = " ln 2 in two parts. The first is short, so that its multiples are exact."]
        pub(crate) const LN_2: [f64; 2] = [#high, #low];
    })
}

/// The items that read `file` into the array `name`, and that file's content.
fn stored(name: TokenStream, file: &str, tables: &[Piecewise]) -> (TokenStream, Vec<u8>) {
    let (mut numbers, mut entries) = (Vec::new(), Vec::new());
    for table in tables {
        let start = numbers.len();
        numbers.extend(&table.pieces);
        numbers.resize(numbers.len().next_multiple_of(precise::LINE), 0.0);
        let (far, limits) = (number(table.far), table.limits.iter().copied().map(number));
        let (length, start) = (index(numbers.len() - start), index(start));
        entries.push(quote!(Piecewise { far: #far, limits: &[#(#limits),*], pieces: NUMBERS.part(#start, #length) }));
    }
    let (total, count) = (index(numbers.len()), index(tables.len()));
    let items = quote! {
        static NUMBERS: Numbers<#total> = Numbers::from_le_bytes(include_bytes!(#file));
        pub(crate) static #name: [Piecewise; #count] = [#(#entries),*];
    };
    (items, numbers.into_iter().flat_map(f64::to_le_bytes).collect())
}

pub(crate) fn boys(highest_order: usize) -> (String, Vec<u8>) {
    let tables: Vec<Piecewise> = (0..=highest_order).map(precise::boys_table).collect();
    let (items, bytes) = stored(quote!(ORDERS), "boys.bin", &tables);
    let (order, per_unit) = (index(highest_order), number(1.0 / precise::BOYS_PIECES.width));
    let coefficients = index(precise::BOYS_PIECES.coefficients);
    let source = render(quote! {
        #![doc = " Piecewise polynomials for the Boys function, one table for each order."]
        use crate::tabulated::{Numbers, Piecewise};

        #[doc = " The highest order that an unrolled kernel needs."]
        pub const MAX_BOYS_ORDER: usize = #order;
        pub(crate) const PIECES_PER_UNIT: f64 = #per_unit;
        pub(crate) const COEFFICIENTS: usize = #coefficients;
        #items
    });
    (source, bytes)
}

pub(crate) fn rys() -> (String, Vec<u8>) {
    let tables = precise::rys_tables();
    let (items, bytes) = stored(quote!(RULES), "rys.bin", &tables);
    let most = index(tables.last().map_or(0, |table| table.limits.len() / 2));
    let (width, coefficients) =
        (number(precise::RYS_PIECES.width), index(precise::RYS_PIECES.coefficients));
    let source = render(quote! {
        #![doc = " Piecewise polynomials for the roots and weights of the Rys rules."]
        use crate::tabulated::{Numbers, Piecewise};

        #[doc = " The size of the largest rule."]
        pub const MAX_RYS_ROOTS: usize = #most;
        pub(crate) const WIDTH: f64 = #width;
        pub(crate) const COEFFICIENTS: usize = #coefficients;
        #items
    });
    (source, bytes)
}
