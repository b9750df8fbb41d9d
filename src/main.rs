//! The `corewise` command.

fn main() -> std::process::ExitCode {
    corewise::cli::main()
}
