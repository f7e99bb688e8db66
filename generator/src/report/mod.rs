//! Path tables for people and for programs.

mod dot;
mod json;
mod markdown;
mod rows;
mod singles;
mod survey;

pub(crate) use json::table_json;
pub(crate) use markdown::{index_markdown, table_markdown};
pub use survey::Survey;
