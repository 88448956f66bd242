//! The module of a grammar whose files are one program.

use affix_runtime::{Sources, Span};

affix_runtime::include_module!(linked);

struct Rust;

impl linked::Predicates for Rust {
    fn same(&self, span: Span) -> Option<Span> {
        Some(span)
    }
}

#[test]
fn a_span_keeps_its_file_through_imports_predicates_and_results() {
    let sources =
        Sources::in_memory().text("a", "b").text("b", "c").text("c", "\n! here").input("a");
    let files = linked::check_program(&sources, &Rust);
    assert_eq!(files.len(), 3);
    for file in &files {
        let span = *file.results().unwrap();
        assert_eq!(file.locate(span), ("c", "\n! here", Span { start: 3, end: 7 }));
        assert_eq!(file.position(span), (2, 3));
    }
    assert_eq!(linked::check("a", "b", &Rust).reports()[0].code(), Some("missing_import"));
}
