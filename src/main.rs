//! The `generatrix` command.

#[global_allocator]
static ALLOCATOR: generatrix::Meter = generatrix::Meter;

fn main() -> std::process::ExitCode {
    generatrix::main()
}
