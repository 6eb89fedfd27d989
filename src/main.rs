//! The `abiprobe` command.

fn main() -> std::process::ExitCode {
    abiprobe::main(std::env::args_os())
}
