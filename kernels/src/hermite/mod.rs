//! A chain `C12G13` over a few densities, which are put in before any integral is computed.
//!
//! Each product of two primitives is a sum of Hermite Gaussians, which are derivatives of one s Gaussian by its centre
//! (McMurchie and Davidson, J. Comput. Phys. 26, 218, 1978). So all blocks with those primitives become one [`Cloud`].
//!
//! The *end* is the electron that has both factors, and the *leaf* is the geminal's other electron. A cloud of each, with
//! one term of the geminal, makes one Gaussian (`outer`). That meets the Coulomb potential of the inner electron's clouds,
//! which is summed one [line](Lines) between two atoms at a time (`potential`).

mod along;
mod cloud;
mod lines;
mod outer;
mod potential;
mod worker;

pub use cloud::Cloud;
pub use lines::Lines;
pub use worker::{Chain, ChainWorker, Effort};
