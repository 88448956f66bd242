//! The `affixc` command. `specs/command.md` is its contract.

#![forbid(unsafe_code)]

#[global_allocator]
static ALLOCATOR: affix_runtime::pages::Allocator = affix_runtime::pages::Allocator;

fn main() -> std::process::ExitCode {
    affix_runtime::pages::end_when_stacks_run_out();
    affixc::construct::on_large_stack(|| affixc::run_command(std::env::args_os().collect()))
}
