//! Runs the commands in the README and the manual, and checks their outputs and the help.

mod commands;
mod help;
mod shown;
