//! Hierarchies against their invariants.
