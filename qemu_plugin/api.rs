//! The part of QEMU's plugin interface that is used, and of the C library.
//!
//! Versions 1 to 6 agree on all of it. In version 7, a callback loses the plugin's id as its first
//! argument and gains the user's data as its last, which registering it then takes too. Earlier
//! versions never look at that further argument.

use std::ffi::{c_char, c_int, c_uint, c_void};

pub type Id = u64;
pub type Data = *mut c_void;
/// A callback whose arguments depend on the version.
pub type Callback = *const ();

pub const NO_REGISTERS: c_int = 0;
pub const READS_AND_WRITES: c_int = 3;

/// The start of `qemu_info_t`.
#[repr(C)]
pub struct Info {
    pub target: *const c_char,
    _least_version: c_int,
    pub version: c_int,
}

/// A translation block: instructions that run one after another.
#[repr(C)]
pub struct Block([u8; 0]);

#[repr(C)]
pub struct Instruction([u8; 0]);

type OnExecution = unsafe extern "C" fn(c_uint, Data);
type OnAccess = unsafe extern "C" fn(c_uint, u32, u64, Data);

unsafe extern "C" {
    pub fn qemu_plugin_register_vcpu_tb_trans_cb(id: Id, callback: Callback, data: Data);
    pub fn qemu_plugin_register_vcpu_syscall_cb(id: Id, callback: Callback, data: Data);
    pub fn qemu_plugin_register_vcpu_syscall_ret_cb(id: Id, callback: Callback, data: Data);
    pub fn qemu_plugin_register_vcpu_tb_exec_cb(
        block: *mut Block,
        callback: OnExecution,
        flags: c_int,
        data: Data,
    );
    pub fn qemu_plugin_register_vcpu_insn_exec_cb(
        instruction: *mut Instruction,
        callback: OnExecution,
        flags: c_int,
        data: Data,
    );
    pub fn qemu_plugin_register_vcpu_mem_cb(
        instruction: *mut Instruction,
        callback: OnAccess,
        flags: c_int,
        which: c_int,
        data: Data,
    );
    pub fn qemu_plugin_tb_n_insns(block: *mut Block) -> usize;
    pub fn qemu_plugin_tb_get_insn(block: *mut Block, index: usize) -> *mut Instruction;
    pub fn qemu_plugin_insn_vaddr(instruction: *mut Instruction) -> u64;
    pub fn qemu_plugin_insn_size(instruction: *mut Instruction) -> usize;
    pub fn qemu_plugin_insn_haddr(instruction: *mut Instruction) -> *const c_void;
    pub fn qemu_plugin_start_code() -> u64;
    pub safe fn qemu_plugin_mem_size_shift(info: u32) -> c_uint;
    pub safe fn qemu_plugin_mem_is_store(info: u32) -> bool;
}

/// Linux's values on x86, Arm and RISC-V.
pub const PROT_READ_WRITE: c_int = 3;
pub const MAP_SHARED: c_int = 1;
pub const MAP_FIXED_PRIVATE_ANONYMOUS: c_int = 0x32;

type Hook = Option<extern "C" fn()>;

unsafe extern "C" {
    pub fn mmap(
        at: Data,
        length: usize,
        prot: c_int,
        flags: c_int,
        fd: c_int,
        offset: isize,
    ) -> Data;
    pub safe fn pthread_atfork(before: Hook, in_parent: Hook, in_child: Hook) -> c_int;
    pub safe fn _exit(status: c_int) -> !;
}
