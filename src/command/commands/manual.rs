//! `rvlcz man` and `rvlcz completions`: both come from the definitions that parse the flags.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::command::system::{Failure, Status, console};

pub const MAN_EXAMPLES: &str = "\
Examples:
  rvlcz man | man -l -
  rvlcz man > ~/.local/share/man/man1/rvlcz.1";

pub const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  rvlcz completions bash > ~/.local/share/bash-completion/completions/rvlcz
  rvlcz completions fish > ~/.config/fish/completions/rvlcz.fish";

pub fn print_completions(shell: Shell, mut command: Command) -> Result<Status, Failure> {
    // The generator panics if it cannot write, so it does not get standard output itself.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "rvlcz", &mut script);
    console::print(String::from_utf8_lossy(&script))?;
    Ok(Status::Success)
}

pub fn print_man_page(command: Command) -> Result<Status, Failure> {
    let page = man_page(command).map_err(|error| Failure::io("the man page", error))?;
    console::print(page)?;
    Ok(Status::Success)
}

/// One page for everything, with a section for each subcommand.
fn man_page(command: Command) -> io::Result<String> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let man = Man::new(command.clone());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    page.write_all(b".SH SYNOPSIS\n")?;
    verbatim(&usage(&mut command), &mut page)?;
    man.render_description_section(&mut page)?;
    examples(&command, &mut page)?;
    man.render_options_section(&mut page)?;
    for subcommand in command.get_subcommands_mut() {
        let about = subcommand.get_about().cloned().unwrap_or_default();
        let heading = format!("RVLCZ {}", subcommand.get_name().to_uppercase());
        Roff::new()
            .control("SH", [heading.as_str()])
            .text([roman(format!("{about}."))])
            .to_writer(&mut page)?;
        verbatim(&usage(subcommand), &mut page)?;
        examples(subcommand, &mut page)?;
        let mut options = Vec::new();
        Man::new(subcommand.clone()).render_options_section(&mut options)?;
        let options = String::from_utf8_lossy(&options).replace("\n.SH ", "\n.SS ");
        page.write_all(options.as_bytes())?;
    }
    Ok(String::from_utf8_lossy(&page).into_owned())
}

fn usage(command: &mut Command) -> String {
    let usage = command.render_usage().to_string();
    let lines = usage.trim_start_matches("Usage:").lines().map(str::trim);
    lines.collect::<Vec<_>>().join("\n")
}

fn examples(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let text = command.get_after_help();
    text.map_or(Ok(()), |text| verbatim(&text.to_string(), page))
}

fn verbatim(text: &str, page: &mut Vec<u8>) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("PP", []).control("nf", []);
    for line in text.lines() {
        roff.text([roman(line)]);
    }
    roff.control("fi", []).to_writer(page)
}
