//! Emits one step of the horizontal recurrence, which the runtime applies to contracted integrals.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use crate::spec::Relation;

pub(super) fn module(hrr: &Relation) -> TokenStream {
    let mut sum: Option<TokenStream> = None;
    for term in &hrr.terms {
        let value = if term.momentum == 1 { quote!(raised) } else { quote!(same) };
        // AB is the only symbol that the spec lets the HRR use.
        let mut factors: Vec<TokenStream> = term.factors.iter().map(|_| quote!(ab)).collect();
        if term.scale != 1.0 {
            let scale = Literal::f64_unsuffixed(term.scale);
            factors.push(quote!(V::splat(#scale)));
        }
        let coefficient = factors.into_iter().reduce(|product, factor| quote!(#product * #factor));
        sum = Some(super::accumulate(sum, false, coefficient, value));
    }
    let description = format!(" {}", hrr.description.replace('<', "⟨").replace('>', "⟩"));
    quote! {
        #![doc = " The horizontal recurrence."]
        use crate::Vector;

        #[doc = #description]
        #[inline(always)]
        pub fn hrr<V: Vector>(raised: V, same: V, ab: V) -> V {
            #sum
        }
    }
}
