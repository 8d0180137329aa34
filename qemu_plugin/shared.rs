//! The memory that the plugin shares with setway. Both compile this file.
//!
//! ```text
//! each thread ─▶ its buffer ─when full, and at a system call─▶ ring ─▶ setway
//! ```
//!
//! The buffers are shared too, so that setway can take what is left in them after a crash. Zero is
//! every field's first value.

use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

/// The first value of the version that the plugin states, by which setway finds and sets it.
pub const VERSION_UNSET: i32 = 0x5e73_a7f1;

pub const RING_WORDS: usize = 1 << 19;
pub const MOST_THREADS: usize = 1024;
/// A buffer goes to the ring once it has more words than this.
pub const FULL: usize = 2048;
/// Beyond that is room for the fetches of QEMU's longest block, of 512 instructions.
pub const BUFFER_WORDS: usize = FULL + 1024;

/// The ring holds frames: the word `length << 8 | kind`, then `length` words. This kind has records,
/// as swt words.
pub const RECORDS: u64 = 1;
/// The address of the program's lowest code, then that of the first instruction that is run.
pub const START: u64 = 2;
/// A watched system call that has returned: its place in [`Shared::calls`], its result and six
/// arguments. After those of `mmap` comes its file's path, padded with zeros.
pub const CALL: u64 = 3;

/// Places in [`Shared::calls`].
pub const MMAP: usize = 0;
pub const MREMAP: usize = 1;
pub const BRK: usize = 2;
pub const EXECVE: usize = 3;
pub const EXECVEAT: usize = 4;
pub const EXIT_THREAD: usize = 5;

#[repr(C)]
pub struct Shared {
    /// The numbers of the watched system calls, on the program's architecture.
    pub calls: [AtomicU64; 6],
    /// The process of setway. It is 0 in a fork, whose memory is its own.
    pub reader: AtomicU32,
    pub is_installed: AtomicU32,
    pub threads: AtomicU32,
    pub forks: AtomicU32,
    /// The calls of `exec` that have not returned.
    pub execs: AtomicU32,
    /// Whether an instruction was met whose accesses QEMU does not report.
    pub hides_accesses: AtomicU32,
    /// Held while a frame is written.
    pub lock: Alone<AtomicU32>,
    /// The words that have ever been written to the ring, and those read from it.
    pub written: Alone<AtomicU64>,
    pub read: Alone<AtomicU64>,
    pub ring: [AtomicU64; RING_WORDS],
    /// Whether a thread found no free buffer, and so ended the program.
    pub too_many_threads: AtomicU32,
    pub buffers: [Buffer; MOST_THREADS],
}

/// A value with a cache line to itself.
#[repr(C, align(128))]
pub struct Alone<T>(pub T);

/// One thread's latest records.
#[repr(C, align(128))]
pub struct Buffer {
    pub length: AtomicUsize,
    /// The addresses, in the plugin, of the first fetch of the present block that is not yet
    /// recorded, and of that block's end.
    pub next_fetch: AtomicUsize,
    pub block_end: AtomicUsize,
    pub is_taken: AtomicU32,
    /// The arguments of the system call in progress.
    pub arguments: [AtomicU64; 6],
    pub words: [AtomicU64; BUFFER_WORDS],
}
