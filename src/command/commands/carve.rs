//! `rvlcz carve`: writes each original that a raw image holds as a file of its own.

use std::fs;
use std::path::PathBuf;

use rvlcz::{DecodeOptions, Image, Summary};
use serde_json::json;

use crate::command::decoding::{Delivery, open_compressed};
use crate::command::files::{Durability, Input, Medium, Output};
use crate::command::flags::{Common, Filling, Recovery, Tables};
use crate::command::system::units::{count, percent};
use crate::command::system::{Failure, Progress, Status, console};

const FIRST_LINE_LEN: usize = 60;

pub const EXAMPLES: &str = "\
The image is only read. Files are numbered in the order in which they first appear in it. The exit
status is 3 if a file has damage left or lacks its end.

Examples:
  rvlcz carve card.img -o found
  sudo rvlcz carve /dev/mmcblk0 -o found --json";

#[derive(clap::Args)]
pub struct Arguments {
    /// The image or device to read
    image: PathBuf,
    /// Write the files into FOLDER, which is created if it is missing
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Overwrite existing files
    #[arg(short, long)]
    force: bool,
    /// Print the listing as JSON, a line for each file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    tables: Tables,
    #[command(flatten)]
    recovery: Recovery,
    #[command(flatten)]
    filling: Filling,
}

impl Arguments {
    pub fn run(&self) -> Result<Status, Failure> {
        let options = self
            .filling
            .apply(self.recovery.options(&self.tables, &self.common)?);
        let mut input = open_compressed(Some(&self.image), false)?;
        fs::create_dir_all(&self.output)
            .map_err(|error| Failure::io(self.output.display(), error))?;
        let len = input.spool()?;
        let mut progress = Progress::new(input.name(), Some(len), self.common.quiet);
        let image = Image::scan(input.file(), |done| progress.advance(done));
        let mut image = image.map_err(|error| Failure::library(input.name(), error))?;
        drop(progress);
        if image.unreadable() > 0 {
            console::say(format_args!(
                "{}: could not read {}",
                input.name(),
                count(image.unreadable(), "byte")
            ));
        }
        if image.is_empty() {
            return Err(Failure::new(input.name(), "holds no rvlcz packets"));
        }
        let mut worst = Status::Success;
        if image.is_overfull() {
            console::say(format_args!(
                "{}: has too many pieces to list them all; carve it in parts",
                input.name()
            ));
            worst = Status::Damaged.remember();
        }
        for index in 0..image.len() {
            worst = worst.max(console::carry_on(
                self.write(&input, &mut image, index, &options),
            )?);
        }
        Ok(worst)
    }

    fn write(
        &self,
        input: &Input,
        image: &mut Image<&Medium>,
        index: usize,
        options: &DecodeOptions,
    ) -> Result<Status, Failure> {
        let path = self.output.join(format!("{:04}", index + 1));
        let (mut output, name) = (
            Output::create_about(&path, self.force, input)?,
            path.display().to_string(),
        );
        let (mut progress, mut start) = (Progress::new(&name, None, self.common.quiet), Vec::new());
        let mut delivery = Delivery::new(&mut output, &name, self.filling.gaps());
        let summary = image.decode(index, options, |chunk| {
            let proven = chunk
                .parts()
                .filter(|(span, _)| span.status.is_proven())
                .flat_map(|(_, bytes)| bytes);
            start.extend(proven.take(FIRST_LINE_LEN - start.len()));
            progress.advance(chunk.bytes().len() as u64);
            Ok(delivery.put(&chunk)?)
        });
        let summary = summary.map_err(|error| Failure::library(&name, error))?;
        drop(progress);
        output.finish(Durability::Cached)?;
        let status = match summary.is_whole() {
            true => Status::Success,
            false => Status::Damaged.remember(),
        };
        let first_line = String::from_utf8_lossy(&start);
        self.list(
            &name,
            &summary,
            first_line.lines().next().unwrap_or_default(),
        )?;
        Ok(status)
    }

    fn list(&self, name: &str, summary: &Summary, first_line: &str) -> Result<(), Failure> {
        let (total, proven) = (summary.total(), summary.intact + summary.repaired);
        if self.json {
            let json = json!({
                "file": name,
                "whole": summary.is_whole(),
                "complete": summary.is_complete,
                "mixed": summary.is_mixed,
                "bytes": {"total": total, "intact": summary.intact, "repaired": summary.repaired, "estimated": summary.estimated, "lost": summary.lost},
                "first_line": first_line,
            });
            return console::print(format_args!("{json}\n"));
        }
        let first_line = if first_line
            .matches(['\0', char::REPLACEMENT_CHARACTER])
            .count()
            > 1
        {
            "(binary)"
        } else {
            first_line
        };
        let state = match summary.is_whole() {
            true => "whole".to_owned(),
            false if summary.is_mixed => "mixed".to_owned(),
            false => format!(
                "{} proven{}",
                percent(proven, total),
                if summary.is_complete { "" } else { ", cut" }
            ),
        };
        console::print(format_args!(
            "{}  {total:>12}  {state:18}  {}\n",
            console::printable(name),
            console::printable(first_line)
        ))
    }
}
