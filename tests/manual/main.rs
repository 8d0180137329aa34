//! Runs the commands in the README and the manual, and checks the help.

mod commands;
mod help;
