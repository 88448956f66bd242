//! What happens when values outgrow a limit or the memory.

use crate::support;

#[test]
fn a_limit_says_what_grew() {
    for (domain, first, doubled, what) in [
        ("Text", "\"x\"", "f\"{Big}{Big}\"", "a text"),
        ("List<Int>", "[1]", "[..Big, ..Big]", "a list"),
    ] {
        let grammar = format!(
            "var Big: {domain}; rule top(out Big); top({first}); top({doubled}) -> top(Big), \"x\";"
        );
        let folder = support::folder(&[("g.ag", &grammar), ("source", &"x".repeat(40))]);
        let output = support::affixc_in(&folder, &["run", "g.ag", "source"]).expect_status(1);
        assert!(
            output.stderr.contains(&format!("evaluation_limit]: {what} computed")),
            "{}",
            output.stderr
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_a_short_error() {
    let grammar = "top -> range(0, 30_000_000, IntList), size(IntList, 0);";
    let folder = support::folder(&[("g.ag", grammar)]);
    // Too little for the stack, and then for the list.
    for kilobytes in [100_000, 300_000] {
        let script = format!("ulimit -d {kilobytes} && exec \"$0\" run g.ag -");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_affixc")]).current_dir(&folder);
        assert_eq!(support::run(&mut shell, "").expect_status(2).stderr, "error: out of memory\n");
    }
}
