//! `affixc test` where a sample has many files.

use super::MODULES;
use crate::support::{affixc_in, folder, root};

const SECTIONS: &str = "\
=== the first file is the input
use \"lib/b.m\"; use \"std.m\"; let a = b;
--- lib/b.m
let b = 2;
where;
---
lib/b.m:2:1: warning[where]: an import
result: 2

=== with no first file, all are
--- a.m
let x = 1;
--- b.m
let x = 2;
---
b.m:1:5: error[clash]: `x` is declared in another file
  a.m:1:5: note: first here
";

#[test]
fn a_sample_is_a_folder_a_file_or_a_section() {
    let home = folder(&[
        ("std/std.m", "let one = 1;"),
        ("samples/all.samples", SECTIONS),
        ("samples/pair/a.m", "use \"sub/b.m\"; let a = b + 1;"),
        ("samples/pair/sub/b.m", "let b = 1;"),
        ("samples/group/alone.m", "use \"std.m\"; let a = one;"),
        ("samples/group/alone.m.expected", "result: 1"),
    ]);
    let grammar = root().join(MODULES);
    let test = |more: &[&str]| {
        affixc_in(&home, &[&["test", grammar.to_str().unwrap(), "-I", "std"], more].concat())
    };
    assert!(test(&["samples"]).expect_status(1).stdout.ends_with("3 passed, 1 failed\n"));
    test(&["samples", "--bless"]).expect_status(0);
    let blessed = std::fs::read_to_string(home.path().join("samples/pair.expected")).unwrap();
    assert_eq!(blessed, "sub/b.m: result: 1\na.m: result: 2\n");
    assert_eq!(test(&["samples/pair/"]).expect_status(0).stdout, "1 passed, 0 failed\n");
}
