//! `repair --in-place`: replaces a file that has rotted, once its replacement is known to be sound.

use std::path::Path;

use rvlcz::{CompressOptions, DecodeOptions, Summary};

use super::rewrite::rewrite;
use crate::command::decoding::{Findings, Outcome, decode_all, is_pristine};
use crate::command::files::{Input, Replacement};
use crate::command::flags::Common;
use crate::command::system::{Failure, Status, console};

/// What a file decodes to.
struct Content {
    outcome: Outcome,
    checksum: u32,
    start: Vec<u8>,
}

pub(super) struct Healer<'a> {
    pub decoding: DecodeOptions,
    pub common: &'a Common,
}

impl Healer<'_> {
    pub fn heal(&self, path: Option<&Path>) -> Result<Status, Failure> {
        let path = path.ok_or_else(|| Failure::usage("--in-place needs a FILE"))?;
        let input = Input::open(Some(path))?;
        if input.inherited().is_none() {
            return Err(Failure::new(input.name(), "is not a regular file"));
        }
        let mut findings = Findings::default();
        let content = self.read(&input, &mut findings)?;
        let summary = &content.outcome.summary;
        let name = input.name().to_owned();
        let say = |text: &str| console::say(format_args!("{name}: {text}"));
        if !summary.is_whole() {
            findings.conclude(&input, &content.outcome, self.common)?;
            say("left as it is, since it does not come out whole");
            return Ok(Status::Damaged);
        }
        if is_pristine(&input, &content.outcome)? {
            self.common.verbose.then(|| say("needs no repair"));
            return Ok(Status::Success);
        }
        let is_sound = |replacement: &Replacement| {
            let copy = replacement.read_back()?;
            let found = match self.read(&copy, &mut Findings::default()) {
                Err(Failure::NotCompressed(_)) => return Ok(false),
                found => found?,
            };
            let facts = |summary: &Summary| (summary.is_whole(), summary.total());
            let is_same = facts(&found.outcome.summary) == facts(summary)
                && found.checksum == content.checksum;
            Ok::<_, Failure>(is_same && is_pristine(&copy, &found.outcome)?)
        };
        let mut replacement = Replacement::create(path, &input)?;
        rvlcz::restore(input.file(), &mut replacement)
            .map_err(|error| Failure::library(input.name(), error))?;
        let mut news = "restored";
        if !is_sound(&replacement)? {
            // Such as a table's spare shard, in a file without parity.
            news = "some packets were gone for good, so it was compressed again";
            let options =
                CompressOptions::exactly_like(summary, &content.start).threads(self.common.threads);
            let empty = Replacement::create(path, &input)?;
            (replacement, _) = rewrite(
                &input,
                summary,
                (&self.decoding, &options),
                empty,
                self.common.quiet,
                |_| Ok(()),
            )?;
            if !is_sound(&replacement)? {
                return Err(Failure::new(
                    input.name(),
                    "left as it is, since its new copy did not read back the same",
                ));
            }
        }
        replacement.finish(input)?;
        if !self.common.quiet {
            say(news);
        }
        Ok(Status::Success)
    }

    fn read(&self, input: &Input, findings: &mut Findings) -> Result<Content, Failure> {
        let (mut checksum, mut start) = (0, Vec::new());
        let outcome = decode_all(input, &self.decoding, self.common.quiet, |chunk| {
            let bytes = chunk.bytes();
            checksum = crc32c::crc32c_append(checksum, bytes);
            start.extend_from_slice(
                &bytes[..bytes.len().min(CompressOptions::TELLING_LEN - start.len())],
            );
            findings.add(chunk.spans())
        })?;
        Ok(Content {
            outcome,
            checksum,
            start,
        })
    }
}
