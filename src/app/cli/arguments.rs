//! The command line's grammar. The comments on these types are the text of `--help`.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::app::options::{MAX_THREADS, assignment};

/// A typed language for machining schemes: envelopes, tool profiles and machine set-up.
#[derive(Parser)]
#[command(
    name = "generatrix",
    version,
    after_help = "\
With no command, Generatrix starts the REPL, which also reads a pipe.

Exit status: 0 if all held, 1 if a check failed, 2 if the script or an input is at fault."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a script: report its outputs and checks, and write its exports
    Run(Run),
    /// Run a script whenever it is saved, and show its page in a browser
    Watch(crate::app::watch::Watch),
    /// Check the types and dimensions of scripts without running them
    Check {
        /// The scripts
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Show a script as the evaluator sees it: names resolved, units in mm, rad and s
    Ir {
        /// The script
        file: PathBuf,
    },
    /// Run a script over a grid of parameters, to a table and a plot
    Sweep(crate::app::study::command::Sweep),
    /// Put scripts into the standard layout
    Fmt(super::formatting::Fmt),
    /// Start a script from an example
    New(super::templates::New),
    /// Explain a name of the library
    Doc(super::templates::Doc),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Some editors pass this, though there is no other way
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print the script that lets a shell complete these commands
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Run {
    /// The script
    pub file: PathBuf,
    /// Replace the default of a `param`, as in --set "lead=10 mm"; may be repeated
    #[arg(long = "set", value_name = "NAME=EXPR", value_parser = assignment)]
    pub sets: Vec<(String, String)>,
    /// Print one JSON object at full precision instead of text
    #[arg(long)]
    pub json: bool,
    /// The folder for exports; it is created if needed
    #[arg(long, value_name = "DIR", default_value = ".")]
    pub out: PathBuf,
    /// Also write a page with the results and figures, which needs no network
    #[arg(long, value_name = "FILE.html")]
    pub report: Option<PathBuf>,
    /// The chord error of exported curves [default: 1um]
    #[arg(long, value_name = "LENGTH", allow_hyphen_values = true)]
    pub tolerance: Option<String>,
    /// How many threads share the numeric work; results do not depend on it [default: one per core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
}
