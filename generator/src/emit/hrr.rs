//! Emits the horizontal recurrence: its rule, and straight code with the spherical transform for the
//! common pairs.
//!
//! The HRR is Eq. (32) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

use gemint_algebra::horizontal::{Layout, Program, Step};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::tokens::{
    AXES, Module, accumulate, ident, index, letters, look_up, pair_pattern, product, vectorized,
};
use crate::plan::{hrr_name, straight_hrr_layouts};
use crate::spec::Relation;

pub(crate) fn horizontal(hrr: &Relation) -> Vec<Module> {
    let layouts = straight_hrr_layouts();
    let entry = |&layout: &Layout| {
        let (class, function) = (pair_pattern(layout.class), ident(&hrr_name(layout)));
        let built = ident(&format!("{:?}", layout.built));
        let angular = layout.angular.map(|part| ident(&format!("{part:?}")));
        (
            quote!((#class, Built::#built, [#(Angular::#angular),*])),
            format!("hrr::{function}"),
            quote!(pairs::#function),
        )
    };
    let find = look_up(
        quote!((layout.class, layout.built, layout.angular)),
        layouts.iter().map(entry).collect(),
    );
    let root = quote! {
        #![doc = " The rule of the HRR, the straight code of the common pairs, and the look-up for that."]
        mod pairs;
        pub(crate) mod rule;
        use gemint_algebra::horizontal::{Built, Layout};
        use gemint_algebra::{Angular, PairClass};
        use gemint_lanes::{Named, Vector};
        use crate::straight::Straight;

        pub(crate) fn find<V: Vector>(layout: &Layout) -> Option<Named<Straight<V>>> {
            #find
        }
    };
    let functions = layouts.iter().map(|&layout| straight(layout, hrr));
    let pairs = quote! {
        #![doc = " The HRR and the spherical transform of one pair, as straight code."]
        #![doc = ""]
        #![doc = " `xxy_z` is ⟨xxy|z⟩, and each `sum` is a solid harmonic on the bra, or on both shells."]
        #![allow(clippy::approx_constant, reason = "a coefficient can be 1/√2")]
        use gemint_lanes::{Column, ColumnMut, Vector, vectorize};
        #(#functions)*
    };
    [("mod", root), ("rule", rule(hrr)), ("pairs", pairs)]
        .map(|(name, tokens)| Module::new("hrr", name, tokens))
        .into()
}

/// The right-hand side of the spec.
fn step(hrr: &Relation, [raised, same, ab]: [&str; 3]) -> TokenStream {
    let sum = hrr.terms.iter().fold(None, |sum, term| {
        let (value, ab) = (ident(if term.momentum == 1 { raised } else { same }), ident(ab));
        // AB is the only symbol that the spec lets the HRR use.
        let coefficient = product(term.scale, term.factors.iter().map(|_| quote!(#ab)));
        Some(accumulate(sum, false, coefficient, quote!(#value)))
    });
    quote!(#sum)
}

fn rule(hrr: &Relation) -> TokenStream {
    let description = format!(" {}", hrr.description.replace('<', "⟨").replace('>', "⟩"));
    let (sum, concentric) =
        (step(hrr, ["raised", "same", "ab"]), Literal::f64_unsuffixed(hrr.concentric_scale()));
    quote! {
        #![doc = " The horizontal recurrence, one step at a time."]
        use gemint_lanes::Vector;

        #[doc = " The coefficient of `raised` where AB is zero."]
        pub(crate) const CONCENTRIC: f64 = #concentric;

        #[doc = #description]
        #[inline(always)]
        pub(crate) fn hrr<V: Vector>(raised: V, same: V, ab: V) -> V {
            #sum
        }
    }
}

/// Writes each value of a program just before its first use, which keeps few of them alive at once.
struct Writer<'a> {
    program: &'a Program,
    hrr: &'a Relation,
    names: Vec<Option<String>>,
    statements: Vec<TokenStream>,
}

impl Writer<'_> {
    fn name(&mut self, value: usize) -> String {
        if let Some(name) = &self.names[value] {
            return name.clone();
        }
        let Program { inputs, products, steps, sums, .. } = self.program;
        let expression = if value < *inputs {
            let row = index(value);
            quote!(from.get(#row))
        } else if let Some(&Step { raised, same, axis }) = steps.get(value - inputs) {
            step(self.hrr, [&self.name(raised), &self.name(same), &format!("ab{}", AXES[axis])])
        } else {
            let sum = sums[value - products.len()].iter().fold(None, |sum, summand| {
                let (term, coefficient) = (ident(&self.name(summand.value)), summand.coefficient);
                Some(accumulate(
                    sum,
                    false,
                    product(coefficient, std::iter::empty()),
                    quote!(#term),
                ))
            });
            quote!(#sum)
        };
        let name = match products.get(value) {
            Some(&[a, b]) => format!("{}_{}", letters(a), letters(b)),
            None => format!("sum{}", value - products.len()),
        };
        let variable = ident(&name);
        self.statements.push(quote!(let #variable = #expression;));
        self.names[value].insert(name).clone()
    }
}

fn straight(layout: Layout, hrr: &Relation) -> TokenStream {
    let program = Program::new(layout, hrr.concentric_scale());
    let mut writer = Writer {
        program: &program,
        hrr,
        names: vec![None; program.values()],
        statements: Vec::new(),
    };
    for (row, &output) in program.outputs.iter().enumerate() {
        let (row, value) = (index(row), ident(&writer.name(output)));
        writer.statements.push(quote!(to.set(#row, #value);));
    }
    let (inputs, outputs, statements) =
        (index(program.inputs), index(program.outputs.len()), writer.statements);
    let ab = if program.steps.is_empty() {
        quote!(let _ = ab;)
    } else {
        quote!(let [abx, aby, abz] = *ab;)
    };
    let body = quote! {
        #ab
        for (from, to) in from.chunks_exact(#inputs * inner).zip(to.chunks_exact_mut(#outputs * inner)) {
            for column in 0..inner {
                let from = Column::<V, #inputs>::new(&from[column..], inner);
                let mut to = ColumnMut::<V, #outputs>::new(&mut to[column..], inner);
                #(#statements)*
            }
        }
    };
    let heading = format!(
        "Pair ({}), from {} components to {} functions. {} operations.",
        layout.class,
        program.inputs,
        program.outputs.len(),
        program.operations()
    );
    let parameters = [
        ("ab", quote!(&[V; 3])),
        ("inner", quote!(usize)),
        ("from", quote!(&[V])),
        ("to", quote!(&mut [V])),
    ];
    vectorized(&hrr_name(layout), &heading, &parameters, body)
}
