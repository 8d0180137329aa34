//! The RTL, the clocked model and the commands on them. What needs an outside tool is ignored.

mod area;
mod block_ram;
mod cases;
mod commands;
mod explain;
mod faults;
mod lockstep;
mod module;
mod mutation;
mod proofs;
mod sets;
mod sources;
mod stimulus;
mod support;
mod survey;
