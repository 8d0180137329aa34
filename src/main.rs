//! The `setway` command.

fn main() -> std::process::ExitCode {
    setway::cli::main()
}
