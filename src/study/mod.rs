//! Questions that take more than one cache to answer.

pub mod compare;
pub mod curve;
mod source;
pub mod sweep;
pub mod validate;
pub mod worst_case;

pub use source::Source;
