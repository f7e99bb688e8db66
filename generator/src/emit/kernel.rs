//! Emits unrolled kernels: one `let` for each node of the DAG, named after what it holds.

use std::collections::HashMap;

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::{accumulate, index, key};
use crate::dag::{Dag, Input, Integral, Node};
use crate::path::Path;
use crate::plan::{Plan, Search, Shape};
use crate::spec::Relations;

const AXES: [&str; 3] = ["x", "y", "z"];

pub(super) fn module(family: &[&Search], relations: &Relations) -> TokenStream {
    let shape = &family[0].shape;
    let [first, second] = shape.sides().map(<[_]>::len);
    let title = format!(
        " Kernels {} a Coulomb factor. Electrons with momentum: {first} on side `a`, {second} on side `b`.",
        if shape.coupling.coulomb { "with" } else { "without" }
    );
    let kernels = family.iter().map(|search| {
        kernel(&search.shape.function(), &search.shape, &search.best().path, relations)
    });
    quote! {
        #![doc = #title]
        #![doc = ""]
        #![doc = " `xy_z_m1` is the integral with xy on electron 1 and z on electron 2, at Boys order 1."]
        #![doc = " `w12` is W₁₂, `w1` is w₁, and `0p5` is a factor 0.5. `s.plus(c, v)` is s + c v."]
        use crate::{Point, Source, Vector};
        #(#kernels)*
    }
}

/// The rival paths of a few classes, for the benchmark.
pub(super) fn trials(trials: &[(&str, Plan)], relations: &Relations) -> TokenStream {
    let (mut rows, mut arms, mut kernels) = (Vec::new(), Vec::new(), Vec::new());
    for (operator, plan) in trials {
        let (shape, rivals) = (&plan.search.shape, plan.search.rivals());
        let (class, count, key) = (plan.class.to_string(), index(rivals.len()), key(shape));
        rows.push(quote!((#operator, #class, #count)));
        for (number, path) in rivals.into_iter().enumerate() {
            let name = format!("{}_{}_{number}", shape.module(), shape.function());
            kernels.push(kernel(&name, shape, path, relations));
            let (name, number) = (format_ident!("{name}"), index(number));
            arms.push(quote!((#key, #number) => Some(#name),));
        }
    }
    let imports = (!kernels.is_empty()).then(|| {
        quote!(
            use crate::{Point, Source};
        )
    });
    quote! {
        #![doc = " The cheapest paths of a few classes, chosen or not, for the benchmark to compare."]
        use crate::{Kernel, PairClass, Vector};
        #imports

        #[doc = " An operator, a class, and the number of its trial kernels."]
        pub const TRIALS: &[(&str, &str, usize)] = &[#(#rows),*];

        pub(crate) fn find<V: Vector>(
            coulomb: bool, first: &[PairClass], second: &[PairClass], number: usize
        ) -> Option<Kernel<V>> {
            match (coulomb, first, second, number) {
                #(#arms)*
                _ => None,
            }
        }
        #(#kernels)*
    }
}

fn kernel(name: &str, shape: &Shape, path: &Path, relations: &Relations) -> TokenStream {
    let dag = Dag::lower(&shape.class, path, &shape.coupling, relations);
    let centers: Vec<usize> = path.centers().iter().map(|center| center + 1).collect();
    let heading = match centers[..] {
        [] => {
            " Every electron is ss: the fundamental integral, with no path and 0 operations.".into()
        }
        _ => format!(
            " Class ({}). Path {} over centres `{centers:?}`. {} operations.",
            shape.class,
            path.name(),
            dag.operations()
        ),
    };
    let name = format_ident!("{name}");
    let body_name = format_ident!("{name}_point");
    let size = index(dag.outputs.len());
    let statements = statements(&dag, shape);
    let sides = [("a", quote!(point.first)), ("b", quote!(point.second))];
    let sides = sides.into_iter().zip(shape.sides()).filter(|(_, pairs)| !pairs.is_empty());
    let (sides, positions): (Vec<_>, Vec<_>) =
        sides.map(|((side, at), _)| (format_ident!("{side}"), at)).unzip();
    let sources = if sides.is_empty() { quote!(_) } else { quote!(sources) };
    quote! {
        #[doc = #heading]
        pub(super) fn #name<V: Vector>(#sources: &[Source<V>], points: &[Point<V>], sums: &mut [V]) {
            V::vectorize(#[inline(always)] || {
                for point in points {
                    #body_name(#(&sources[#positions],)* point, point.sum(sums));
                }
            });
        }

        #[inline(always)]
        fn #body_name<V: Vector>(#(#sides: &Source<V>,)* point: &Point<V>, sum: &mut [V; #size]) {
            #(#statements)*
        }
    }
}

fn statements(dag: &Dag, shape: &Shape) -> Vec<TokenStream> {
    let outputs: HashMap<usize, usize> =
        dag.outputs.iter().enumerate().map(|(k, &id)| (id, k)).collect();
    let mut names: Vec<String> = Vec::new();
    let mut statements = Vec::new();
    for (id, node) in dag.nodes.iter().enumerate() {
        let ident = |id: usize| {
            let ident = format_ident!("{}", names[id]);
            quote!(#ident)
        };
        let (name, value) = match node {
            Node::Input(input) => read(*input, shape),
            Node::Constant(value) => {
                let literal = Literal::f64_unsuffixed(*value);
                (format!("c{value}").replace('.', "p"), quote!(V::splat(#literal)))
            }
            Node::Product(a, b) => {
                let (left, right) = (ident(*a), ident(*b));
                (
                    format!("{}_{}", names[*a], names[*b].trim_start_matches('c')),
                    quote!(#left * #right),
                )
            }
            Node::Sum(integral, summands) => {
                let sum = summands.iter().fold(None, |sum, s| {
                    Some(accumulate(sum, s.negative, s.coefficient.map(ident), ident(s.value)))
                });
                (integral_name(integral, shape), quote!(#sum))
            }
        };
        let variable = format_ident!("{name}");
        statements.push(quote!(let #variable = #value;));
        if let Some(&position) = outputs.get(&id) {
            let position = index(position);
            statements.push(quote!(sum[#position] += #variable;));
        }
        names.push(name);
    }
    statements
}

fn integral_name(integral: &Integral, shape: &Shape) -> String {
    let letters = |component: &[u8; 3]| match component {
        [0, 0, 0] => "s".into(),
        _ => AXES.iter().zip(component).map(|(axis, &power)| axis.repeat(power.into())).collect(),
    };
    let mut parts: Vec<String> =
        integral.components[..shape.class.0.len()].iter().map(letters).collect();
    if shape.coupling.coulomb {
        parts.push(format!("m{}", integral.m));
    }
    parts.join("_")
}

/// An input's name, and where the kernel finds it.
fn read(input: Input, shape: &Shape) -> (String, TokenStream) {
    let first = shape.sides()[0].len();
    let locate =
        |e: usize| if e < first { (quote!(a), index(e)) } else { (quote!(b), index(e - first)) };
    match input {
        Input::Rho => ("rho".into(), quote!(point.rho)),
        Input::Pull(e) => {
            // R points from side b to side a, so b is pulled the other way.
            let ((side, slot), sign) = (locate(e), (e >= first).then(|| quote!(-)));
            (format!("w{}", e + 1), quote!(#sign #side.pull[#slot]))
        }
        Input::W(i, j) => {
            let ((side, low), (_, high)) = (locate(i), locate(j));
            (format!("w{}{}", i + 1, j + 1), quote!(#side.w(#low, #high)))
        }
        Input::P(e, axis) => {
            let ((side, slot), k) = (locate(e), index(axis));
            (format!("p{}{}", e + 1, AXES[axis]), quote!(#side.p[#slot][#k]))
        }
        Input::R(axis) => {
            let k = index(axis);
            (format!("r{}", AXES[axis]), quote!(point.r[#k]))
        }
        Input::Fundamental(m) => {
            let k = index(m);
            (format!("f{m}"), quote!(point.fundamentals[#k]))
        }
        Input::InverseZeta(_) | Input::Zeta(_) | Input::KetShift(_) => {
            unreachable!("no TRR path is chosen")
        }
    }
}
