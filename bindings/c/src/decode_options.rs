//! `rvz_decode_options`.

use std::ffi::c_int;

use rvlcz::{Gaps, Table};

use crate::arguments::{NewObject, choice, cleared, flag, invalid, required, threads, within};
use crate::failure::{Failure, free, guard};

const REPAIR: c_int = 200;
const EFFORT: c_int = 201;
const STRICT: c_int = 202;
const SKIP_GAPS: c_int = 203;
const MAX_GAP: c_int = 204;
const PATIENCE: c_int = 205;
const KEEP_RANGES: c_int = 206;
const THREADS: c_int = 207;

#[derive(Clone, Default)]
pub struct DecodeOptions {
    pub library: rvlcz::DecodeOptions,
    // These two shape the report.
    pub is_strict: bool,
    pub drops_ranges: bool,
}

impl DecodeOptions {
    fn set(&mut self, option: c_int, value: u64) -> Result<(), Failure> {
        let options = self.library.clone();
        self.library = match option {
            REPAIR => options.repair(flag("RVZ_DECODE_REPAIR", value)?),
            EFFORT => options.effort(within("RVZ_DECODE_EFFORT", value, 0..=9)?),
            STRICT => {
                self.is_strict = flag("RVZ_DECODE_STRICT", value)?;
                options.strict(self.is_strict)
            }
            SKIP_GAPS => options.gaps(choice(
                "RVZ_DECODE_SKIP_GAPS",
                value,
                &[Gaps::Zero, Gaps::Skip],
            )?),
            MAX_GAP => options.max_gap(value),
            PATIENCE => {
                options.patience(within("RVZ_DECODE_PATIENCE", value, 0..=u32::MAX.into())?)
            }
            KEEP_RANGES => {
                self.drops_ranges = !flag("RVZ_DECODE_KEEP_RANGES", value)?;
                options
            }
            THREADS => options.threads(threads("RVZ_DECODE_THREADS", value)?),
            _ => return Err(invalid(format!("{option} is not an RVZ_DECODE_ option"))),
        };
        Ok(())
    }
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decode_options_new(options: NewObject<DecodeOptions>) -> c_int {
    guard(|| {
        *required("options", cleared(options))? = Some(Box::default());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decode_options_set(
    options: Option<&mut DecodeOptions>,
    option: c_int,
    value: u64,
) -> c_int {
    guard(|| required("options", options)?.set(option, value))
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decode_options_add_table(
    options: Option<&mut DecodeOptions>,
    table: Option<&Table>,
) -> c_int {
    guard(|| {
        let options = &mut required("options", options)?.library;
        *options = options.clone().table(required("table", table)?.clone());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn rvz_decode_options_free(options: Option<Box<DecodeOptions>>) {
    free(options);
}
