//! Exact two-, three- and four-electron integrals over Gaussian geminals.
//!
//! A [`Basis`], an [`Operator`] and a [`Threshold`] make an [`Engine`]. It gives one block through a
//! [`Workspace`], streams every significant block, fills the dense tensor, or
//! [contracts](Engine::contract) the integrals with densities and orbitals. Each index may have
//! [its own basis](Engine::mixed), or the [derivative](Basis::derivative) of one. [`Potentials`] fixes
//! one electron at points, and [`OneElectron`] has the overlap, kinetic and nuclear matrices.
//!
//! ```
//! use gemint::{Basis, Engine, Form, Geminal, Operator, Shell, Threshold};
//!
//! // Two hydrogen atoms 1.4 bohr apart, in STO-3G.
//! let exponents = [3.42525091, 0.62391373, 0.16885540];
//! let coefficients = [0.15432897, 0.53532814, 0.44463454];
//! let shells = [0.0, 1.4].map(|z| Shell::new(0, [0.0, 0.0, z], &exponents, &coefficients));
//! let basis = Basis::new(shells.into_iter().collect::<Result<_, _>>()?, Form::Spherical)?;
//!
//! // The textbook value of (11|11) is 0.7746.
//! let coulomb = Engine::new(&basis, &Operator::parse("C12", None)?, Threshold::DEFAULT)?;
//! assert!((coulomb.dense()?[0] - 0.7746).abs() < 1e-4);
//!
//! // ⟨001| exp(-r13) / r12 |011⟩, as one block.
//! let operator = Operator::parse("C12G13", Geminal::slater(1.0)?)?;
//! let engine = Engine::new(&basis, &operator, Threshold::new(1e-10)?)?;
//! let mut workspace = engine.workspace();
//! let block = workspace.block(&[0, 0, 1], &[0, 1, 1])?;
//! assert_eq!(block.shape(), [1; 6]);
//!
//! // Every significant unique block, on rayon's threads.
//! engine.for_each_block(|block| println!("{:?} {:?}: {:?}", block.bra(), block.ket(), block.values()))?;
//! # Ok::<(), gemint::Error>(())
//! ```
//!
//! Units are atomic. Tensors are row-major over `[a1..an, b1..bn]`, where electron `i` has the
//! functions `ai` and `bi`. This crate reads no files and prints nothing; `gemint-formats` has
//! molecules and named basis sets.
//!
//! Some types here convert to those of `gemint-runtime` and `gemint-contraction`, by `AsRef` and `From`. That is
//! how gemint's other crates reach the layers below, which are no part of the stable interface.

mod basis;
mod blocks;
mod engine;
mod monitor;
mod one_electron;
mod potentials;
mod ranks;
mod workspace;

pub use basis::Basis;
pub use engine::Engine;
pub use gemint_contraction::forecast::{Census, LevelCount};
pub use gemint_contraction::{Accuracy, Fold, Suspect, Tensor};
pub use gemint_runtime::basis::{Derivative, Form, Shell};
pub use gemint_runtime::control::{Loss, Threshold};
pub use gemint_runtime::dispatch::Simd;
pub use gemint_runtime::engine::{Block, Shard};
pub use gemint_runtime::error::Error;
pub use gemint_runtime::limits::{BLOCK_MEMORY_LIMIT, MAX_L};
pub use gemint_runtime::operator::{Geminal, Geminals, Operator, PointCharge, Term};
pub use monitor::Monitor;
pub use one_electron::OneElectron;
pub use potentials::Potentials;
pub use ranks::Ranks;
pub use workspace::Workspace;
