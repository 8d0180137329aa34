//! Questions that take more than one cache to answer.

pub mod compare;
pub mod curve;
pub mod sweep;
pub mod validate;
pub mod worst_case;
