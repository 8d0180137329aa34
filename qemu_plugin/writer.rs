//! The plugin's side of the shared memory: a buffer for each thread, and the ring.

use std::ffi::c_uint;
use std::os::fd::AsRawFd;
use std::ptr::{copy_nonoverlapping, null_mut};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::time::Duration;

use crate::api::*;
use crate::shared::*;

/// Follows each run of fetches, so that this many can be copied with no test of the length.
pub const PADDING: [u64; 8] = [0; 8];

/// The bytes of a cache line, and of the widest vector.
const WIDEST_ACCESS: u64 = 64;

/// QEMU may give each new thread a number above all that are in use. This is Linux's most threads.
const CPUS: usize = 1 << 22;

static SHARED: AtomicPtr<Shared> = AtomicPtr::new(null_mut());
/// By the number that QEMU has for the thread. Only the pages in use take memory.
static BUFFERS: [AtomicPtr<Buffer>; CPUS] = [const { AtomicPtr::new(null_mut()) }; CPUS];
static HIGHEST_CPU: AtomicUsize = AtomicUsize::new(0);

/// Maps the file at `path`, and keeps no descriptor that the program could see or close.
pub fn attach(path: &str) -> Option<()> {
    let file = std::fs::File::options().read(true).write(true).open(path).ok()?;
    let (length, fd) = (size_of::<Shared>(), file.as_raw_fd());
    // SAFETY: a new mapping disturbs no other.
    let memory = unsafe { mmap(null_mut(), length, PROT_READ_WRITE, MAP_SHARED, fd, 0) };
    SHARED.store(memory.cast(), Relaxed);
    (memory.addr() != usize::MAX && pthread_atfork(None, Some(forked), Some(detach)) == 0)
        .then_some(())
}

pub fn shared() -> &'static Shared {
    // SAFETY: no callback is registered unless `attach` has succeeded, and the mapping stays.
    unsafe { &*SHARED.load(Relaxed) }
}

extern "C" fn forked() {
    shared().forks.fetch_add(1, Relaxed);
}

/// Gives a fork blank memory of its own in place of the shared one. With no reader, it sends nothing.
extern "C" fn detach() {
    let (at, length) = (SHARED.load(Relaxed).cast(), size_of::<Shared>());
    // SAFETY: a fork has one thread, which is in no callback, and zeros are a valid `Shared`.
    if unsafe { mmap(at, length, PROT_READ_WRITE, MAP_FIXED_PRIVATE_ANONYMOUS, -1, 0) } != at {
        _exit(127);
    }
    BUFFERS[..=HIGHEST_CPU.load(Relaxed)].iter().for_each(|it| it.store(null_mut(), Relaxed));
}

#[inline(always)]
pub fn buffer(cpu: c_uint) -> &'static Buffer {
    // SAFETY: an entry is null, or a buffer of the shared memory.
    let own = unsafe { BUFFERS[cpu as usize % CPUS].load(Relaxed).as_ref() };
    own.unwrap_or_else(|| take_buffer(cpu as usize % CPUS))
}

#[cold]
fn take_buffer(cpu: usize) -> &'static Buffer {
    let Some(buffer) = shared().buffers.iter().find(|it| it.is_taken.swap(1, Acquire) == 0) else {
        shared().too_many_threads.store(1, Relaxed);
        _exit(127);
    };
    static NO_BLOCK: [u64; PADDING.len()] = PADDING;
    // SAFETY: this is an empty run with its padding.
    unsafe { buffer.start_block(NO_BLOCK.as_ptr(), 0) };
    shared().threads.fetch_add(1, Relaxed);
    HIGHEST_CPU.fetch_max(cpu, Relaxed);
    BUFFERS[cpu].store(std::ptr::from_ref(buffer).cast_mut(), Relaxed);
    buffer
}

/// Frees the empty buffer of a thread that is ending.
pub fn release(cpu: c_uint) {
    buffer(cpu).is_taken.store(0, Release);
    BUFFERS[cpu as usize % CPUS].store(null_mut(), Relaxed);
}

/// Only its own thread touches a buffer.
impl Buffer {
    /// # Safety
    /// `length` words, at most 512, and the padding start at `fetches`, and stay for ever.
    #[inline(always)]
    pub unsafe fn start_block(&self, fetches: *const u64, length: usize) {
        self.next_fetch.store(fetches.expose_provenance(), Relaxed);
        self.block_end.store(fetches.addr() + 8 * length, Relaxed);
    }

    /// Records the fetches that are left of the present block.
    #[inline(always)]
    pub fn finish_block(&self) {
        let bytes = self.block_end.load(Relaxed) - self.next_fetch.load(Relaxed);
        self.set_length(self.add_fetches(bytes));
    }

    /// Records the fetches up to the address `after`, and then the access `word`.
    #[inline(always)]
    pub fn access(&self, after: usize, word: u64) {
        let next = self.next_fetch.load(Relaxed);
        let bytes = after.wrapping_sub(next);
        // A second access has no fetch before it. Nor has one that QEMU lays to another block.
        if bytes.wrapping_sub(1) >= self.block_end.load(Relaxed) - next {
            return self.further_access(word);
        }
        let length = self.add_fetches(bytes);
        // SAFETY: the buffer has room beyond `FULL` for a block and an access.
        unsafe { self.start().add(length).write(word) };
        self.set_length(length + 1);
    }

    /// QEMU does a vector or a pair in pieces, which are joined again here.
    fn further_access(&self, word: u64) {
        let length = self.length.load(Relaxed);
        let last = &self.words[length.saturating_sub(1)];
        let (earlier, size) = (last.load(Relaxed), |word: u64| word >> 3 & 255);
        let follows = (earlier >> 11) + size(earlier) == word >> 11 && earlier & 7 == word & 7;
        if length > 0 && follows && size(earlier) + size(word) <= WIDEST_ACCESS {
            return last.store(earlier + (size(word) << 3), Relaxed);
        }
        self.make_room();
        let length = self.length.load(Relaxed);
        self.words[length].store(word, Relaxed);
        self.set_length(length + 1);
    }

    /// Copies the next `bytes` of the block's fetches, and returns the length with them.
    #[inline(always)]
    fn add_fetches(&self, bytes: usize) -> usize {
        self.make_room();
        let (length, next) = (self.length.load(Relaxed), self.next_fetch.load(Relaxed));
        let from = std::ptr::with_exposed_provenance::<u64>(next);
        self.next_fetch.store(next + bytes, Relaxed);
        let mut done = 0;
        loop {
            // SAFETY: both the run and the buffer have padding for the words beyond `bytes`.
            unsafe { copy_nonoverlapping(from.add(done), self.start().add(length + done), 8) };
            done += PADDING.len();
            if done >= bytes / 8 {
                return length + bytes / 8;
            }
        }
    }

    #[inline(always)]
    fn start(&self) -> *mut u64 {
        self.words.as_ptr().cast_mut().cast()
    }

    #[inline(always)]
    fn set_length(&self, length: usize) {
        self.length.store(length, Release);
    }

    #[inline(always)]
    fn make_room(&self) {
        if self.length.load(Relaxed) > FULL {
            self.send();
        }
    }

    /// Moves the records to the ring.
    #[cold]
    pub fn send(&self) {
        // SAFETY: no other thread writes these words.
        let words = unsafe { std::slice::from_raw_parts(self.start(), self.length.load(Relaxed)) };
        // If the process is killed now, records may be missing from its end, but none comes twice.
        send_after(RECORDS, words, || self.set_length(0));
    }
}

/// Adds a frame to the ring, once that has room.
pub fn send(kind: u64, words: &[u64]) {
    send_after(kind, words, || {});
}

fn send_after(kind: u64, words: &[u64], first: impl FnOnce()) {
    let Shared { reader, lock, written, read, ring, .. } = shared();
    let reader = reader.load(Relaxed);
    if reader == 0 || words.is_empty() {
        return first();
    }
    while lock.0.swap(1, Acquire) == 1 {
        wait(reader);
    }
    let start = written.0.load(Relaxed);
    let end = start + 1 + words.len() as u64;
    while end - read.0.load(Acquire) > RING_WORDS as u64 {
        wait(reader);
    }
    ring[start as usize % RING_WORDS].store((words.len() as u64) << 8 | kind, Relaxed);
    let at = (start as usize + 1) % RING_WORDS;
    let (before, after) = words.split_at(words.len().min(RING_WORDS - at));
    let to = |place: usize| ring[place..].as_ptr().cast::<u64>().cast_mut();
    // SAFETY: both parts lie within the ring, where the reader has left room.
    unsafe {
        copy_nonoverlapping(before.as_ptr(), to(at), before.len());
        copy_nonoverlapping(after.as_ptr(), to(0), after.len());
    }
    first();
    written.0.store(end, Release);
    lock.0.store(0, Release);
}

/// Lets others work for a moment. If setway has gone, nobody will ever make room.
fn wait(reader: u32) {
    if std::os::unix::process::parent_id() != reader {
        _exit(127);
    }
    std::thread::sleep(Duration::from_micros(50));
}
