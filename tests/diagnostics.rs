//! What `affixc check` says of each grammar in `diagnostics/`, word for word.

use crate::support::{affixc_in, entries, expect_file, root};

#[test]
fn grammars_give_their_expected_reports() {
    let folder = root().join("tests/diagnostics");
    for grammar in entries(&folder).iter().filter(|path| path.extension() == Some("ag".as_ref())) {
        let output = affixc_in(&folder, &["check", grammar.file_name().unwrap().to_str().unwrap()]);
        let found = format!("{}{}exit status {}\n", output.stderr, output.stdout, output.status);
        expect_file(&grammar.with_extension("expected"), &found);
    }
}
