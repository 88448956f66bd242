//! Compiles a program with the grammar in `language.ag`, and runs it.

mod machine;

use std::process::ExitCode;
use std::{env, fs, io};

affix_runtime::include_module!(language);

struct Numbers;

impl language::Predicates for Numbers {
    fn number_value(&self, text: &str) -> Option<i64> {
        let digits = text.replace('_', "");
        match digits.split_at_checked(2) {
            Some(("0x", rest)) => i64::from_str_radix(rest, 16).ok(),
            Some(("0b", rest)) => i64::from_str_radix(rest, 2).ok(),
            _ => digits.parse().ok(),
        }
    }
}

fn main() -> ExitCode {
    compile_and_run().map_or_else(
        |message| {
            eprintln!("{message}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn compile_and_run() -> Result<(), String> {
    let path = env::args().nth(1).ok_or("usage: stack-machine FILE")?;
    let text = fs::read_to_string(&path).map_err(|error| format!("cannot read {path}: {error}"))?;

    let checked = language::check(&path, &text, &Numbers);
    eprint!("{checked}");
    let (code, slots) = checked.results().ok_or(format!("cannot compile {path}"))?;

    machine::run(code, *slots, &mut io::stdout()).map_err(|error| format!("{path}: {error}"))
}
