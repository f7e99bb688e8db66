//! Emits the monomials of the common classes on one centre.

use gemint_algebra::early::{Product, Products, pairings};
use gemint_algebra::packed;
use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{Module, ident, index, look_up, vectorized};
use crate::plan::{one_center_name, straight_one_center};

pub(crate) fn one_center() -> Vec<Module> {
    let all = straight_one_center();
    let entry = |degrees: &Vec<usize>| {
        let (name, degrees) = (one_center_name(degrees), degrees.iter().copied().map(index));
        let function = ident(&name);
        (quote!([#(#degrees),*]), format!("early::{name}"), quote!(products::#function))
    };
    let find = look_up(quote!(degrees), all.iter().map(entry).collect());
    let root = quote! {
        #![doc = " The monomials of common classes on one centre, and the look-up for those."]
        mod products;
        use gemint_lanes::{Named, Vector};
        use crate::one_center::Straight;

        pub(crate) fn find<V: Vector>(degrees: &[usize]) -> Option<Named<Straight<V>>> {
            #find
        }
    };
    let functions = all.iter().map(|degrees| straight(degrees));
    let products = quote! {
        #![doc = " Sums of monomials, over the covariances that the rule gives."]
        #![doc = ""]
        #![doc = " `c12` is the covariance of variables 1 and 2, and `w_11_23` the weight times `c11` and `c23`."]
        use gemint_lanes::{Vector, vectorize};
        use crate::one_center::Point;
        #(#functions)*
    };
    vec![Module::new("early", "mod", root), Module::new("early", "products", products)]
}

fn straight(degrees: &[usize]) -> TokenStream {
    let products = Products::new(&pairings(degrees));
    let pairs = (0..degrees.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
    let labels = Vec::from_iter(pairs.map(|(i, j)| (packed(i, j), format!("{}{}", j + 1, i + 1))));
    let used = labels
        .iter()
        .filter(|(position, _)| products.steps.iter().any(|step| step.unknown == *position));
    let mut statements = Vec::from_iter(used.map(|(position, label)| {
        let (name, position) = (ident(&format!("c{label}")), index(*position));
        quote!(let #name = point.covariances[#position];)
    }));
    let mut names = vec!["w".to_owned()];
    for (k, &Product { earlier, unknown }) in products.steps.iter().enumerate() {
        let label = &labels[unknown].1;
        names.push(format!("{}_{label}", names[earlier]));
        let [name, earlier, factor] =
            [&names[k + 1], &names[earlier], &format!("c{label}")].map(|text| ident(text));
        statements.push(quote!(let #name = #earlier * #factor;));
    }
    let (size, positions) = (index(products.outputs.len()), (0..products.outputs.len()).map(index));
    let outputs = products.outputs.iter().map(|&value| ident(&names[value]));
    let body = quote! {
        let sums = &mut sums[..#size];
        for point in points {
            let w = point.weight;
            #(#statements)*
            #(sums[#positions] += #outputs;)*
        }
    };
    let heading = format!(
        "Degrees `{degrees:?}`. {} monomials, in {} multiplications for each root.",
        products.outputs.len(),
        products.steps.len()
    );
    let parameters = [("points", quote!(&[Point<V>])), ("sums", quote!(&mut [V]))];
    vectorized(&one_center_name(degrees), &heading, &parameters, body)
}
