//! `rvz_table`.

use std::ffi::{c_char, c_int};
use std::io::Write;

use rvlcz::{CodeKind, Table};

use crate::arguments::{NewObject, Out, array, cleared, invalid, required, text};
use crate::buffers::Allocated;
use crate::compress_options::CompressOptions;
use crate::failure::{free, guard};

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_table_load(
    bytes: *const u8,
    len: usize,
    table: NewObject<Table>,
) -> c_int {
    guard(|| {
        let table = required("table", cleared(table))?;
        // SAFETY: the header asks for a buffer of this length.
        let bytes = unsafe { array("bytes", bytes, len) }?;
        *table = Some(Box::new(Table::from_bytes(bytes)?));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_table_built_in(name: *const c_char, table: NewObject<Table>) -> c_int {
    guard(|| {
        let table = required("table", cleared(table))?;
        // SAFETY: the header asks for a string.
        let name = unsafe { text("name", name) }?;
        let found = Table::built_in(&name, CodeKind::default())
            .ok_or_else(|| invalid(format!("no built-in table is called {name:?}")))?;
        *table = Some(Box::new(found));
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn rvz_table_learn(
    options: Option<&CompressOptions>,
    samples: *const *const u8,
    lens: *const usize,
    count: usize,
    table: NewObject<Table>,
) -> c_int {
    guard(|| {
        let table = required("table", cleared(table))?;
        // SAFETY: the header asks for `count` pointers.
        let starts = unsafe { array("samples", samples, count) }?;
        // SAFETY: and for as many lengths.
        let lens = unsafe { array("lens", lens, count) }?;
        let mut samples = Vec::new();
        for (&start, &len) in starts.iter().zip(lens) {
            // SAFETY: and for a buffer of each length.
            samples.push(unsafe { array("samples[i]", start, len) }?);
        }
        let options = CompressOptions::or_default(options);
        let learned = match options.record_size {
            Some(size) => Table::learn_with_record_size(&samples, size, options.level),
            None => Table::learn(&samples, options.model, options.level),
        };
        *table = Some(Box::new(learned?));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_table_save(table: Option<&Table>, bytes: Out<*mut u8>, len: Out<usize>) -> c_int {
    guard(|| {
        let len = cleared(len);
        let bytes = required("bytes", cleared(bytes))?;
        let len = required("len", len)?;
        let mut buffer = Allocated::default();
        buffer.write_all(required("table", table)?.as_bytes())?;
        *len = buffer.hand_over(bytes)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_table_id(table: Option<&Table>, id: Out<u32>) -> c_int {
    guard(|| {
        let id = required("id", cleared(id))?;
        *id = required("table", table)?.id();
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_table_free(table: Option<Box<Table>>) {
    free(table);
}
