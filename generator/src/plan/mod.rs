//! Searches the path graph for each class, and decides which scheme runs it.

mod names;
mod planner;
mod search;
mod straight;

pub use names::{
    crate_folder, function_name, hrr_name, kernel_name, module_name, one_center_name, raising_name,
    table_name,
};
pub use planner::{ClassPlan, Example, Planner};
pub use search::{Candidate, LOWERING_LIMIT, Search, Unrolling, candidates};
pub use straight::{
    has_straight_hrr, is_straight_one_center, straight_hrr_layouts, straight_one_center,
    table_operations,
};
