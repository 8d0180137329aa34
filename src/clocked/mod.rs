//! The cache cycle by cycle, and the RTL that agrees with it.
//!
//! [`Controller`] is the clocked model. [`rtl`] holds the same controller in SystemVerilog,
//! [`cosim`] runs the two in lock-step, and [`area`] synthesises its policies.

pub mod area;
mod controller;
pub mod cosim;
mod dut;
pub(crate) mod explain;
mod machine;
mod ports;
pub mod rtl;
mod tool;
mod waveform;
pub(crate) mod wrapper;

pub use controller::{Controller, Phase};
pub use ports::{Inputs, Outputs, Request, Response};
pub use tool::RtlError;
