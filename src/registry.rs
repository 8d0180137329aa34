//! Values that last as long as the process, and what other crates have defined by name.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::Error;

/// Lasting copies of values. Each distinct value is kept once.
pub(crate) struct Interner<T: ?Sized + 'static>(Mutex<BTreeSet<&'static T>>);

impl<T: ?Sized + Ord> Interner<T>
where
    for<'a> Box<T>: From<&'a T>,
{
    pub(crate) const fn new() -> Self {
        Self(Mutex::new(BTreeSet::new()))
    }

    pub(crate) fn intern(&self, value: &T) -> &'static T {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let lasting = known.get(value).copied().unwrap_or_else(|| Box::leak(Box::from(value)));
        known.insert(lasting);
        lasting
    }
}

/// A lasting copy of `text`.
pub(crate) fn intern(text: &str) -> &'static str {
    static TEXTS: Interner<str> = Interner::new();
    TEXTS.intern(text)
}

/// A name is never defined again or given up, so it always means the same.
pub(crate) struct Registry<T: 'static> {
    /// What it holds, in a word for the user.
    noun: &'static str,
    defined: Mutex<BTreeMap<&'static str, &'static T>>,
}

impl<T> Registry<T> {
    pub(crate) const fn new(noun: &'static str) -> Self {
        Self { noun, defined: Mutex::new(BTreeMap::new()) }
    }

    fn defined(&self) -> MutexGuard<'_, BTreeMap<&'static str, &'static T>> {
        self.defined.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `is_known` says that the name already means something.
    pub(crate) fn define(&self, name: &str, is_known: bool, it: T) -> Result<&'static str, Error> {
        let refuse =
            |why| Err(Error::Config(format!("cannot define the {} {name:?}: {why}", self.noun)));
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        if name.is_empty() || !name.chars().all(is_plain) {
            return refuse("a name has only small letters, digits and -");
        }
        let mut defined = self.defined();
        if is_known || defined.contains_key(name) {
            return refuse("the name is taken");
        }
        let name = String::from(name).leak();
        defined.insert(name, Box::leak(Box::new(it)));
        Ok(name)
    }

    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.defined().keys().copied().collect()
    }

    /// What a name that [`define`](Self::define) returned stands for.
    pub(crate) fn get(&self, name: &str) -> &'static T {
        self.defined()[name]
    }
}
