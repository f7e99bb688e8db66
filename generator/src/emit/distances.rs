//! Emits what the three-distance scheme takes from the VRR, and the straight code that raises a solid harmonic's degree.

use gemint_algebra::distances::{Source, raising};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::tokens::{AXES, Module, accumulate, ident, index, splat};
use crate::class::MAX_L;
use crate::plan::raising_name;
use crate::spec::{Factor, Relation};

pub(crate) fn three_distances(vrr: &Relation) -> Vec<Module> {
    // Terms that raise the Boys order are the same ones at a Rys root, where P and W have moved.
    let scale = |symbol: Factor, is_same_center: bool| {
        let terms = vrr.terms.iter().filter(|term| term.m == 0 && term.reaches(is_same_center));
        Literal::f64_unsuffixed(
            terms.filter(|term| term.factors.contains(&symbol)).map(|term| term.scale).sum(),
        )
    };
    let (mean, covariance) = (scale(Factor::P, true), scale(Factor::Wij, false));
    let degrees = 0..usize::from(MAX_L);
    let arms = degrees.clone().map(|degree| {
        let (name, degree) = (ident(&raising_name(degree)), index(degree));
        quote!(#degree => #name(x, y, z, sums),)
    });
    let functions = degrees.map(straight);
    let tokens = quote! {
        #![doc = " The VRR on solid harmonics. Its terms with j = i are traces there, and are left out."]
        #![allow(clippy::approx_constant, reason = "the factors are square roots of ratios")]
        use gemint_lanes::Vector;

        #[doc = " The factor of `P_i` in the VRR."]
        pub(crate) const MEAN: f64 = #mean;
        #[doc = " The factor of `a_j W_ij` in the VRR, where j is on another electron."]
        pub(crate) const COVARIANCE: f64 = #covariance;

        #[doc = " Adds `x`, `y` and `z`, which are of one `degree`, each times that component of the null vector, to `sums`."]
        #[inline(always)]
        pub(crate) fn raise<V: Vector>(degree: usize, [x, y, z]: [&[V]; 3], sums: &mut [V]) {
            match degree {
                #(#arms)*
                _ => unreachable!("no shell is above i"),
            }
        }

        #(#functions)*
    };
    vec![Module::new("distances", "mod", tokens)]
}

fn straight(degree: usize) -> TokenStream {
    let functions = raising(degree);
    let statements = functions.iter().enumerate().map(|(function, sources)| {
        let position = index(function);
        let terms = AXES
            .iter()
            .zip(sources)
            .flat_map(|(axis, along)| along.iter().map(move |source| (axis, source)));
        let sum =
            terms.fold(quote!(sums[#position]), |sum, (axis, &Source { function, factor })| {
                let (axis, function) = (ident(axis), index(function));
                accumulate(
                    Some(sum),
                    factor < 0.0,
                    Some(splat(factor.abs())),
                    quote!(#axis[#function]),
                )
            });
        quote!(sums[#position] = #sum;)
    });
    let operations: usize = functions.iter().flatten().map(Vec::len).sum();
    let (name, heading) = (
        ident(&raising_name(degree)),
        format!(" From degree {degree} to {}. {operations} operations.", degree + 1),
    );
    quote! {
        #[doc = #heading]
        #[inline(always)]
        fn #name<V: Vector>(x: &[V], y: &[V], z: &[V], sums: &mut [V]) {
            #(#statements)*
        }
    }
}
