//! libfec's Reed-Solomon (255, 223), the usual way to protect a compressed file from bit errors.

#![allow(unsafe_code)]

use std::ffi::c_int;

const BLOCK_LEN: usize = 255;
const DATA_LEN: usize = 223;

#[link(name = "fec")]
unsafe extern "C" {
    fn encode_rs_8(data: *mut u8, parity: *mut u8, pad: c_int);
    fn decode_rs_8(block: *mut u8, erasures: *mut c_int, erasure_count: c_int, pad: c_int)
    -> c_int;
}

/// The last block is filled with zeros.
pub fn encode(bytes: &[u8]) -> Vec<u8> {
    let block = |data: &[u8]| {
        let mut block = [0; BLOCK_LEN];
        block[..data.len()].copy_from_slice(data);
        let (data, parity) = block.split_at_mut(DATA_LEN);
        // SAFETY: the two parts have the lengths that this code reads and writes.
        unsafe { encode_rs_8(data.as_mut_ptr(), parity.as_mut_ptr(), 0) };
        block
    };
    bytes.chunks(DATA_LEN).flat_map(block).collect()
}

/// Replaces `out` with the data, corrected as far as it can be.
pub fn decode(blocks: &[u8], out: &mut Vec<u8>) {
    out.clear();
    for &(mut block) in blocks.as_chunks::<BLOCK_LEN>().0 {
        // SAFETY: the block is whole, and without erasures their list may be null.
        unsafe { decode_rs_8(block.as_mut_ptr(), std::ptr::null_mut(), 0, 0) };
        out.extend_from_slice(&block[..DATA_LEN]);
    }
}
