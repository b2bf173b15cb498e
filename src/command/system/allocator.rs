//! Makes running out of memory an error like any other, where Rust would abort.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};

use super::exit::Status;
use super::undo;

/// The system's allocator. When that fails, this undoes the command's unfinished output, says why,
/// and ends the process with status 1.
pub struct CommandAllocator;

// SAFETY: every call goes to `System` as it came, and nothing unwinds.
unsafe impl GlobalAlloc for CommandAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        or_exit(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: likewise.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, len: usize) -> *mut u8 {
        // SAFETY: likewise.
        or_exit(unsafe { System.realloc(block, layout, len) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: likewise.
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        exit_for_lack_of_memory();
    }
    block
}

#[cold]
fn exit_for_lack_of_memory() -> ! {
    if !undo::take_all() {
        undo::wait_for_the_end();
    }
    let _ = io::stderr().write_all(b"rvlcz: out of memory; with -T1 less is needed\n");
    // SAFETY: the call runs none of this program's code.
    unsafe { libc::_exit(u8::from(Status::Error).into()) }
}
