//! Results as people and programs read them: tables, JSON, CSV, SVG and HTML.

pub(crate) mod area;
pub(crate) mod blame;
mod classes;
pub(crate) mod compare;
mod csv;
pub(crate) mod curve;
pub(crate) mod explain;
mod features;
pub(crate) mod figure;
pub(crate) mod identify;
pub(crate) mod info;
pub(crate) mod intervals;
pub(crate) mod measure;
pub(crate) mod module;
pub(crate) mod policies;
pub(crate) mod run;
pub(crate) mod sweep;
pub(crate) mod table;
pub(crate) mod theory;
pub(crate) mod tune;
pub(crate) mod validate;
