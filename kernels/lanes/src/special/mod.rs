//! The exponential, the Boys function and the Rys rules, from generated tables of polynomials.

mod boys;
mod exp;
mod piece;
mod rys;

pub use boys::{BoysOrders, boys, boys_branch_point, boys_downward, boys_highest};
pub use exp::{exp_minus, exp_minus_bound, exp_minus_each, halved};
pub use rys::RysRule;

pub use crate::generated::boys::MAX_BOYS_ORDER;
pub use crate::generated::rys::MAX_RYS_ROOTS;
