//! The type of the straight code of a pair.

/// Maps `from[outer][built][inner]` to `to[outer][finished][inner]`, where A - B is `ab`.
pub(crate) type Straight<V> = fn(ab: &[V; 3], inner: usize, from: &[V], to: &mut [V]);
