//! The `affixc` command. `specs/command.md` is its contract.

#![forbid(unsafe_code)]

mod command;

fn main() -> std::process::ExitCode {
    affixc::construct::on_large_stack(|| command::main(std::env::args_os().collect()))
}
