//! affixc as a library. The crate in `typed/` tests the modules that it generates.

use std::env;
use std::process::Command;

use affixc::Grammar;

use crate::support::{self, Output};

#[test]
fn a_loaded_grammar_serves_many_threads() {
    let grammar = Grammar::load(support::root().join("grammars/postfix.ag")).unwrap();
    let translate = |text| grammar.check("input", text).into_results();
    std::thread::scope(|scope| {
        scope.spawn(|| assert_eq!(translate("a + b * c").unwrap(), ["a b c * +"]));
        assert_eq!(translate("a +"), None);
    });
}

#[test]
fn a_grammar_that_cannot_be_loaded_says_why() {
    let error = |text| Grammar::from_text("g.ag", text).unwrap_err().to_string();
    assert!(error("top -> absent;").contains("1 | top -> absent;"));
    assert!(error("extern pred p(in Int); top -> p(1);").contains("`p` is an `extern pred`"));
    assert!(
        Grammar::load("absent.ag").unwrap_err().to_string().starts_with("cannot read `absent.ag`")
    );
}

#[test]
#[ignore = "the build script of the tests below, which run it in a process of its own"]
fn build_script() -> Result<(), affixc::Error> {
    env::var("MODULE").map_or(Ok(()), |module| affixc::generate_module(&module, "g.ag"))
}

fn run_build_script(module: &str, part: &str) -> Output {
    let folder =
        support::folder(&[("g.ag", "import \"part.ag\"; top -> part;"), ("part.ag", part)]);
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--ignored", "--exact", "library::build_script", "--nocapture"]);
    support::run(
        command.current_dir(&folder).env("OUT_DIR", folder.path()).env("MODULE", module),
        "",
    )
}

#[test]
fn cargo_is_told_of_every_import_and_warning() {
    let told = run_build_script("g", "part; unused;").expect_status(0).stdout;
    for line in ["rerun-if-changed=g.ag\n", "rerun-if-changed=part.ag\n", "warning=part.ag:1:7: "] {
        assert!(told.contains(&format!("cargo::{line}")), "{told}");
    }
}

#[test]
fn a_build_script_fails_with_excerpts() {
    let failed = run_build_script("g", "part -> absent;").expect_status(101);
    assert!(failed.stderr.contains("\n1 | part -> absent;\n"), "{failed:#?}");
    assert!(run_build_script("../g", "part;").expect_status(101).stderr.contains("Rust module"));
}
