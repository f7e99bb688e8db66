//! The plan of the *three-distance* scheme, for up to three electrons that each have a single spherical shell.
//!
//! For a vector e with e·e = 0, the coefficients of (e·r)ˡ are the solid harmonics of r. So all integrals of a class are
//! the coefficients of one generating function, in which the VRR's terms with j = i vanish with ei·ei:
//!
//! Σ over terms and roots of weight · exp(Σ_{i≠j} Δij (Aj - Ai)·ei + Σ_{i<j} Δij ei·ej / 2), with Δij = ζi Wij ζj.
//!
//! The exponents enter only through monomials of the three Δij, which are the derivatives of the fundamental integral by
//! its three squared distances. Those are summed first, as the *moments*. The angular part is then built once.
//!
//! The classes are the [a1 a2 a3] of the table of paths in Barca and Loos, J. Chem. Phys. 147, 024103 (2017).

mod monomials;
mod plan;
mod raising;

pub use monomials::{LONGEST_RUN, Monomials, Run};
pub use plan::{Arrangement, Coupling, OUTPUT, Plan, SLOTS, Step, next, previous};
pub use raising::{Source, raising};
