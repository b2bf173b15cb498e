//! The C library. include/rvlcz.h documents each function, and says what its caller must ensure.

#![allow(unsafe_code, reason = "C passes raw pointers")]

#[cfg(panic = "abort")]
compile_error!("the C library turns panics into errors, and so needs them to unwind");

mod arguments;
mod bare;
mod buffers;
mod compress;
mod compress_options;
mod decode;
mod decode_options;
mod failure;
mod report;
mod stream;
mod table;

use std::ffi::c_char;

#[unsafe(no_mangle)]
extern "C" fn rvz_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
