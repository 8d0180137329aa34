//! The policies that other crates have defined, by name.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Bank, PolicyKind};
use crate::Error;

/// A policy that [`PolicyKind::define`] has named.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct OutsidePolicy(pub(super) &'static str);

pub(crate) struct Definition {
    pub(crate) summary: String,
    /// Builds the logic for some sets and ways.
    pub(crate) bank: Box<dyn Fn(usize, usize) -> Box<dyn Bank> + Send + Sync>,
    /// The tuned path's loops, compiled for this policy. Only the kernel knows their type.
    pub(crate) tuned: Box<dyn Any + Send + Sync>,
}

/// A name is never defined again or given up, so a [`PolicyKind`] always means the same.
fn defined() -> MutexGuard<'static, BTreeMap<&'static str, &'static Definition>> {
    static DEFINED: Mutex<BTreeMap<&str, &Definition>> = Mutex::new(BTreeMap::new());
    DEFINED.lock().unwrap_or_else(PoisonError::into_inner)
}

impl OutsidePolicy {
    pub(crate) fn define(name: &str, definition: Definition) -> Result<Self, Error> {
        let refuse = |why| Err(Error::Config(format!("cannot define the policy {name:?}: {why}")));
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        if name.is_empty() || !name.chars().all(is_plain) {
            return refuse("a name has only small letters, digits and -");
        }
        let is_known = name.parse::<PolicyKind>().is_ok();
        let mut defined = defined();
        if is_known || defined.contains_key(name) {
            return refuse("the name is taken");
        }
        let name = String::from(name).leak();
        defined.insert(name, Box::leak(Box::new(definition)));
        Ok(Self(name))
    }

    pub(super) fn all() -> Vec<Self> {
        defined().keys().copied().map(Self).collect()
    }

    pub(crate) fn definition(self) -> &'static Definition {
        defined()[self.0]
    }
}
