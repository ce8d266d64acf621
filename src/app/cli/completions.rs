//! `generatrix completions`: the script that lets a shell complete the commands.

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use super::templates;
use crate::app::console;
use crate::session::Status;

pub fn print(shell: Shell) -> Status {
    let names = || clap::builder::PossibleValuesParser::new(templates::names());
    let mut command = Arguments::command().mut_subcommand("new", |new| {
        new.mut_args(|argument| match argument.get_id().as_str() {
            "template" => argument.value_parser(names()),
            _ => argument,
        })
    });
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "generatrix", &mut script);
    console::print(&String::from_utf8_lossy(&script))
}
