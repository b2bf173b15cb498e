//! Compresses a file for a medium.

use std::io::{self, BufReader, BufWriter};

use rvlcz::{CompressOptions, Medium, Writer};
use serde_json::Value;

use crate::failure::Failure;
use crate::worker::{Input, Output};

const READ_LEN: usize = 1 << 20;

pub fn compress(medium: &str) -> Result<Value, Failure> {
    let medium = match medium {
        "disk" => Medium::Disk,
        "card" => Medium::Card,
        "radio" => Medium::Radio,
        "serial" => Medium::SerialLine,
        _ => return Err(Failure::other(format!("{medium} is no known medium"))),
    };
    let options = CompressOptions::for_medium(medium);
    let mut writer = Writer::new(BufWriter::new(Output::Bytes), &options)?;
    io::copy(
        &mut BufReader::with_capacity(READ_LEN, Input::file(0)),
        &mut writer,
    )?;
    writer.finish()?;
    Ok(Value::Null)
}
