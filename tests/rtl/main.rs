//! The RTL, the clocked model and the commands on them. What needs an outside tool is ignored.

mod area;
mod block_ram;
mod commands;
mod explain;
mod faults;
mod lockstep;
mod module;
mod mutation;
mod proofs;
mod stimulus;
mod support;
