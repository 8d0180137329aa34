//! The two failures that the system reports by ending a process: each gets a message and exit 2.
//!
//! Output files have no name until they are complete, so there is nothing to clear up.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt::Arguments;
use std::io::{Cursor, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::trace::map::{CUT_SHORT, MAPPED};

/// Says why, once, and exits. It allocates nothing and takes no lock.
fn exit(why: Arguments<'_>) -> ! {
    static EXITING: AtomicBool = AtomicBool::new(false);
    while EXITING.swap(true, Relaxed) {
        std::hint::spin_loop();
    }
    let mut text = Cursor::new([0; 4500]);
    let _ = writeln!(text, "error: {why}");
    let _ = rustix::io::write(std::io::stderr(), &text.get_ref()[..text.position() as usize]);
    signal_hook::low_level::exit(2)
}

/// The system's allocator. Work is refused ahead where its memory can be estimated, but an estimate
/// cannot know what else counts against a limit.
pub struct Allocator;

#[inline]
fn granted(memory: *mut u8, size: usize) -> *mut u8 {
    if memory.is_null() {
        exit(format_args!(
            "out of memory: the system refused a further {size} bytes. Memory grows with the caches \
             and with the trace's distinct lines; use fewer of those, or allow more"
        ));
    }
    memory
}

// SAFETY: every call goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees are the same.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { System.realloc(memory, layout, size) }, size)
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// Makes a bus error in a mapped trace an error that names the file.
pub(super) fn catch_bus_errors() {
    extern "C" fn handle(signal: i32, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
        // SAFETY: with `SA_SIGINFO`, the system passes a valid description of the fault.
        let address = unsafe { (*info).si_addr() }.addr();
        // A thread that is reading a mapping does not hold this lock.
        let mapped = MAPPED.read();
        let mut files = mapped.iter().flat_map(|mapped| mapped.iter());
        if let Some((_, path)) = files.find(|(addresses, _)| addresses.contains(&address)) {
            exit(format_args!("{}: {CUT_SHORT}, or its disk failed", path.display()));
        }
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    // SAFETY: all zeros is a valid action, and the handler has the form that `SA_SIGINFO` asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (handle as *const () as usize, libc::SA_SIGINFO);
        libc::sigaction(libc::SIGBUS, &action, std::ptr::null_mut());
    }
}
