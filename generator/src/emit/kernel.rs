//! Emits an unrolled kernel: one `let` for each node of the DAG, named after what it holds.

use std::collections::HashMap;

use gemint_algebra::{Shape, Side, packed};
use proc_macro2::TokenStream;
use quote::quote;

use super::tokens::{AXES, accumulate, ident, index, letters, splat, vectorized};
use crate::class::Class;
use crate::dag::{Dag, Input, Integral, Node};
use crate::path::Path;
use crate::plan::Search;
use crate::spec::{Coupling, Relations};

pub(super) fn kernel(
    name: &str,
    search: &Search,
    path: &Path,
    relations: &Relations,
) -> TokenStream {
    let (shape, dag) = (&search.shape, search.lower(path, relations));
    let centers: Vec<usize> = path.centers().iter().map(|center| center + 1).collect();
    let heading = match centers[..] {
        [] => {
            format!("Every electron is ss, so there is no path. {} operations.", dag.operations())
        }
        _ => format!(
            "Class ({}). Path {} over centres `{centers:?}`. {} operations.",
            Class(shape.pairs().to_vec()),
            path.name(),
            dag.operations()
        ),
    };
    let coupling = Coupling::of_shape(shape);
    let (size, statements) = (index(dag.outputs.len()), statements(&dag, shape, &coupling));
    let has_variable =
        |side: Side| (0..coupling.factors().end).any(|variable| coupling.side(variable) == side);
    let a = has_variable(Side::Inner).then(|| quote!(let a = &gaussians[f.first];));
    let b = has_variable(Side::Outer).then(|| quote!(let b = &gaussians[f.second];));
    let unused = a.is_none().then(|| quote!(let _ = gaussians;));
    let parameters = [
        ("gaussians", quote!(&[CorrelatedGaussian<V>])),
        ("fundamentals", quote!(&[Fundamental<V>])),
        ("sums", quote!(&mut [V])),
    ];
    let body = quote! {
        #unused
        for f in fundamentals {
            #a
            #b
            let sum = f.sum::<#size>(sums);
            #(#statements)*
        }
    };
    vectorized(name, &heading, &parameters, body)
}

fn statements(dag: &Dag, shape: &Shape, coupling: &Coupling) -> Vec<TokenStream> {
    let outputs: HashMap<usize, usize> =
        dag.outputs.iter().enumerate().map(|(k, &id)| (id, k)).collect();
    let mut names: Vec<String> = Vec::new();
    let mut statements = Vec::new();
    for (id, node) in dag.nodes.iter().enumerate() {
        let value_of = |id: usize| {
            let name = ident(&names[id]);
            quote!(#name)
        };
        let (name, value) = match node {
            Node::Input(input) => read(*input, coupling),
            Node::Constant(value) => (format!("c{value}").replace('.', "p"), splat(*value)),
            Node::Product(a, b) => {
                let (left, right) = (value_of(*a), value_of(*b));
                (
                    format!("{}_{}", names[*a], names[*b].trim_start_matches('c')),
                    quote!(#left * #right),
                )
            }
            Node::Sum(integral, range) => {
                let sum = dag.summands[range.clone()].iter().fold(None, |sum, s| {
                    Some(accumulate(
                        sum,
                        s.negative,
                        s.coefficient.map(value_of),
                        value_of(s.value),
                    ))
                });
                (integral_name(integral, coupling.factors().end, shape).join("_"), quote!(#sum))
            }
            Node::Polynomial(integral, monomials) => {
                let mut name = integral_name(integral, shape.pairs().len(), shape);
                name.push("total".into());
                let monomials = monomials.iter().copied().map(value_of);
                (name.join("_"), quote!(#(#monomials)+*))
            }
        };
        let variable = ident(&name);
        statements.push(quote!(let #variable = #value;));
        if let Some(&position) = outputs.get(&id) {
            let position = index(position);
            statements.push(quote!(sum[#position] += #variable;));
        }
        names.push(name);
    }
    statements
}

/// The components on so many variables, and the Boys order.
fn integral_name(integral: &Integral, variables: usize, shape: &Shape) -> Vec<String> {
    let components =
        integral.components[..variables].iter().map(|powers| letters(powers.map(usize::from)));
    components.chain(shape.family.coulomb.then(|| format!("m{}", integral.m))).collect()
}

/// An input's name, and where the kernel finds it.
fn read(input: Input, coupling: &Coupling) -> (String, TokenStream) {
    let is_first = |variable: usize| coupling.side(variable) == Side::Inner;
    let gaussian = |variable: usize| if is_first(variable) { quote!(a) } else { quote!(b) };
    let slot = |variable: usize| {
        (0..variable).filter(|&earlier| is_first(earlier) == is_first(variable)).count()
    };
    match input {
        Input::Rho => ("rho".into(), quote!(f.rho)),
        Input::Wi(i) => {
            // R points from side b to side a, so b is moved the other way.
            let (sign, side, slot) =
                ((!is_first(i)).then(|| quote!(-)), gaussian(i), index(slot(i)));
            (format!("w{}", i + 1), quote!(#sign #side.w[#slot]))
        }
        Input::Wij(i, j) => {
            let (side, position) = (gaussian(i), index(packed(slot(i), slot(j))));
            (format!("w{}{}", i + 1, j + 1), quote!(#side.w_matrix[#position]))
        }
        Input::P(i, axis) => {
            let (side, slot, k) = (gaussian(i), index(slot(i)), index(axis));
            (format!("p{}{}", i + 1, AXES[axis]), quote!(#side.p[#slot][#k]))
        }
        Input::R(axis) => {
            let k = index(axis);
            (format!("r{}", AXES[axis]), quote!(f.r[#k]))
        }
        Input::Fundamental(m) => {
            let k = index(m);
            (format!("f{m}"), quote!(f.orders[#k]))
        }
        Input::InverseZeta(_) | Input::Zeta(_) | Input::KetShift(_) => {
            unreachable!("no TRR path is chosen")
        }
    }
}
