//! Runs the example as its user would.

use std::fs;
use std::path::Path;
use std::process::Command;

/// The standard output of a program that succeeds, or else the standard error.
fn run(name: &str, program: &str) -> Result<String, String> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, program).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_stack-machine")).arg(path).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

#[test]
fn loops_and_conditions_run() {
    let printed = run("primes", include_str!("../programs/primes.txt")).unwrap();
    assert_eq!(printed.replace('\n', " "), "2 3 5 7 11 13 17 19 23 29 31 ");
}

#[test]
fn rust_reads_the_numbers() {
    assert_eq!(run("numbers", "print 1_000 - 0xff - 0b11 * 2;").unwrap(), "739\n");
}

#[test]
fn every_error_is_shown_with_its_line() {
    let errors = run("errors", "let a = 12z;\nprint b;").unwrap_err();
    for part in ["`12z` is not a 64-bit number", "`b` is not declared", "2 | print b;"] {
        assert!(errors.contains(part), "{errors}");
    }
}

#[test]
fn division_by_zero_stops_the_machine() {
    assert!(run("zero", "print 1 / 0;").unwrap_err().contains("division by zero"));
}

#[test]
fn long_code_overflows_no_stack() {
    let program = format!("let n = 0; {} print n;", "n = n + 1;".repeat(50_000));
    assert_eq!(run("long", &program).unwrap(), "50000\n");
}

#[test]
fn deep_nesting_overflows_no_stack() {
    let program = format!("{} print 7; {}", "if 1 {".repeat(20_000), "}".repeat(20_000));
    assert_eq!(run("deep", &program).unwrap(), "7\n");
}
