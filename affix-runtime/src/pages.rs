//! An allocator that asks for huge pages for large blocks, and gives up politely.
//!
//! A checker fills a few big vectors once and exits, so with 4 KiB pages a fifth of its time is
//! page faults (`docs/performance.md` has the measurement). An allocator crate would do the same,
//! but every checker would have to compile its C. This is the only `unsafe` code in affixc.

#[cfg(not(target_os = "linux"))]
use std::alloc::System as Pages;
use std::alloc::{GlobalAlloc, Layout};
use std::io::{self, Write};
use std::{panic, process};

#[cfg(target_os = "linux")]
use linux::Allocator as Pages;

/// For an executable: where memory runs out, it ends the process with a message and status 2.
pub struct Allocator;

#[cold]
fn out_of_memory() -> ! {
    // Neither call allocates.
    _ = io::stderr().write_all(b"error: out of memory\n");
    process::exit(2)
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

/// Does the same for stacks, which are mapped past the allocator, by code that panics if it cannot.
pub fn end_when_stacks_run_out() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        let is_refused = io::Error::last_os_error().kind() == io::ErrorKind::OutOfMemory;
        if is_refused { out_of_memory() } else { usual(info) }
    }));
}

// SAFETY: each call goes to `Pages` as it came, and what that gives is passed on.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { Pages.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { Pages.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { Pages.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { Pages.realloc(block, layout, size) })
    }
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod linux {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::ptr::null_mut;

    const PAGE: usize = 4 << 10;
    const HUGE_PAGE: usize = 2 << 20;
    const LARGE: usize = 1 << 20;

    pub(super) struct Allocator;

    /// The length of the mapping that holds a block, or `None` if [`System`] holds it.
    ///
    /// The invariant: this depends on the size and alignment alone, and a block is freed or resized
    /// with those that it was last given. So it always goes back to where it came from, whole.
    #[inline]
    fn mapped(size: usize, align: usize) -> Option<usize> {
        (size >= LARGE && align <= PAGE).then(|| size.next_multiple_of(HUGE_PAGE))
    }

    fn or_null(block: *mut libc::c_void) -> *mut u8 {
        if block == libc::MAP_FAILED { null_mut() } else { block.cast() }
    }

    /// Fresh zeroed memory at a page boundary, or null.
    fn map(length: usize) -> *mut u8 {
        let (access, kind) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        // SAFETY: an anonymous mapping at an address that the kernel chooses overlaps nothing.
        let block = or_null(unsafe { libc::mmap(null_mut(), length, access, kind, -1, 0) });
        if !block.is_null() {
            // SAFETY: the range is that mapping, and the advice changes none of its contents.
            unsafe { libc::madvise(block.cast(), length, libc::MADV_HUGEPAGE) };
        }
        block
    }

    // SAFETY: a mapping is at least as long and as aligned as its block, and by the invariant of
    // `mapped` each call below gets a block of its own kind. All else is the caller's contract.
    unsafe impl GlobalAlloc for Allocator {
        #[inline]
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            mapped(layout.size(), layout.align())
                .map_or_else(|| unsafe { System.alloc(layout) }, map)
        }

        #[inline]
        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            mapped(layout.size(), layout.align())
                .map_or_else(|| unsafe { System.alloc_zeroed(layout) }, map)
        }

        #[inline]
        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            match mapped(layout.size(), layout.align()) {
                Some(length) => _ = unsafe { libc::munmap(block.cast(), length) },
                None => unsafe { System.dealloc(block, layout) },
            }
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            match (mapped(layout.size(), layout.align()), mapped(size, layout.align())) {
                (None, None) => unsafe { System.realloc(block, layout, size) },
                (Some(old), Some(new)) => {
                    or_null(unsafe { libc::mremap(block.cast(), old, new, libc::MREMAP_MAYMOVE) })
                }
                _ => unsafe {
                    let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                    if !moved.is_null() {
                        moved.copy_from_nonoverlapping(block, layout.size().min(size));
                        self.dealloc(block, layout);
                    }
                    moved
                },
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[global_allocator]
    static ALLOCATOR: super::Allocator = super::Allocator;

    #[test]
    fn a_block_keeps_its_contents_as_it_grows_and_shrinks() {
        let mut numbers = Vec::new();
        (0..3_000_000_u32).for_each(|number| numbers.push(number));
        for length in [3_000_000, 400_000, 1000] {
            numbers.truncate(length);
            numbers.shrink_to_fit();
            assert!(numbers.iter().copied().eq(0..length as u32));
        }
        assert!(vec![0_u8; 3 << 20].iter().all(|byte| *byte == 0));
    }
}
