//! Flags that are numbers, such as gzip's `-9` and tail's `-20`, which the parser would take a digit
//! at a time.

use std::ffi::OsString;
use std::path::Path;

use crate::command::system::Failure;

/// The short flags of `compress` that take a value, which may be joined to them.
const WITH_VALUES: [char; 3] = ['o', 'S', 'T'];

/// Rewrites `tail -20` as `tail --lines=20`, and refuses a level such as `-12`.
pub fn spell_out(
    mut arguments: Vec<OsString>,
    is_subcommand: fn(&str) -> bool,
) -> Result<Vec<OsString>, Failure> {
    let word = |index: usize| arguments.get(index).and_then(|word| word.to_str());
    let flags = 1..arguments
        .iter()
        .position(|word| word == "--")
        .unwrap_or(arguments.len());
    match word(1).filter(|word| is_subcommand(word)) {
        Some("tail") => {
            let is_value = |index: usize| {
                word(index - 1).is_some_and(|flag| {
                    matches!(flag, "--lines" | "--bytes")
                        || flag.starts_with('-')
                            && !flag.starts_with("--")
                            && flag.ends_with(['n', 'c'])
                })
            };
            let mut free = flags.filter(|&index| !is_value(index));
            if let Some((index, flags)) = free.find_map(|i| Some((i, tail_count(word(i)?)?))) {
                arguments.splice(index..=index, flags);
            }
        }
        None | Some("compress" | "repair") => {
            if let Some(flag) = flags.filter_map(word).find(|flag| is_unknown_level(flag)) {
                return Err(Failure::Usage(format!("{flag}: the levels are -1 to -9")));
            }
        }
        Some(_) => {}
    }
    Ok(arguments)
}

/// What `-20`, `+20`, `-20c` or `-20f` stands for.
fn tail_count(word: &str) -> Option<Vec<OsString>> {
    let unsigned = word.strip_prefix(['-', '+'])?;
    let letters = unsigned.trim_start_matches(|c: char| c.is_ascii_digit());
    if letters.len() == unsigned.len() || word.starts_with('+') && Path::new(word).exists() {
        return None;
    }
    let number = &word[..word.len() - letters.len()];
    let (unit, follows) = letters
        .strip_suffix('f')
        .map_or((letters, false), |unit| (unit, true));
    let count = match unit {
        "" | "l" => format!("--lines={number}"),
        "c" => format!("--bytes={number}"),
        _ => return None,
    };
    Some(
        [count.into()]
            .into_iter()
            .chain(follows.then(|| "-f".into()))
            .collect(),
    )
}

fn is_unknown_level(word: &str) -> bool {
    let Some(letters) = word.strip_prefix('-').filter(|rest| !rest.starts_with('-')) else {
        return false;
    };
    let flags = letters.split(WITH_VALUES).next().unwrap_or_default();
    flags
        .split(|c: char| !c.is_ascii_digit())
        .any(|number| number.len() > 1 || number == "0")
}
