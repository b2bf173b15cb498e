//! zstd's Huffman coder, in the blocks of 128 KiB and four streams that zstd itself uses.

#![allow(unsafe_code)]

use std::ffi::{c_int, c_uint, c_void};

const BLOCK_LEN: usize = 128 << 10;
const TABLE_LOG: u32 = 11;
const LARGEST_TABLE_LOG: u32 = 12;

// These are in the library that the zstd crate links, though not in its bindings.
unsafe extern "C" {
    fn HUF_compress4X_repeat(
        dst: *mut u8,
        dst_size: usize,
        src: *const u8,
        src_size: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut c_void,
        workspace_size: usize,
        table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;

    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        dst: *mut u8,
        dst_size: usize,
        src: *const u8,
        src_size: usize,
        workspace: *mut c_void,
        workspace_size: usize,
        flags: c_int,
    ) -> usize;
}

/// `HUF_flags_bmi2`, which also selects its assembly loops.
fn flags() -> c_int {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("bmi2").into();
    #[cfg(not(target_arch = "x86_64"))]
    0
}

/// The compressed blocks. One that huff0 cannot shrink is kept as it is.
#[derive(Default)]
pub struct Blocks {
    bytes: Vec<u8>,
    lens: Vec<usize>,
}

/// Replaces what is in `blocks`, and reuses their memory.
pub fn compress(input: &[u8], Blocks { bytes, lens }: &mut Blocks) {
    bytes.clear();
    bytes.reserve(input.len() + BLOCK_LEN);
    lens.clear();
    let (mut workspace, mut table) = ([0_u64; 2048], [0_usize; 258]);
    for block in input.chunks(BLOCK_LEN) {
        let (start, spare) = (bytes.len(), bytes.spare_capacity_mut());
        // SAFETY: each pointer comes with its buffer's size, and the table has room for 256 symbols.
        let len = unsafe {
            HUF_compress4X_repeat(
                spare.as_mut_ptr().cast(),
                spare.len(),
                block.as_ptr(),
                block.len(),
                255,
                TABLE_LOG,
                workspace.as_mut_ptr().cast(),
                size_of_val(&workspace),
                table.as_mut_ptr(),
                &mut 0,
                flags(),
            )
        };
        if (2..block.len()).contains(&len) {
            // SAFETY: huff0 has written that many bytes.
            unsafe { bytes.set_len(start + len) };
        } else {
            bytes.extend_from_slice(block);
        }
        lens.push(bytes.len() - start);
    }
}

/// `output` is as long as the original.
pub fn decode(blocks: &Blocks, output: &mut [u8]) {
    let (mut workspace, mut table) = ([0_u64; 1024], [0_u32; 1 + (1 << LARGEST_TABLE_LOG)]);
    let mut rest = &blocks.bytes[..];
    for (block, &len) in output.chunks_mut(BLOCK_LEN).zip(&blocks.lens) {
        let packed = rest.split_off(..len).unwrap();
        if len == block.len() {
            block.copy_from_slice(packed);
            continue;
        }
        // The first cell tells huff0 how large the table is.
        table[0] = LARGEST_TABLE_LOG * 0x0100_0001;
        // SAFETY: each pointer comes with its buffer's size, or has it in its first cell.
        let written = unsafe {
            HUF_decompress4X_hufOnly_wksp(
                table.as_mut_ptr(),
                block.as_mut_ptr(),
                block.len(),
                packed.as_ptr(),
                len,
                workspace.as_mut_ptr().cast(),
                size_of_val(&workspace),
                flags(),
            )
        };
        assert_eq!(written, block.len());
    }
}
