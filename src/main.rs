//! The `generatrix` command.

fn main() -> std::process::ExitCode {
    generatrix::main()
}
