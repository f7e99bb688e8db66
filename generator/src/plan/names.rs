//! The names of generated functions, as the path tables and profiles show them.

use gemint_algebra::horizontal::{Built, Layout};
use gemint_algebra::{Angular, Monomials, Shape};

/// The crate under `kernels/` that holds a shape's kernel.
pub fn crate_folder(shape: &Shape) -> &'static str {
    match (shape.family.coulomb, shape.sides()) {
        (false, _) => "vrr-geminal",
        (true, [_, []]) => "vrr-coulomb",
        (true, _) => "vrr-cut",
    }
}

/// The kernel's module, such as `coulomb_2_1` for sides of two electrons and one.
pub fn module_name(shape: &Shape) -> String {
    let kind = if shape.family.coulomb { "coulomb" } else { "geminal" };
    let polynomial = match shape.family.monomials {
        Monomials::One => String::new(),
        other => format!("_{other:?}").to_lowercase(),
    };
    match shape.sides().map(<[_]>::len) {
        [first, 0] => format!("{kind}{polynomial}_{first}"),
        [first, second] => format!("{kind}{polynomial}_{first}_{second}"),
    }
}

/// The kernel's name within its module.
pub fn function_name(shape: &Shape) -> String {
    let pairs: Vec<String> = shape.pairs().iter().map(ToString::to_string).collect();
    if pairs.is_empty() { "ss".into() } else { pairs.join("_") }
}

/// The kernel's full name: its module and its function.
pub fn kernel_name(shape: &Shape) -> String {
    format!("{}::{}", module_name(shape), function_name(shape))
}

/// The name of the straight per-axis table of centres with these highest powers.
pub fn table_name(degrees: &[usize]) -> String {
    degrees.iter().fold("table".into(), |name, degree| format!("{name}_{degree}"))
}

/// The name of the straight monomials of a class on one centre, whose electrons have these degrees.
pub fn one_center_name(degrees: &[usize]) -> String {
    degrees.iter().fold("one_center".into(), |name, degree| format!("{name}_{degree}"))
}

/// The straight HRR and spherical transform of a pair.
pub fn hrr_name(layout: Layout) -> String {
    let built = if layout.built == Built::Concentric { "_concentric" } else { "" };
    let angular = if layout.angular[0] == Angular::Spherical { "_spherical" } else { "" };
    format!("{}{built}{angular}", layout.class)
}

/// The function that raises a solid harmonic from this degree.
pub fn raising_name(degree: usize) -> String {
    format!("raise_{degree}")
}
