//! `affixc graph`, and the loops that the graph evaluator meets.

use affix_runtime::check::check;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::source::Source;
use affixc::construct::construct_despite_loops;

use crate::support::{
    Output, affixc, affixc_in, command, expect_file, folder, interpret, root, run,
};

const WORDS: &str = r#"token word = r"[^ ]+"; skip " "; rule top(out Text);
    top(Text) -> word(Text), { word }, Text != "no";"#;

fn draw(arguments: &[&str], input: &str) -> Output {
    run(command().arg("graph").args(arguments), input)
}

fn count(text: &str, class: &str) -> usize {
    text.matches(&format!("class=\"{class}\"")).count()
}

#[test]
fn the_pictures_in_the_docs_are_current() {
    let folder =
        folder(&[("binary.ag", include_str!("../grammars/binary.ag")), ("numeral.txt", "1.01")]);
    let derivation = affixc_in(&folder, &["graph", "binary.ag", "numeral.txt"]).expect_status(0);
    expect_file(&root().join("docs/pictures/binary.svg"), &derivation.stdout);
    let rules = draw(&["grammars/loop.ag"], "").expect_status(0);
    expect_file(&root().join("docs/pictures/loop.svg"), &rules.stdout);
}

#[test]
fn only_the_loop_is_red() {
    let red =
        |arguments: &[&str], input| count(&draw(arguments, input).expect_status(0).stdout, "loop");
    assert_eq!(red(&["grammars/loop.ag", "-"], "{ size half }"), 4);
    assert_eq!(red(&["grammars/loop.ag", "-"], "{ size word }"), 0);
    assert_eq!(red(&["grammars/loop.ag", "--rule", "fields"], ""), 2);
    assert_eq!(red(&["grammars/binary.ag"], ""), 0);
    let dot = draw(&["grammars/loop.ag", "-", "--format", "dot"], "{ half }").stdout;
    assert!(dot.starts_with("digraph ") && dot.matches("[color=red").count() == 4, "{dot}");
}

#[test]
fn the_text_of_a_source_stays_text() {
    let folder = folder(&[("g.ag", WORDS), ("<i>.txt", "<script>&\"\\N\u{1b}\u{ffff}")]);
    let svg = affixc_in(&folder, &["graph", "g.ag", "<i>.txt"]).expect_status(0).stdout;
    assert!(svg.contains(r">&lt;script&gt;&amp;&quot;\N\u{1b}\u{ffff}<"), "{svg}");
    affixc_in(&folder, &["graph", "g.ag", "<i>.txt", "-o", "out.dot"]).expect_status(0);
    let dot = std::fs::read_to_string(folder.path().join("out.dot")).unwrap();
    assert!(dot.contains(r">&lt;script&gt;&amp;&quot;\\N\\u{1b}\\u{ffff}<"), "{dot}");
    assert!(!svg.contains("<i>") && !dot.contains("<i>"));
}

#[test]
fn a_member_that_fails_is_framed() {
    let folder = folder(&[("g.ag", WORDS), ("no.txt", "no"), ("yes.txt", "yes")]);
    let failed = |file| count(&affixc_in(&folder, &["graph", "g.ag", file]).stdout, "failed");
    assert_eq!((failed("no.txt"), failed("yes.txt")), (1, 0));
}

#[test]
fn what_cannot_be_drawn_is_explained() {
    let folder =
        folder(&[("g.ag", WORDS), ("long.txt", &["a"; 3000].join(" ")), ("empty.txt", "")]);
    for (arguments, status, message) in [
        (&["long.txt"][..], 2, "more than 5000 symbols"),
        (&["empty.txt"], 1, "expected"),
        (&["--rule", "tops"], 2, "did you mean `top`?"),
        (&["top"], 2, "`--rule top` draws that rule"),
        (&["-o", "g.ag"], 2, "`g.ag` is an input"),
    ] {
        let output =
            affixc_in(&folder, &[&["graph", "g.ag"], arguments].concat()).expect_status(status);
        assert!(output.stderr.contains(message) && output.stdout.is_empty(), "{output:?}");
    }
    affixc(&["graph", "tests/cases/core/undefined_symbol.ag"]).expect_status(2);
}

#[test]
fn a_tree_and_a_trace_change_no_report() {
    let (grammar, file) = ("grammars/pascal.ag", "grammars/samples/errors.pas");
    let plain = interpret(grammar, &[file], "").expect_status(1);
    let shown = interpret(grammar, &["--tree", file, "--trace"], "").expect_status(1);
    assert_eq!(shown.stderr, plain.stderr);
    assert!(shown.stdout.contains("└─") && shown.stdout.contains(" run "));
}

#[test]
fn a_deep_tree_is_not_indented_without_end() {
    let output = interpret("grammars/binary.ag", &["--tree", "-"], "0".repeat(60)).expect_status(0);
    assert!(output.stdout.contains("[61] └─\"0\""), "{}", output.stdout);
}

#[test]
fn the_evaluator_reports_a_loop_that_it_meets() {
    let codes = |grammar: &str, text: &str| {
        let construction = construct_despite_loops("g.ag".as_ref(), &mut |_| Ok(grammar.into()));
        let constructed = construction.unwrap().constructed.unwrap();
        let evaluator = GraphEvaluator::new(constructed.language, constructed.normal.program);
        let reports = check(&evaluator, &Source::new("input", text)).reports;
        reports
            .into_iter()
            .map(|report| (report.code.unwrap(), report.notes.len()))
            .collect::<Vec<_>>()
    };
    let record = include_str!("../grammars/loop.ag");
    assert_eq!(codes(record, "{ word size }"), []);
    assert_eq!(codes(record, "{ half word }"), [("loop".to_owned(), 6)]);
    let copies = "rule e(in Int, out Int); top -> e(Int, Int); e(Int, Int) -> \"x\";";
    assert_eq!(codes(copies, "x"), [("loop".to_owned(), 2)]);
}

#[test]
fn no_picture_is_written_under_the_name_of_another_format() {
    let folder = folder(&[("g.ag", WORDS)]);
    for name in ["g.png", "g.PDF"] {
        let refused = affixc_in(&folder, &["graph", "g.ag", "-o", name]).expect_status(2);
        assert!(refused.stderr.contains("SVG or DOT"), "{}", refused.stderr);
        assert!(!folder.path().join(name).exists());
    }
}
