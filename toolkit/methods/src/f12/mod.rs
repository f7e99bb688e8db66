//! The MP2-F12 intermediates V = ⟨ij| r⁻¹ Q f |kl⟩ and X = ⟨ij| f Q f |kl⟩.
//!
//! Both are ⟨ij| g Q f |kl⟩ with Q = 1 - O1 - O2 + O1 O2 - V1 V2. The terms with one projector are
//! the hard ones: ⟨ij| g O1 f |kl⟩ = Σ_m ⟨i j m| g12 f23 |m l k⟩ has three electrons. Each term of
//! Q is a method of [`F12`], so that further intermediates can be put together from the same parts.

mod intermediates;
mod part;
mod terms;

pub use intermediates::Intermediates;
pub use terms::F12;
