//! `--merge`: makes one input of several copies.

use std::io::{Read, Seek, Write};

use rvlcz::{Error, Merged};

use super::pass::open_compressed;
use crate::command::files::Input;
use crate::command::flags::Sources;
use crate::command::system::{Failure, Progress};

/// The result waits in a temporary file. Returns the copies too, which no output may replace.
pub fn open_merged(sources: &Sources, is_quiet: bool) -> Result<(Input, Vec<Input>), Failure> {
    let open = |path| {
        let mut copy = open_compressed(path, false)?;
        copy.spool().map(|_| copy)
    };
    let copies: Vec<_> = sources.paths().map(open).collect::<Result<_, _>>()?;
    if copies.len() < 2 {
        return Err(Failure::usage("--merge takes two copies or more"));
    }
    let names = |indices: &mut dyn Iterator<Item = usize>| {
        Vec::from_iter(indices.map(|index| copies[index].name())).join(", ")
    };
    let name = names(&mut (0..copies.len()));
    let mut merged = Merged::new(copies.iter().map(Input::file)).map_err(|error| match error {
        Error::DifferentFiles { others } => {
            let most = names(&mut (0..copies.len()).filter(|index| !others.contains(index)));
            Failure::new(
                names(&mut others.into_iter()),
                format_args!("not the same file as {most}"),
            )
        }
        error => Failure::library(&name, error),
    })?;
    let mut file = tempfile::tempfile().map_err(Failure::temporary)?;
    let (mut progress, mut buffer) = (Progress::new("merging", None, is_quiet), vec![0; 256 << 10]);
    while let len @ 1.. = merged
        .read(&mut buffer)
        .map_err(|error| Failure::io(&name, error))?
    {
        file.write_all(&buffer[..len]).map_err(Failure::temporary)?;
        let (done, total) = merged.progress();
        progress.set(done, total);
    }
    file.rewind().map_err(Failure::temporary)?;
    Ok((Input::temporary(name, file)?, copies))
}
