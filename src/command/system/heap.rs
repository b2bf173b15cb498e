//! Asks for a heap of huge pages. Faulting in small ones takes a tenth of the time of compressing a megabyte.

/// Anything that fails here only leaves the heap as it was.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
pub fn prepare() {
    const HUGE_PAGE_LEN: usize = 2 << 20;
    /// Address space, of which only the pages in use take memory.
    const RESERVE_LEN: usize = 16 << 20;

    // SAFETY: the settings and the advice change no byte, and the blocks come from `malloc` and are never used.
    unsafe {
        // Large blocks come from the heap too, and what is freed stays there for the next.
        libc::mallopt(libc::M_MMAP_THRESHOLD, RESERVE_LEN as i32 + 4096);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 2 * RESERVE_LEN as i32);
        let reserve = std::hint::black_box(libc::malloc(RESERVE_LEN));
        if reserve.is_null() {
            return;
        }
        let lead = reserve.addr().next_multiple_of(HUGE_PAGE_LEN) - reserve.addr();
        libc::madvise(
            reserve.byte_add(lead),
            RESERVE_LEN - HUGE_PAGE_LEN,
            libc::MADV_HUGEPAGE,
        );
        // Keeping what lies before the first huge page makes later blocks start in that.
        std::hint::black_box(libc::realloc(reserve, lead.max(1)));
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn prepare() {}
