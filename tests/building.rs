//! `affixc build`: the crate, cargo, the cache, and predicates written in Rust.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{self, affixc_in};

const WORD: &str = "rule top(out Text); top(\"one\") -> \"x\";";
const EXTERNS: &str = r#"
    domain Node = node Int;
    rule top(out Int);
    extern pred double(in Int, out Int);
    extern pred small(in Node);
    top(Int) -> "x", double(21, Int), small(node Int);"#;

/// Every file under `folder`, by its relative path.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let (mut files, mut pending) = (BTreeMap::new(), vec![folder.to_owned()]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(support::entries(&path));
        } else {
            files.insert(path.strip_prefix(folder).unwrap().to_owned(), fs::read(&path).unwrap());
        }
    }
    files
}

fn emit(grammar: &str, folder: &Path) {
    let mut command = support::command();
    support::run(command.args([grammar, "--emit", "crate", "-o"]).arg(folder), "").expect_status(0);
}

#[test]
fn twenty_generations_give_the_same_bytes() {
    let generate = || {
        let folder = support::folder(&[]);
        emit("tests/cases/core/blocks.ag", folder.path());
        contents(folder.path())
    };
    let first = generate();
    assert!(first.contains_key(Path::new("affix-runtime/src/lib.rs")));
    assert!((1..20).all(|_| generate() == first));
}

/// Cargo cuts the workspace's lock file down to what a checker needs.
#[test]
fn the_lock_file_pins_the_versions_that_are_tested() {
    let folder = support::folder(&[]);
    emit("grammars/abc.ag", folder.path());
    let cargo = |flags: &[&str]| {
        let mut command = Command::new(env!("CARGO"));
        support::run(command.args(["tree", "--offline"]).args(flags).current_dir(&folder), "")
    };
    let as_emitted = cargo(&["--locked"]);
    let lock = folder.path().join("Cargo.lock");
    fs::copy(support::root().join("Cargo.lock"), &lock).unwrap();
    cargo(&[]).expect_status(0);
    let lock = fs::read_to_string(lock).unwrap();
    let others: Vec<_> = lock.split("\n\n").filter(|entry| !entry.contains("abc-check")).collect();
    support::expect_file(
        &support::root().join("affixc/src/back/package/checker.lock"),
        &others.join("\n\n"),
    );
    as_emitted.expect_status(0);
}

#[test]
fn a_crate_replaces_only_an_earlier_one() {
    let folder = support::folder(&[("g.ag", WORD), ("theirs/Cargo.toml", "[package]")]);
    affixc_in(&folder, &["g.ag", "--emit", "crate", "-o", "theirs"]).expect_status(2);
    assert_eq!(contents(&folder.path().join("theirs")).len(), 1);
    affixc_in(&folder, &["g.ag", "--emit", "crate"]).expect_status(0);
    let before = contents(&folder.path().join("g-check"));
    fs::write(folder.path().join("g.ag"), WORD.replace("one", "two")).unwrap();
    affixc_in(&folder, &["g.ag", "--emit", "crate"]).expect_status(0);
    assert!(contents(&folder.path().join("g-check")) != before);
}

#[test]
fn an_input_is_never_the_output() {
    let folder = support::folder(&[("g.ag", "import \"part.ag\"; start top;"), ("part.ag", WORD)]);
    let before = contents(folder.path());
    for output in ["g.ag", "./part.ag"] {
        let refused = affixc_in(&folder, &["g.ag", "-o", output]).expect_status(2);
        assert!(refused.stderr.contains("is an input"), "{refused:#?}");
    }
    assert_eq!(contents(folder.path()), before);
}

#[test]
fn without_cargo_it_points_to_run() {
    let folder = support::folder(&[("g.ag", WORD), ("g-check", "earlier")]);
    let mut command = support::command();
    command.current_dir(&folder).env("PATH", folder.path()).env("AFFIXC_CACHE", "cache");
    let output = support::run(command.arg("g.ag"), "").expect_status(2);
    assert!(
        output.stderr.contains("`cargo` was not found") && output.stderr.contains("affixc run")
    );
    assert_eq!(fs::read_to_string(folder.path().join("g-check")).unwrap(), "earlier");
}

#[test]
fn grammars_of_one_odd_name_build_at_once_inside_a_workspace() {
    if !support::builds_native() {
        return;
    }
    let name = "1 \"ż\" self";
    let grammars =
        ["one", "two"].map(|word| (format!("{word}/{name}.ag"), WORD.replace("one", word)));
    let mut files = vec![("Cargo.toml", "[workspace]")];
    files.extend(grammars.iter().map(|(path, text)| (path.as_str(), text.as_str())));
    let folder = support::folder(&files);
    let build_and_run = |word: &str| {
        let here = folder.path().join(word);
        let mut command = support::command();
        command.current_dir(&here).env("CARGO_TARGET_DIR", "elsewhere").arg(format!("{name}.ag"));
        command.env("CARGO_BUILD_TARGET", "wasm32-unknown-unknown");
        support::run(&mut command, "").expect_status(0);
        assert_eq!(support::entries(&here).len(), 2);
        let output = support::run(Command::new(here.join(format!("{name}-check"))).arg("-"), "x");
        assert_eq!(output.stdout, format!("{word}\n"));
    };
    std::thread::scope(|scope| {
        scope.spawn(|| build_and_run("one"));
        build_and_run("two");
    });
}

#[test]
fn missing_predicates_are_named_with_their_signatures() {
    let half = "impl Predicates for crate::Checker { fn small(&self, _: &Node) -> bool { true } }";
    let folder = support::folder(&[("g.ag", EXTERNS), ("half.rs", half)]);
    affixc_in(&folder, &["check", "g.ag"]).expect_status(0);

    let none = affixc_in(&folder, &["g.ag", "--format", "json"]).expect_status(1).records();
    assert_eq!(none.iter().filter(|report| report["code"] == "missing_predicate").count(), 2);
    let one = affixc_in(&folder, &["g.ag", "--predicates", "half.rs"]).expect_status(1).stderr;
    assert!(
        one.contains("fn double(&self, int: i64) -> Option<i64>") && !one.contains("small"),
        "{one}"
    );
    let run = affixc_in(&folder, &["run", "g.ag", "-"]).expect_status(2).stderr;
    assert!(run.contains("`double` is an `extern pred`") && run.contains("--predicates"), "{run}");
}

#[test]
fn a_failed_build_leaves_the_earlier_checker() {
    if !support::builds_native() {
        return;
    }
    let rust = "//! Predicates.\nuse crate::grammar::*;\nimpl Predicates for crate::Checker {
        fn double(&self, n: i64) -> Option<i64> { n.checked_mul(2) }
        fn small(&self, Node::Node(n): &Node) -> bool { *n < 100 }\n}";
    let folder = support::folder(&[("g.ag", EXTERNS), ("mine.rs", rust)]);
    let arguments = ["g.ag", "--predicates", "mine.rs", "--quiet", "-o", "bin/"];
    assert_eq!(affixc_in(&folder, &arguments).expect_status(0).stderr, "");

    fs::write(folder.path().join("mine.rs"), rust.replace("*n < 100", "n")).unwrap();
    let failed = affixc_in(&folder, &arguments).expect_status(2);
    assert!(failed.stderr.contains("mine.rs:5"), "{failed:#?}");
    let checker = folder.path().join("bin/g-check");
    assert_eq!(support::run(Command::new(checker).arg("-"), "x").stdout, "42\n");
}

#[test]
fn an_offline_cargo_and_a_missing_wrapper_are_named() {
    let folder = support::folder(&[("g.ag", WORD)]);
    let fail = |settings: &[(&str, &std::ffi::OsStr)]| {
        let mut command = support::command();
        command.current_dir(&folder).env("AFFIXC_CACHE", "cache").envs(settings.iter().copied());
        let stderr = support::run(command.arg("g.ag"), "").expect_status(2).stderr;
        assert!(!stderr.contains("needs Rust"), "{stderr}");
        stderr
    };
    let home = folder.path().join("home");
    let offline = fail(&[("CARGO_HOME", home.as_ref()), ("CARGO_NET_OFFLINE", "true".as_ref())]);
    assert!(offline.contains("it is offline"), "{offline}");
    let wrapped = fail(&[("RUSTC_WRAPPER", "no-such-wrapper".as_ref())]);
    assert!(wrapped.contains("it cannot start `no-such-wrapper`"), "{wrapped}");
}
