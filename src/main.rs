//! The `setway` command.

#[global_allocator]
static ALLOCATOR: setway::cli::Allocator = setway::cli::Allocator;

fn main() -> std::process::ExitCode {
    setway::cli::main()
}
