//! setway's plugin for QEMU's user mode. `build.rs` compiles it, and the command carries it inside.
//!
//! QEMU calls it once for each block that runs and once for each data access. A block's fetches are
//! made into swt words when it is translated, and copied out as far as each call shows it has come.
#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

mod api;
mod shared;
mod writer;

use std::collections::BTreeSet;
use std::ffi::{CStr, c_char, c_int, c_uint};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI32, AtomicU64};

use api::*;
use shared::*;
use writer::{PADDING, shared};

/// No one version loads in every QEMU, so setway sets this in its copy of the plugin.
#[unsafe(no_mangle)]
#[allow(non_upper_case_globals)]
static qemu_plugin_version: i32 = VERSION_UNSET;

/// The interface's version if the program is for AArch64, and else 0.
static AARCH64_VERSION: AtomicI32 = AtomicI32::new(0);

/// # Safety
/// QEMU calls this once, with one argument: `shared=PATH`.
#[unsafe(no_mangle)]
unsafe extern "C" fn qemu_plugin_install(
    id: Id,
    info: &Info,
    count: c_int,
    arguments: *const *const c_char,
) -> c_int {
    // SAFETY: QEMU passes `count` strings, and the target's name.
    let (argument, target) =
        unsafe { ((count == 1).then(|| CStr::from_ptr(*arguments)), CStr::from_ptr(info.target)) };
    let path = argument.and_then(|it| it.to_str().ok()?.strip_prefix("shared="));
    if path.and_then(writer::attach).is_none() {
        return 1;
    }
    AARCH64_VERSION.store(if target == c"aarch64" { info.version } else { 0 }, Relaxed);
    let [translation, call, result]: [Callback; 3] = if info.version < 7 {
        [translated_with_id as _, called_with_id as _, returned_with_id as _]
    } else {
        [translated as _, called as _, returned as _]
    };
    // SAFETY: each callback has this version's form, up to the last argument that it reads.
    unsafe {
        qemu_plugin_register_vcpu_tb_trans_cb(id, translation, std::ptr::null_mut());
        qemu_plugin_register_vcpu_syscall_cb(id, call, std::ptr::null_mut());
        qemu_plugin_register_vcpu_syscall_ret_cb(id, result, std::ptr::null_mut());
    }
    shared().is_installed.store(1, Relaxed);
    0
}

unsafe extern "C" fn translated_with_id(_: Id, block: *mut Block) {
    // SAFETY: the block is QEMU's.
    unsafe { translated(block) }
}

#[rustfmt::skip]
extern "C" fn called_with_id(_: Id, cpu: c_uint, number: u64, a: u64, b: u64, c: u64, d: u64, e: u64, f: u64) {
    called(cpu, number, a, b, c, d, e, f);
}

extern "C" fn returned_with_id(_: Id, cpu: c_uint, number: u64, result: u64) {
    returned(cpu, number, result);
}

/// # Safety
/// QEMU has just translated `block`.
unsafe extern "C" fn translated(block: *mut Block) {
    /// Each run of fetches: its length, its words and some padding. QEMU may translate code again
    /// and again, so equal runs are kept once.
    static RUNS: Mutex<BTreeSet<&[u64]>> = Mutex::new(BTreeSet::new());
    let Ok(mut runs) = RUNS.lock() else { return };
    // SAFETY: the block and its instructions last until this returns, and the runs for ever.
    unsafe {
        let instruction = |index| qemu_plugin_tb_get_insn(block, index);
        let all: Vec<_> = (0..qemu_plugin_tb_n_insns(block)).map(instruction).collect();
        let (Some(&first), Some(&last)) = (all.first(), all.last()) else { return };
        if runs.is_empty() {
            writer::send(START, &[qemu_plugin_start_code(), qemu_plugin_insn_vaddr(first)]);
        }
        // QEMU 7.2 lists an x86 instruction that it has put off for crossing a page. So one that may
        // cross is a run of its own, which counts only if it is executed.
        let may_cross = all.len() > 1 && qemu_plugin_insn_vaddr(last) % 4096 > 4096 - 15;
        for run in all.chunks(all.len() - usize::from(may_cross)) {
            let fetch = |&it: &_| {
                qemu_plugin_insn_vaddr(it) << 11 | (qemu_plugin_insn_size(it) as u64 & 255) << 3 | 2
            };
            let fetches = [run.len() as u64].into_iter().chain(run.iter().map(fetch));
            let words: Vec<_> = fetches.chain(PADDING).collect();
            let words = runs.get(&words[..]).copied().unwrap_or_else(|| words.leak());
            runs.insert(words);
            let at = |index: usize| words.as_ptr().add(index).cast_mut().cast();
            if run[0] == first {
                qemu_plugin_register_vcpu_tb_exec_cb(block, entered, NO_REGISTERS, at(0));
            } else {
                qemu_plugin_register_vcpu_insn_exec_cb(last, entered, NO_REGISTERS, at(0));
            }
            for (index, &it) in run.iter().enumerate() {
                let after = at(index + 2);
                qemu_plugin_register_vcpu_mem_cb(
                    it,
                    accessed,
                    NO_REGISTERS,
                    READS_AND_WRITES,
                    after,
                );
            }
        }
        if let version @ 1.. = AARCH64_VERSION.load(Relaxed) {
            let codes =
                all.iter().filter_map(|&it| qemu_plugin_insn_haddr(it).cast::<u32>().as_ref());
            let hides = codes.copied().any(|code| hides_accesses(u32::from_le(code), version));
            shared().hides_accesses.fetch_or(hides.into(), Relaxed);
        }
    }
}

/// Whether QEMU does this AArch64 instruction's accesses without telling plugins.
fn hides_accesses(code: u32, version: i32) -> bool {
    let zeroes_a_line = code & !31 == 0xd50b_7420;
    let copies_or_sets = code & 0x3b20_0c00 == 0x1900_0400;
    let is_sve_access = code & 0x9e00_0000 == 0x8400_0000;
    zeroes_a_line || copies_or_sets || (is_sve_access && version < 2)
}

/// # Safety
/// `run` is a run of fetches from [`translated`], which is about to be executed.
unsafe extern "C" fn entered(cpu: c_uint, run: Data) {
    let (buffer, run) = (writer::buffer(cpu), run.cast::<u64>());
    buffer.finish_block();
    // SAFETY: a run starts with its length.
    unsafe { buffer.start_block(run.add(1), run.read() as usize) }
}

/// # Safety
/// `after` follows the fetch of the instruction that made the access, in its run.
unsafe extern "C" fn accessed(cpu: c_uint, info: u32, address: u64, after: Data) {
    writer::buffer(cpu).access(after.addr(), address << 11 | size_and_kind(info));
}

/// The low bits of an access's swt word. Asking QEMU takes two calls, so its answers are kept.
#[inline(always)]
fn size_and_kind(info: u32) -> u64 {
    static KNOWN: [AtomicU64; 256] = [const { AtomicU64::new(u64::MAX) }; 256];
    #[cold]
    fn ask(info: u32, entry: &AtomicU64) -> u64 {
        let bits =
            8 << qemu_plugin_mem_size_shift(info) | u64::from(qemu_plugin_mem_is_store(info));
        entry.store(bits << 32 | u64::from(info), Relaxed);
        bits
    }
    let entry = &KNOWN[(info.wrapping_mul(0x9e37_79b1) >> 24) as usize];
    let known = entry.load(Relaxed);
    if known as u32 == info { known >> 32 } else { ask(info, entry) }
}

fn watched(number: u64) -> Option<usize> {
    shared().calls.iter().position(|call| call.load(Relaxed) == number)
}

/// A system call may never return, so all that came before it is sent first.
extern "C" fn called(cpu: c_uint, number: u64, a: u64, b: u64, c: u64, d: u64, e: u64, f: u64) {
    let buffer = writer::buffer(cpu);
    buffer.finish_block();
    buffer.send();
    buffer.arguments.iter().zip([a, b, c, d, e, f]).for_each(|(to, it)| to.store(it, Relaxed));
    match watched(number) {
        Some(EXECVE | EXECVEAT) => _ = shared().execs.fetch_add(1, Relaxed),
        Some(EXIT_THREAD) => writer::release(cpu),
        _ => {}
    }
}

extern "C" fn returned(cpu: c_uint, number: u64, result: u64) {
    match watched(number) {
        Some(EXECVE | EXECVEAT) => _ = shared().execs.fetch_sub(1, Relaxed),
        Some(call @ (MMAP | MREMAP | BRK)) => {
            let arguments = writer::buffer(cpu).arguments.each_ref().map(|it| it.load(Relaxed));
            let descriptor = format!("/proc/self/fd/{}", arguments[4] as i32);
            let path = std::fs::read_link(descriptor).ok().filter(|_| call == MMAP);
            let mut path = path.unwrap_or_default().into_os_string().into_encoded_bytes();
            path.resize(path.len().next_multiple_of(8), 0);
            let path = path.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes));
            let words = [call as u64, result].into_iter().chain(arguments).chain(path);
            writer::send(CALL, &Vec::from_iter(words));
        }
        _ => {}
    }
}
