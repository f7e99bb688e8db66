//! Methods on top of [`gemint`]'s contraction: the MP2-F12 intermediates of a closed shell with no
//! resolution of the identity, the three-body integrals of the transcorrelated Hamiltonian, and
//! fits of geminals.
//!
//! ```
//! use gemint::{Basis, Form, Geminal, Shell};
//! use gemint_formats::Orbitals;
//! use gemint_methods::{F12, Settings};
//!
//! // Helium in one Gaussian, with f = -exp(-r).
//! let basis = Basis::new(vec![Shell::new(0, [0.0; 3], &[0.767], &[1.0])?], Form::Spherical)?;
//! let orbitals = Orbitals::new(basis, vec![1.0], vec![2.0])?;
//! let f12 = F12::new(&orbitals, &Geminal::slater(1.0)?.scaled(-1.0)?, 0, &Settings::default())?;
//! assert!(f12.exact()?.v()[0] < 0.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cabs;
mod f12;
mod fit;
mod reference;
mod settings;
mod span;
mod step;
mod transcorrelated;

pub use f12::{F12, Intermediates};
pub use fit::Fit;
pub use settings::Settings;
pub use transcorrelated::{Listing, ThreeBody};
