//! Results as people and programs read them: tables, JSON, CSV, SVG and HTML.

pub(crate) mod table;

pub(crate) mod compare;
pub(crate) mod info;
pub(crate) mod run;
pub(crate) mod validate;

pub(crate) mod curve;
pub(crate) mod figure;
pub(crate) mod sweep;

pub(crate) mod explain;

pub(crate) mod theory;
