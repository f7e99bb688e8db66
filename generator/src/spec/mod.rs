//! Reads `recurrence-specs/`: the operators, and the recurrences as lists of terms.

mod coupling;
mod folder;
mod json;
mod operator;
mod relation;

pub use coupling::Coupling;
pub use folder::Specs;
pub use operator::Operator;
pub use relation::{Factor, Relation, RelationTerm, Relations};
