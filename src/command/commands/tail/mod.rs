//! `rvlcz tail`: the end of the original, without reading the rest.

mod arguments;
mod follow;
mod places;
mod reversed;
mod screen;
mod show;

use std::path::Path;

use rvlcz::DecodeOptions;

pub use arguments::Arguments;
use follow::Follower;
use screen::Screen;

use crate::command::decoding::{open_archive, open_compressed};
use crate::command::files::named;
use crate::command::flags::Gaps;
use crate::command::system::{Failure, Status, console, processes};

pub const EXAMPLES: &str = "\
The exit status is 3 if the bytes shown are damaged. Without -f, an unfinished file gives 3 too.
With -f, lost bytes never become zeros, whatever --gaps says. -v adds no headings.

Examples:
  rvlcz tail -n 20 big.rvlcz
  rvlcz tail -f log.rvlcz                             follows a live log, also when it is rotated
  rvlcz tail --reverse log.rvlcz | grep -m 1 ERROR    finds the latest error";

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    if cfg!(not(unix)) && !arguments.pid.is_empty() {
        return Err(Failure::usage(
            "--pid needs Unix; stop following with Ctrl-C",
        ));
    }
    // Following skips gaps, since a log that is joined in its middle starts with a long one.
    let unfilled = arguments
        .recovery
        .options(&arguments.tables, &arguments.common)?;
    let options = match arguments.gaps() {
        Gaps::Zero => arguments.filling.apply(unfilled.clone()),
        Gaps::Skip | Gaps::Newline => unfilled.clone(),
    };
    let mut screen = Screen::new(arguments.files.len() > 1 && !arguments.common.quiet)?;
    let mut paths = Vec::from_iter(arguments.files.iter().map(|file| named(file)));
    if paths.is_empty() {
        paths.push(None);
    }

    let (mut followers, mut worst) = (Vec::new(), Status::Success);
    for path in paths {
        // As with tail, -f means nothing for a pipe.
        let may_grow = |path: &&Path| !path.metadata().is_ok_and(|found| !found.is_file());
        let shown = match path
            .filter(may_grow)
            .filter(|_| arguments.followed().is_some())
        {
            Some(path) => {
                Follower::start(path, arguments, &unfilled, &mut screen).map(|follower| {
                    followers.push(follower);
                    Status::Success
                })
            }
            None => show_once(path, arguments, &options, &mut screen),
        };
        worst = worst.max(console::carry_on(shown)?);
    }
    while !followers.is_empty() {
        let is_last =
            !arguments.pid.is_empty() && !arguments.pid.iter().copied().any(processes::is_running);
        followers
            .iter_mut()
            .try_for_each(|follower| follower.look(&mut screen))?;
        if is_last {
            break;
        }
        screen.output.sleep(arguments.sleep_interval)?;
    }
    Ok(followers
        .iter()
        .fold(worst, |worst, follower| worst.max(follower.status)))
}

fn show_once(
    path: Option<&Path>,
    arguments: &Arguments,
    options: &DecodeOptions,
    screen: &mut Screen,
) -> Result<Status, Failure> {
    let mut input = open_compressed(path, false)?;
    screen.output.refuse_source(&input)?;
    input.spool()?;
    let archive = open_archive(&input, options)?;
    screen.turn_to(input.name())?;
    show::show(arguments, &input, archive, options, &mut screen.output)
}
