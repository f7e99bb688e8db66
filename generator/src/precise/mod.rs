//! Special functions to about 30 digits, from which the kernels' tables are fitted.
//!
//! Only +, -, ×, ÷ and fused multiply-add enter a result, so every platform emits the same tables.

mod boys;
mod double;
mod fit;
mod gauss;
mod tabulate;

pub use boys::{boys, boys_limit};
pub use double::Double;
pub use gauss::{Node, Rys};
pub(crate) use tabulate::{
    BOYS_PIECES, LINE, Piecewise, RYS_PIECES, boys_table, exp_polynomial, rys_tables, split_ln_2,
};
