//! `rvz_compress_options`.

use std::ffi::c_int;

use rvlcz::{Model, Protection, Table};

use crate::arguments::{NewObject, choice, cleared, flag, invalid, required, threads, within};
use crate::failure::{Failure, free, guard};

const LEVEL: c_int = 100;
const MODEL: c_int = 101;
const PACKET_SIZE: c_int = 102;
const PROTECTION: c_int = 103;
const PARITY: c_int = 104;
const RECORD_SIZE: c_int = 105;
const STORE_TABLE: c_int = 106;
const SALT: c_int = 107;
const ARMOR: c_int = 108;
const THREADS: c_int = 109;

/// In the order of their numbers in the header.
const MODELS: [Model; 4] = [Model::Auto, Model::Bytes, Model::Phrases, Model::Records];
const PROTECTIONS: [Protection; 4] = [
    Protection::Light,
    Protection::Normal,
    Protection::Heavy,
    Protection::Max,
];

#[derive(Clone)]
pub struct CompressOptions {
    pub library: rvlcz::CompressOptions,
    // Learning a table takes these three by themselves.
    pub level: u8,
    pub model: Model,
    pub record_size: Option<usize>,
}

impl Default for CompressOptions {
    fn default() -> Self {
        Self {
            library: rvlcz::CompressOptions::new(),
            level: rvlcz::CompressOptions::DEFAULT_LEVEL,
            model: Model::default(),
            record_size: None,
        }
    }
}

impl CompressOptions {
    pub fn or_default(given: Option<&Self>) -> Self {
        given.cloned().unwrap_or_default()
    }

    fn set(&mut self, option: c_int, value: u64) -> Result<(), Failure> {
        let options = self.library.clone();
        self.library = match option {
            LEVEL => {
                self.level = within("RVZ_COMPRESS_LEVEL", value, 1..=9)?;
                options.level(self.level)
            }
            MODEL => {
                self.model = choice("RVZ_COMPRESS_MODEL", value, &MODELS)?;
                options.model(self.model)
            }
            RECORD_SIZE => {
                let size = within("RVZ_COMPRESS_RECORD_SIZE", value, 1..=8192)?;
                self.record_size = Some(size);
                options.record_size(size)
            }
            PACKET_SIZE => {
                options.packet_size(within("RVZ_COMPRESS_PACKET_SIZE", value, 64..=4096)?)
            }
            PROTECTION => {
                options.protection(choice("RVZ_COMPRESS_PROTECTION", value, &PROTECTIONS)?)
            }
            PARITY => options.parity(within("RVZ_COMPRESS_PARITY", value, 0..=100)?),
            STORE_TABLE => options.store_table(flag("RVZ_COMPRESS_STORE_TABLE", value)?),
            SALT => options.salt(value),
            ARMOR => options.armor(flag("RVZ_COMPRESS_ARMOR", value)?),
            THREADS => options.threads(threads("RVZ_COMPRESS_THREADS", value)?),
            _ => return Err(invalid(format!("{option} is not an RVZ_COMPRESS_ option"))),
        };
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn rvz_compress_options_new(options: NewObject<CompressOptions>) -> c_int {
    guard(|| {
        *required("options", cleared(options))? = Some(Box::default());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_compress_options_set(
    options: Option<&mut CompressOptions>,
    option: c_int,
    value: u64,
) -> c_int {
    guard(|| required("options", options)?.set(option, value))
}

#[unsafe(no_mangle)]
extern "C" fn rvz_compress_options_set_table(
    options: Option<&mut CompressOptions>,
    table: Option<&Table>,
) -> c_int {
    guard(|| {
        let options = &mut required("options", options)?.library;
        *options = options.clone().table(required("table", table)?.clone());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_compress_options_free(options: Option<Box<CompressOptions>>) {
    free(options);
}
