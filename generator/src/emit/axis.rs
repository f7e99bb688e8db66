//! Derives the per-axis recurrence from the VRR.
//!
//! At a Rys root t², raising the Boys order is a factor t². So the terms that keep the momentum add up
//! to a mean, and those that lower it to a covariance, each linear in t².
//!
//! The VRR is Eq. (26) of Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

use std::collections::{BTreeMap, BTreeSet};

use gemint_algebra::table::Lowered;
use gemint_algebra::{Monomials, Table, packed};
use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{Module, accumulate, ident, index, look_up, product, splat, vectorized};
use crate::plan::{Example, table_name, table_operations};
use crate::spec::{Factor, Relation, RelationTerm};

pub(crate) fn per_axis(vrr: &Relation, tables: &BTreeMap<Vec<usize>, Example>) -> Vec<Module> {
    let entry = |degrees: &Vec<usize>| {
        let (name, degrees) = (table_name(degrees), degrees.iter().copied().map(index));
        let function = ident(&name);
        (quote!([#(#degrees),*]), format!("axis::{name}"), quote!(tables::#function))
    };
    let find = look_up(quote!(degrees), tables.keys().map(entry).collect());
    let root = quote! {
        #![doc = " The rule of the per-axis recurrence, its straight tables, and the look-up for those."]
        pub mod rule;
        mod tables;
        use gemint_lanes::{Named, Vector};
        use crate::coefficients::Straight;

        pub(crate) fn find<V: Vector>(degrees: &[usize]) -> Option<Named<Straight<V>>> {
            #find
        }
    };
    let functions = tables.iter().map(|(degrees, example)| straight(degrees, example));
    let tables = quote! {
        #![doc = " Tables as straight code, over the coefficients that the rule gives."]
        #![doc = ""]
        #![doc = " `i_2_1` is I(2, 1), `p1` the mean of centre 1, and `c12_3` three times a covariance."]
        #![allow(unused_imports, reason = "there may be no table")]
        use gemint_lanes::{ColumnMut, Vector, vectorize};
        use crate::coefficients::Coefficients;
        #(#functions)*
    };
    [("mod", root), ("rule", rule(vrr)), ("tables", tables)]
        .map(|(name, tokens)| Module::new("axis", name, tokens))
        .into()
}

fn symbol(factor: &Factor) -> Option<TokenStream> {
    match factor {
        Factor::P => Some(quote!(s.p_i)),
        Factor::Wij => Some(quote!(s.w_ij)),
        Factor::Wi => Some(quote!(s.w_i)),
        Factor::Wj => Some(quote!(s.w_j)),
        Factor::Rho => Some(quote!(s.rho)),
        Factor::R => Some(quote!(s.r)),
        // The table's steps bring a_j, and a VRR has no other symbol.
        _ => None,
    }
}

/// The function that adds up the `chosen` terms.
fn coefficient(
    name: &str,
    heading: &str,
    vrr: &Relation,
    chosen: impl Fn(&RelationTerm) -> bool,
) -> TokenStream {
    let sum = |m: u8, sign: f64| {
        let terms = vrr.terms.iter().filter(|term| chosen(term) && term.m == m);
        let product_of = |term: &RelationTerm| {
            product(sign * term.scale, term.factors.iter().filter_map(symbol)).unwrap_or(splat(1.0))
        };
        terms.map(product_of).reduce(|sum, term| quote!(#sum + #term)).unwrap_or(quote!(V::zero()))
    };
    let (name, value, slope) = (ident(name), sum(0, 1.0), sum(1, -1.0));
    quote! {
        #[doc = #heading]
        #[inline(always)]
        pub fn #name<V: Vector>(s: Symbols<V>) -> Linear<V> {
            Linear { value: #value, slope: #slope }
        }
    }
}

fn rule(vrr: &Relation) -> TokenStream {
    let lowers = |term: &RelationTerm, same| term.momentum < 0 && term.reaches(same);
    let functions = [
        coefficient("mean", " The coefficient of I(a).", vrr, |term| term.momentum == 0),
        coefficient(
            "variance",
            " The coefficient of aj I(a - 1j), where j is on the electron of i.",
            vrr,
            |term| lowers(term, true),
        ),
        coefficient(
            "covariance",
            " The coefficient of aj I(a - 1j), where j is on another electron.",
            vrr,
            |term| lowers(term, false),
        ),
    ];
    quote! {
        #![doc = " The vertical recurrence along one axis: I(a + 1i) from I(a) and I(a - 1j)."]
        #![allow(unused_variables, reason = "a spec may have no term of some kind")]
        use gemint_lanes::Vector;
        use crate::coefficients::{Linear, Symbols};
        #(#functions)*
    }
}

fn straight(degrees: &[usize], example: &Example) -> TokenStream {
    let table = Table::new(degrees, Monomials::One);
    let entry = |entry: usize| {
        ident(
            &table.powers(entry).fold("i".into(), |name: String, power| format!("{name}_{power}")),
        )
    };
    let mean = |center: usize| ident(&format!("p{}", center + 1));
    let covariance = |[i, j, power]: [usize; 3]| ident(&format!("c{}{}_{power}", i + 1, j + 1));
    let (mut used, mut statements) = (BTreeSet::new(), Vec::new());
    for step in table.plain_steps() {
        let (mean, source) = (mean(step.raised), entry(step.source));
        let mut sum = accumulate(None, false, Some(quote!(#mean)), quote!(#source));
        for &Lowered { center, power, source } in &step.lowered {
            let key = [center.min(step.raised), center.max(step.raised), power];
            let (coefficient, source) = (covariance(key), entry(source));
            sum = accumulate(Some(sum), false, Some(quote!(#coefficient)), quote!(#source));
            used.insert(key);
        }
        let (name, position) = (entry(step.entry), index(step.entry));
        statements.push(quote!(let #name = #sum; table.set(#position, #name);));
    }
    let covariances = used.into_iter().map(|key @ [i, j, power]| {
        let (name, position) = (covariance(key), index(packed(i, j)));
        let value = product(power as f64, [quote!(given.covariances[#position][root])].into_iter());
        quote!(let #name = #value;)
    });
    let means = (0..degrees.len()).map(|center| {
        let (name, center) = (mean(center), index(center));
        quote!(let #name = given.means[#center][axis][root];)
    });
    let (entries, first) = (index(table.entries()), entry(0));
    let body = quote! {
        let length = tables.len() / 3;
        for root in 0..roots {
            #(#covariances)*
            for axis in 0..3 {
                let mut table = ColumnMut::<V, #entries>::new(&mut tables[axis * length + root..], roots);
                #(#means)*
                let #first = given.starts[axis][root];
                table.set(0, #first);
                #(#statements)*
            }
        }
    };
    let (Example { operator, class }, operations) = (example, table_operations(&table));
    let heading = format!(
        "Powers up to `{degrees:?}`, as in {operator} ({class}). {operations} operations for each axis and root."
    );
    let parameters = [
        ("given", quote!(&Coefficients<V>)),
        ("roots", quote!(usize)),
        ("tables", quote!(&mut [V])),
    ];
    vectorized(&table_name(degrees), &heading, &parameters, body)
}
