//! The groups of flags that several commands share.

mod cache;
mod features;
mod hierarchy;
mod input;
mod lists;
mod output;
mod overwrite;
mod pages;
mod pasted;
mod pictures;
mod replay;
mod results;
mod sources;
mod subject;

pub(super) use cache::*;
pub(super) use features::*;
pub(super) use hierarchy::*;
pub(super) use input::*;
pub(super) use lists::*;
pub(super) use output::*;
pub(super) use overwrite::*;
pub(super) use pages::*;
pub(super) use pictures::*;
pub(super) use replay::*;
pub(super) use results::*;
pub(super) use sources::*;
pub(super) use subject::*;
