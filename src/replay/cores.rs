//! Starts a thread on another core than its maker's.
//!
//! Linux may leave a new thread beside its maker for ten milliseconds while other cores are idle,
//! above all in a virtual machine. That is a good part of a short replay.

use std::thread::{Builder, Scope};

/// Runs `work` on a new thread, unless the system refuses one.
pub(super) fn spawn<'scope>(scope: &'scope Scope<'scope, '_>, work: impl FnOnce() + Send + 'scope) {
    let leave = leaving_this_core();
    let _ = Builder::new().spawn_scoped(scope, move || {
        leave();
        work();
    });
    // It must run before it can leave.
    std::thread::yield_now();
}

/// A step that takes a thread off the caller's core, if it is there, and leaves it free to return.
#[cfg(target_os = "linux")]
fn leaving_this_core() -> impl FnOnce() + Send {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    let core = sched_getcpu();
    move || {
        let is_there = sched_getcpu() == core && core < CpuSet::MAX_CPU;
        let Some(allowed) = sched_getaffinity(None).ok().filter(|_| is_there) else { return };
        let mut others = allowed;
        others.unset(core);
        // With no other core this is refused, which changes nothing.
        let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
    }
}

#[cfg(not(target_os = "linux"))]
fn leaving_this_core() -> impl FnOnce() + Send {
    || {}
}

#[test]
#[cfg(target_os = "linux")]
fn a_thread_may_use_every_core_that_its_maker_may() {
    let (allowed, mut theirs) = (|| rustix::thread::sched_getaffinity(None).unwrap(), None);
    std::thread::scope(|scope| spawn(scope, || theirs = Some(allowed())));
    assert_eq!(theirs, Some(allowed()));
}
