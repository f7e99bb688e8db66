//! Sorts the unrolled kernels into crates and modules, each crate with the table that finds them.

use std::collections::BTreeMap;

use gemint_algebra::Shape;
use proc_macro2::TokenStream;
use quote::quote;

use super::kernel::kernel;
use super::tokens::{Module, ident, index, look_up, pair_pattern, render};
use crate::parallel;
use crate::plan::{ClassPlan, Search, crate_folder, function_name, kernel_name, module_name};
use crate::spec::Relations;

const CRATES: [&str; 3] = ["vrr-geminal", "vrr-coulomb", "vrr-cut"];

fn pattern(shape: &Shape) -> TokenStream {
    let (coulomb, monomials) =
        (shape.family.coulomb, ident(&format!("{:?}", shape.family.monomials)));
    let [first, second] = shape.sides().map(|side| side.iter().copied().map(pair_pattern));
    quote!((#coulomb, Monomials::#monomials, [[#(#first),*], [#(#second),*]]))
}

/// The function `name` that finds these kernels, with the imports that it needs.
fn find(name: &str, entries: Vec<(TokenStream, String, TokenStream)>) -> TokenStream {
    let (name, body) = (
        ident(name),
        look_up(quote!((shape.family.coulomb, shape.family.monomials, shape.sides())), entries),
    );
    quote! {
        #[allow(unused_imports, clippy::match_single_binding, reason = "it may have few kernels")]
        pub(crate) fn #name<V: Vector>(shape: &gemint_algebra::Shape) -> Option<Named<Kernel<V>>> {
            use gemint_algebra::{Monomials, PairClass};
            #body
        }
    }
}

pub(crate) fn unrolled(searches: &[&Search], relations: &Relations) -> Vec<Module> {
    let (mut modules, mut all) = (Vec::new(), Vec::new());
    for folder in CRATES {
        let (mut families, mut entries) = (BTreeMap::<String, Vec<&Search>>::new(), Vec::new());
        for search in searches.iter().filter(|search| crate_folder(&search.shape) == folder) {
            let shape = &search.shape;
            let (module, function) = (ident(&module_name(shape)), ident(&function_name(shape)));
            entries.push((pattern(shape), kernel_name(shape), quote!(#module::#function)));
            families.entry(module_name(shape)).or_default().push(search);
        }
        let (names, find) = (families.keys().map(|name| ident(name)), find("find", entries));
        let root = quote! {
            #![doc = " The unrolled kernels, and the table that finds them."]
            #(mod #names;)*
            use gemint_lanes::{Kernel, Named, Vector};
            #find
        };
        modules.push(Module::new(folder, "mod", root));
        all.extend(families.into_iter().map(|(name, members)| (folder, name, members)));
    }
    modules.extend(parallel::map(&all, |(folder, name, members)| {
        Module::new(folder, name, family(members, relations))
    }));
    modules
}

fn family(searches: &[&Search], relations: &Relations) -> TokenStream {
    let shape = &searches[0].shape;
    let [first, second] = shape.sides().map(<[_]>::len);
    let title = format!(
        " Kernels {} a Coulomb factor. Electrons with momentum: {first} on side `a`, {second} on side `b`.",
        if shape.family.coulomb { "with" } else { "without" }
    );
    let factors = (shape.family.monomials.factors() > 0)
        .then(|| quote!(#![doc = " The factors of the operator's polynomial count as further electrons."]));
    let kernels = searches.iter().map(|search| {
        kernel(&function_name(&search.shape), search, &search.best().path, relations)
    });
    quote! {
        #![doc = #title]
        #factors
        #![doc = ""]
        #![doc = " `xy_z_m1` is the integral with xy on electron 1 and z on electron 2, at Boys order 1."]
        #![doc = " `w12` is W₁₂, `w1` is w₁, and `0p5` is a factor 0.5. `s.plus(c, v)` is s + c v."]
        use gemint_lanes::{CorrelatedGaussian, Fundamental, Vector, vectorize};
        #(#kernels)*
    }
}

/// The cheapest paths of a few classes, chosen or not. Each rank has a catalogue of its own.
pub(crate) fn rivals(plans: &[(&str, ClassPlan)], relations: &Relations) -> String {
    let (mut rows, mut kernels, mut ranks) = (Vec::new(), Vec::new(), Vec::<Vec<_>>::new());
    for (operator, plan) in plans {
        let (shape, paths) = (&plan.search.shape, plan.search.rivals());
        let (class, count) = (plan.class.to_string(), index(paths.len()));
        rows.push(quote!((#operator, #class, #count)));
        ranks.resize_with(ranks.len().max(paths.len()), Vec::new);
        for (rank, path) in paths.into_iter().enumerate() {
            let name = format!("{}_{}_{rank}", module_name(shape), function_name(shape));
            kernels.push(kernel(&name, &plan.search, path, relations));
            let function = ident(&name);
            ranks[rank].push((pattern(shape), name, quote!(#function)));
        }
    }
    let modules: Vec<_> = (0..ranks.len()).map(|rank| ident(&format!("rank_{rank}"))).collect();
    let names: Vec<String> = (0..ranks.len()).map(|rank| format!("find_{rank}")).collect();
    let finds = names.iter().zip(ranks).map(|(name, entries)| find(name, entries));
    let functions = names.iter().map(|name| ident(name));
    render(quote! {
        use gemint_kernels::instrument::SchemeChoice;
        use gemint_lanes::{CorrelatedGaussian, Fundamental, Kernel, Named, Vector, vectorize};

        #[doc = " An operator, a class, and the number of its rivals."]
        pub const CONTESTED: &[(&str, &str, usize)] = &[#(#rows),*];
        #[doc = " The choice that runs each class's rival of one rank."]
        pub const RIVALS: &[SchemeChoice] = &[#(SchemeChoice::Rival(#modules::compiled)),*];
        #(
            #[allow(dead_code)]
            mod #modules {
                gemint_lanes::catalogue!(gemint_algebra::Shape => super::Kernel<V>, super::#functions);
            }
        )*
        #(#finds)*
        #(#kernels)*
    })
}
