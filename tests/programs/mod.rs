//! Programs of many files, on the command line. Both evaluators must give the same bytes.

mod editing;
mod samples;

use std::path::Path;

use affixc::{Grammar, Sources};

use crate::support::{self, Output, affixc_in, both, folder};

const MODULES: &str = "tests/programs/modules.ag";

/// Runs a checker. `~` stands for `home`, in the arguments and in the output.
#[track_caller]
fn check_with(grammar: &str, home: &Path, arguments: &str) -> Output {
    let home = home.to_str().unwrap();
    let words: Vec<_> = arguments.split(' ').map(|word| word.replace('~', home)).collect();
    let Output { status, stdout, stderr } =
        both(grammar, &Vec::from_iter(words.iter().map(String::as_str)), "");
    Output { status, stdout: stdout.replace(home, "~"), stderr: stderr.replace(home, "~") }
}

/// The reports in short, and then the results.
#[track_caller]
fn short(home: &Path, arguments: &str) -> String {
    let output = check_with(MODULES, home, &format!("--format short {arguments}"));
    assert_eq!(output.status == 0, !output.stderr.contains("error: "), "{output:#?}");
    output.stderr + &output.stdout
}

#[track_caller]
fn short_of(files: &[(&str, &str)], arguments: &str) -> String {
    short(folder(files).path(), arguments)
}

fn many(files: impl Iterator<Item = (String, String)>) -> tempfile::TempDir {
    let files: Vec<_> = files.collect();
    folder(&Vec::from_iter(files.iter().map(|(name, text)| (&**name, &**text))))
}

#[test]
fn imports_are_sought_in_order_and_are_no_inputs() {
    let files = [
        ("src/a.m", "use \"b.m\"; use \"c.m\"; try \"none.m\"; let a = b + 1; where; show c;"),
        ("one/b.m", "let b = 10; where;"),
        ("two/b.m", "let b = 20;"),
        ("two/c.m", "\nlet c = 5;"),
    ];
    let wanted = "~/one/b.m:1:13: warning: an import\n~/src/a.m:1:52: warning: an input\n\
                  ~/src/a.m:1:59: warning: `c` is on line 2 of c.m\n11\n";
    assert_eq!(short_of(&files, "-I ~/one -I~/two ~/src/a.m"), wanted);
    assert!(short_of(&files, "-I ~/two -I ~/one ~/src/a.m").ends_with("\n21\n"));
}

#[test]
fn every_kind_of_value_passes_between_files() {
    let found = short_of(&[("a.m", "dump \"b.m\";"), ("b.m", "let b = 1;")], "~/a.m");
    assert!(found.contains(": 18446744073709551616 0.5 [{a, b}, {}] {1: }\n"), "{found}");
}

#[test]
fn a_clash_is_at_the_later_file_with_a_note_in_the_earlier() {
    let home = folder(&[
        ("a.m", "let x = 1;"),
        ("b.m", "use \"c.m\";\nlet x = 2;"),
        ("c.m", "let x = 3;"),
    ]);
    let records =
        check_with(MODULES, home.path(), "--format json ~/b.m ~/a.m").expect_status(1).records();
    let places = records.iter().map(|one| format!("{} {}", one["file"], one["notes"][0]["file"]));
    assert_eq!(Vec::from_iter(places), [r#""~/b.m" "~/c.m""#, r#""~/a.m" "~/c.m""#]);
}

#[test]
fn a_rule_over_the_whole_program_reports_in_any_file() {
    let files = [("a.m", "let todo = 1; any b; where;"), ("b.m", "let b = 1; any c;")];
    let wanted = "~/a.m:1:5: warning: the program has work left\n~/a.m:1:22: warning: an input\n\
                  ~/b.m:1:16: error: no file has `c`\n";
    assert_eq!(short_of(&files, "~"), wanted);
}

#[test]
fn a_broken_import_hides_no_error_and_invents_none() {
    let files =
        [("a.m", "use \"b.m\"; let a = b; let c = d;"), ("b.m", "let e = f; let b = 1 let g = 2;")];
    let found = short_of(&files, "~/a.m");
    let places = found.lines().map(|line| line.split(": ").next().unwrap());
    assert_eq!(Vec::from_iter(places), ["~/b.m:1:9", "~/b.m:1:22", "~/a.m:1:31"], "{found}");
    let files = [("a.m", "use \"b.m\"; let a = c; any c;"), ("b.m", "pub use \"c.m\";")];
    assert_eq!(
        short_of(&files, "~/a.m"),
        "~/b.m:1:9: error: cannot import `c.m`: there is no such file\n"
    );
    assert!(
        check_with(MODULES, folder(&files).path(), "~/a.m")
            .stderr
            .contains("`a.m` imports `b.m` here")
    );
}

#[test]
fn a_cycle_is_one_error_at_its_first_import() {
    assert_eq!(
        short_of(&[("a.m", "use \"a.m\"; let a = b;")], "~/a.m"),
        "~/a.m:1:5: error: `a.m` imports itself\n"
    );
    let files = [
        ("a.m", "use \"b.m\"; let a = b; let x = c;"),
        ("b.m", "use \"c.m\"; let b = 1; let y = c;"),
        ("c.m", "use \"d.m\"; let c = d;"),
        ("d.m", "use \"b.m\"; let d = b;"),
    ];
    let wanted = "~/b.m:1:5: error: `b.m` imports itself, through `c.m`, then `d.m`\n\
                  ~/a.m:1:31: error: `c` is not declared\n";
    for jobs in 1..5 {
        assert_eq!(short_of(&files, &format!("-j {jobs} ~")), wanted);
    }
}

#[test]
fn imports_may_form_cycles_if_the_grammar_says_so() {
    let home = folder(&[
        ("a.c", "use \"b.c\"; use \"a.c\"; type s; var x: t; print y;"),
        ("b.c", "use \"a.c\"; type t; var y: s; print x;"),
        ("c.c", "use \"a.c\"; var z: t;"),
    ]);
    let grammar = support::root().join("tests/programs/cycles.ag");
    let check =
        |files: &[&str]| affixc_in(&home, &[&["run", grammar.to_str().unwrap()], files].concat());
    assert_eq!(check(&["a.c", "b.c"]).expect_status(0).stdout, "[t of b.c]\n[s of a.c]\n");
    assert_eq!(
        check(&["--format", "short", "c.c"]).stderr,
        "c.c:1:19: error: no import has the type `t`\n"
    );
}

#[test]
fn a_chain_of_ten_thousand_imports_ends() {
    let file = |n: u32| match n {
        0 => ("0.m".to_owned(), "let x0 = 0;".to_owned()),
        _ => (format!("{n}.m"), format!("use \"{0}.m\"; let x{n} = x{0} + 1;", n - 1)),
    };
    assert_eq!(short(many((0..=10_000).map(file)).path(), "~/10000.m"), "10000\n");
}

#[test]
fn diamonds_thirty_deep_end() {
    let file = |n: u32| {
        let below = (n / 2 + 1) * 2;
        let text =
            format!("pub use \"{below}.m\"; pub use \"{}.m\"; let x{n} = x63 + {n};", below + 1);
        (format!("{n}.m"), if n < 62 { text } else { format!("let x{n} = {n};") })
    };
    assert_eq!(short(many((0..64).map(file)).path(), "~/0.m ~/1.m"), "63\n64\n");
}

#[cfg(unix)]
#[test]
fn a_file_counts_once_however_it_is_spelt() {
    let main = "use \"b.m\"; use \"./sub/../b.m\"; use \"link.m\"; use \"same/b.m\"; let a = b;";
    let home = folder(&[("a.m", main), ("b.m", "let b = 1; where;"), ("sub/c.txt", "")]);
    std::os::unix::fs::symlink("b.m", home.path().join("link.m")).unwrap();
    std::os::unix::fs::symlink(".", home.path().join("same")).unwrap();
    assert_eq!(short(home.path(), "~/a.m ~/sub/../a.m"), "~/b.m:1:12: warning: an import\n1\n");
    assert_eq!(short(home.path(), "~"), "~/b.m:1:12: warning: an input\n1\n1\n");
}

#[cfg(unix)]
#[test]
fn an_import_reads_only_regular_files_within_bounds() {
    let home = folder(&[("top/in/sub/b.m", ""), ("x", "let secret = 1;")]);
    let inside = home.path().join("top/in");
    std::os::unix::fs::symlink("loop", inside.join("loop")).unwrap();
    std::os::unix::fs::symlink("../../x", inside.join("out")).unwrap();
    support::run(std::process::Command::new("mkfifo").arg(inside.join("pipe")), "")
        .expect_status(0);
    let absolute = home.path().join("x");
    let outside = "outside the search path";
    let cases = [
        ("sub", "it is a folder"),
        ("", "it is a folder"),
        ("pipe", "it is not a regular file"),
        ("loop", "symbolic links"),
        ("sub/b.m/", "there is no such file"),
        ("../../x", outside),
        ("../../absent", outside),
        ("sub/../../../x", outside),
        ("out", outside),
        (absolute.to_str().unwrap(), outside),
    ];
    std::fs::write(
        inside.join("a.m"),
        cases.map(|(path, _)| format!("use \"{path}\";\n")).concat(),
    )
    .unwrap();
    let found = short(home.path(), "~/top/in/a.m");
    assert_eq!(found.lines().count(), cases.len(), "{found}");
    found
        .lines()
        .zip(cases)
        .for_each(|(line, (_, reason))| assert!(line.contains(reason), "{line}"));
}

#[test]
fn arguments_come_from_files_folders_and_standard_input() {
    let home = folder(&[
        ("list", "-I\r\nlib\r\n\r\nsrc\r\n"),
        ("@list.m", "let x = 7;"),
        ("lib/l.m", "let l = 1;"),
        ("src/b/c d.m", "use \"l.m\"; let c = l + 1;"),
        ("src/a.m", "let a = 1;"),
        ("src/notes.txt", "?"),
        ("none/notes.txt", "?"),
    ]);
    let run = |grammar, argument| {
        affixc_in(&home, &["run", support::root().join(grammar).to_str().unwrap(), argument])
    };
    assert_eq!(run(MODULES, "@list").expect_status(0).stdout, "1\n2\n");
    assert_eq!(run(MODULES, "@list.m").expect_status(0).stdout, "7\n");
    for (grammar, argument, wanted) in [
        (MODULES, "@absent", "cannot read the arguments in `absent`"),
        (MODULES, "absent.m", "cannot read `absent.m`"),
        (MODULES, "none", "it holds no file `*.m`"),
        ("grammars/abc.ag", "src", "the grammar declares no `extension`"),
    ] {
        assert!(run(grammar, argument).expect_status(2).stderr.contains(wanted), "{argument}");
    }
    let lib = home.path().join("lib");
    assert_eq!(
        both(MODULES, &["-I", lib.to_str().unwrap(), "-"], "use \"l.m\"; let x = l + 2;").stdout,
        "3\n"
    );
}

#[test]
fn the_files_of_a_folder_stay_apart_if_the_grammar_knows_no_other() {
    let grammar = "extension \"n\", \"n.in\"; token word = r\"[a-z]+\"; rule top(out Text); top(Text) -> word(Text);";
    let home = folder(&[
        ("g.ag", grammar),
        ("d/b.n", "b"),
        ("d/a.n.in", "a"),
        ("d/c.n", "?"),
        ("d/in", "?"),
    ]);
    assert_eq!(affixc_in(&home, &["run", "g.ag", "d"]).expect_status(1).stdout, "a\nb\n");
}

#[test]
fn a_loop_through_other_files_is_refused() {
    let error = |rest: &str| {
        let text = format!("domain Env = Map<Int, Int>; export A, B: Env; {rest}");
        Grammar::from_text("g.ag", &text).err().map(|error| error.to_string()).unwrap_or_default()
    };
    let import = "\"x\"@Span, import(\"f\", Span, FileSpan)";
    for (rest, code) in [
        ("top -> gathered(A, Env), A = Env, B = ();".to_owned(), "error[loop]"),
        (
            "top -> \"a\", gathered(B, A), B = () | \"b\", gathered(A, B), A = ();".to_owned(),
            "error[loop]",
        ),
        (format!("top -> {import}, exported(FileSpan, B, A), gathered(A, B);"), "error[loop]"),
        (
            format!("option import_cycles; top -> {import}, exported(FileSpan, A, A), B = ();"),
            "error[loop]",
        ),
        ("top -> A = (), B = (), [ \"x\", top ];".to_owned(), "error[bad_start]"),
        ("top -> A = (), B = (), gathered(Env, _);".to_owned(), "error[bad_form]"),
        ("top -> A = ();".to_owned(), "error[undefined_variable]"),
        ("extension \".x\"; top -> A = (), B = ();".to_owned(), "error[bad_option]"),
    ] {
        assert!(error(&rest).contains(code), "{rest}\n{}", error(&rest));
    }
    assert_eq!(error(&format!("top -> {import}, exported(FileSpan, A, A), gathered(A, B);")), "");
}

#[test]
fn a_derivation_shows_what_other_files_give() {
    let home = folder(&[("a.m", "use \"b.m\"; let a = b;"), ("b.m", "let b = 4711;")]);
    let grammar = support::root().join(MODULES);
    for command in [&["run", "--tree"][..], &["graph", "--format", "dot"]] {
        let shown = affixc_in(&home, &[command, &[grammar.to_str().unwrap(), "a.m"]].concat());
        assert!(shown.expect_status(0).stdout.matches("4711").count() > 2);
    }
}

#[test]
fn the_library_takes_files_from_memory() {
    let grammar = Grammar::load(support::root().join(MODULES)).unwrap();
    let sources = Sources::in_memory().search("lib").text("lib/b.m", "\nlet b = 2;").input("a.m");
    let files =
        grammar.check_program(&sources.clone().text("a.m", "use \"b.m\"; let a = b; show b;"));
    assert_eq!(Vec::from_iter(files.iter().map(|file| file.name())), ["lib/b.m", "a.m"]);
    assert_eq!(files[1].results().unwrap(), &["2"]);
    let (span, _) = files[1].reports()[0].notes().next().unwrap();
    let (name, text, range) = files[1].locate(span);
    assert_eq!((name, &text[range.start as usize..range.end as usize]), ("lib/b.m", "b"));
    assert_eq!(files[1].position(span), (2, 5));
    assert!(files[1].to_string().contains("lib/b.m:2:5"));

    assert_eq!(grammar.check_program(&sources)[0].reports()[0].code(), Some("unreadable"));
    assert_eq!(
        grammar.check("a.m", "use \"Cargo.toml\";").reports()[0].code(),
        Some("missing_import")
    );
    assert_eq!(grammar.check("", "let a = 1; any a;").into_results().unwrap(), ["1"]);
}
