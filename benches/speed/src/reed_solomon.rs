//! libfec's Reed-Solomon (255, 223), the usual way to protect a compressed file from bit errors.

#![allow(unsafe_code)]

use std::ffi::c_int;

use libloading::Library;

const BLOCK_LEN: usize = 255;
const DATA_LEN: usize = 223;

/// Loaded at run time, so that the other benchmarks do not need it.
pub struct ReedSolomon {
    encode: unsafe extern "C" fn(data: *mut u8, parity: *mut u8, pad: c_int),
    decode: unsafe extern "C" fn(
        block: *mut u8,
        erasures: *mut c_int,
        count: c_int,
        pad: c_int,
    ) -> c_int,
    _library: Library,
}

impl ReedSolomon {
    pub fn load() -> Result<Self, libloading::Error> {
        // SAFETY: the types are those of fec.h, and the library stays loaded for as long as they are held.
        unsafe {
            let library = Library::new(libloading::library_filename("fec"))?;
            Ok(Self {
                encode: *library.get(b"encode_rs_8")?,
                decode: *library.get(b"decode_rs_8")?,
                _library: library,
            })
        }
    }

    /// The last block is filled with zeros.
    pub fn encode(&self, bytes: &[u8]) -> Vec<u8> {
        let block = |data: &[u8]| {
            let mut block = [0; BLOCK_LEN];
            block[..data.len()].copy_from_slice(data);
            let (data, parity) = block.split_at_mut(DATA_LEN);
            // SAFETY: the two parts have the lengths that this code reads and writes.
            unsafe { (self.encode)(data.as_mut_ptr(), parity.as_mut_ptr(), 0) };
            block
        };
        bytes.chunks(DATA_LEN).flat_map(block).collect()
    }

    /// Replaces `out` with the data, corrected as far as it can be.
    pub fn decode(&self, blocks: &[u8], out: &mut Vec<u8>) {
        out.clear();
        for &(mut block) in blocks.as_chunks::<BLOCK_LEN>().0 {
            // SAFETY: the block is whole, and without erasures their list may be null.
            unsafe { (self.decode)(block.as_mut_ptr(), std::ptr::null_mut(), 0, 0) };
            out.extend_from_slice(&block[..DATA_LEN]);
        }
    }
}
