//! The `setpart` command.

fn main() {
    setpart::cli::run_as_process(std::env::args_os())
}
