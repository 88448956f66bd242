//! Programs of many files in the language server, and the work that an edit takes.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;

use affix_runtime::disk::Input;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::project::{Project, Settings, Work, print};
use affixc::construct::{construct, read_file};
use fastrand::Rng;
use serde_json::{Value, json};

use super::MODULES;
use crate::client::{Client, range};
use crate::support::{self, folder};

fn evaluator(grammar: &str) -> GraphEvaluator {
    let built =
        construct(&support::root().join(grammar), &mut read_file).unwrap().constructed.unwrap();
    GraphEvaluator::new(built.language, built.normal.program)
}

fn project(editing: bool, jobs: usize) -> Project {
    let search = vec!["/".into()];
    Project::new(Settings { search, editing, jobs: NonZeroUsize::new(jobs), ..Settings::default() })
}

/// All that a user could see of a project.
fn shown(project: &Project) -> String {
    let mut reports = project.reports();
    let file = |file: &_| {
        let judged = project.judged(*file).unwrap();
        let results =
            judged.results.as_ref().and_then(|any| any.downcast_ref::<Option<Vec<String>>>());
        let reports = reports.remove(file).unwrap_or_default();
        let reports = reports.iter().map(|one| {
            (&one.report, Vec::from_iter(one.note_files.iter().map(|file| project.name(*file))))
        });
        format!("{} {results:?} {:?}\n", project.name(*file), Vec::from_iter(reports))
    };
    project.order().iter().map(file).collect()
}

/// Edits, creates and deletes files and changes the inputs; each time a fresh run must agree.
fn edit_at_random(grammar: &str, statement: fn(&mut Rng, usize) -> String, wanted: &[&str]) {
    let (evaluator, rng) = (evaluator(grammar), &mut Rng::with_seed(15));
    let work = Work { results: Some(&print), ..Work::new(&evaluator) };
    let path = |number: usize| format!("{number}.m");
    let mut files: [Option<Vec<String>>; 8] = std::array::from_fn(|_| Some(Vec::new()));
    let text = |file: &Option<Vec<String>>| file.as_ref().map(|lines| lines.join("\n"));
    let (mut kept, mut inputs, mut seen) = (project(true, 2), Vec::new(), String::new());
    (0..8).for_each(|number| _ = kept.supply(path(number).as_ref(), Some("")));
    for step in 0..400 {
        let number = rng.usize(..8);
        match (&mut files[number], rng.u8(..40)) {
            (Some(_), 0) => files[number] = None,
            (Some(lines), _) if rng.usize(..6) < lines.len() => {
                _ = lines.remove(rng.usize(..lines.len()))
            }
            (Some(lines), _) => lines.insert(rng.usize(..=lines.len()), statement(rng, number)),
            (None, _) => files[number] = Some(Vec::new()),
        }
        kept.supply(path(number).as_ref(), text(&files[number]).as_deref());
        if step % 20 == 0 {
            inputs = (0..rng.usize(1..8)).map(|_| Input::file(path(rng.usize(..8)))).collect();
            kept.set_inputs(&inputs);
        }
        kept.update(&work);
        let mut fresh = project(false, 1 + step % 3);
        (0..8).for_each(|number| {
            _ = fresh.supply(path(number).as_ref(), text(&files[number]).as_deref())
        });
        fresh.set_inputs(&inputs);
        fresh.update(&work);
        assert_eq!(shown(&kept), shown(&fresh), "step {step}: {files:#?}");
        assert_eq!(kept.update(&work), 0);
        seen += &shown(&kept);
    }
    wanted.iter().for_each(|code| assert!(seen.contains(code), "no {code}"));
    assert!(!seen.contains("round_limit"));
}

#[test]
fn random_edits_give_what_a_fresh_run_does() {
    let statement = |rng: &mut Rng, number: usize| {
        let file = if rng.u8(..5) == 0 { rng.usize(..8) } else { rng.usize(..number.max(1)) };
        let [a, b] = [(); 2].map(|()| ["a", "b", "c", "dd", "e", "todo"][rng.usize(..6)]);
        match rng.u8(..16) {
            0..3 => format!("use \"{file}.m\";"),
            3..6 => format!("pub use \"{file}.m\";"),
            6 => format!("try \"{file}.m\";"),
            7..10 => format!("let {a} = {};", rng.u8(..)),
            10 | 11 => format!("let {a} = {b} + 1;"),
            12 => format!("any {a};"),
            13 => format!("show {a};"),
            14 => "where;".to_owned(),
            _ => format!("let {a} {b};"),
        }
    };
    let wanted =
        ["import_cycle", "missing_import", "clash", "nowhere", "todo", "is on line", "Syntax"];
    edit_at_random(MODULES, statement, &wanted);
}

#[test]
fn random_edits_of_files_in_cycles_give_what_a_fresh_run_does() {
    let statement = |rng: &mut Rng, _| match rng.u8(..5) {
        0 | 1 => format!("use \"{}.m\";", rng.usize(..8)),
        2 => format!("type t{};", rng.u8(..2)),
        3 => format!("var x{}: t{};", rng.u8(..2), rng.u8(..2)),
        _ => format!("print x{};", rng.u8(..2)),
    };
    edit_at_random("tests/programs/cycles.ag", statement, &["no_type", "no_variable", " of "]);
}

#[test]
fn an_edit_evaluates_only_what_depends_on_it() {
    let (evaluator, mut project) = (evaluator(MODULES), project(true, 2));
    let mut inputs = Vec::new();
    for number in 0..50 {
        inputs.push(Input::file(format!("{number}.m")));
        let text = format!(
            "use \"base.m\"; let x{number} = {};",
            if number < 3 { "rare" } else { "common" }
        );
        project.supply(&inputs[number].path, Some(&text));
    }
    project.set_inputs(&inputs);
    let mut edit = |path: &str, text: &str| {
        project.supply(path.as_ref(), Some(text));
        project.update(&Work::new(&evaluator))
    };
    // The last input asks about all files, and so is evaluated again whenever a name comes or moves.
    assert_eq!(edit("base.m", "let common = 1; let rare = 1;"), 51 + 1);
    assert_eq!(edit("base.m", "let common = 1; let rare = 1;"), 0);
    assert_eq!(edit("base.m", "let common = 1; let rare = 1; "), 1);
    assert_eq!(edit("base.m", "let common = 1; let rare = 2;"), 1 + 3);
    assert_eq!(edit("base.m", "let common = 1; let rare = 2; let new = 0;"), 1 + 1);
    assert_eq!(edit("base.m", "let common = 2; let rare = 2; let new = 0;"), 1 + 47);
    assert_eq!(edit("7.m", "use \"base.m\"; let x7 = rare;"), 1);
}

fn uri(home: &Path, name: &str) -> String {
    format!("file://{}/{name}", home.display())
}

fn serve(home: &Path) -> Client {
    let mut command = support::command();
    command
        .args(["run", MODULES, "--lsp", "-I"])
        .arg(home.join("src"))
        .arg("-I")
        .arg(home.join("lib"));
    let capabilities =
        json!({ "workspace": { "didChangeWatchedFiles": { "dynamicRegistration": true } } });
    Client::start_with(
        &mut command,
        json!({ "rootUri": uri(home, "src"), "capabilities": capabilities }),
    )
}

fn places(locations: &Value) -> Vec<String> {
    let place = |one: &Value| {
        format!(
            "{} {}",
            one["uri"].as_str().unwrap().rsplit('/').next().unwrap(),
            range(&one["range"])
        )
    };
    locations.as_array().unwrap().iter().map(place).collect()
}

#[test]
fn the_server_navigates_and_renames_across_files() {
    let text = "use \"l.m\";\nlet a = l;";
    let home = folder(&[
        ("src/a.m", text),
        ("src/b.m", "use \"l.m\"; let b = l;"),
        ("lib/l.m", "let l = 4;"),
    ]);
    let (mut client, a) = (serve(home.path()), uri(home.path(), "src/a.m"));
    assert!(client.open(&a, text).is_empty());
    let mut ask = |method, more| client.ask(method, &a, (1, 8), more);
    assert_eq!(places(&ask("definition", json!({}))["result"]), ["l.m 0:4-0:5"]);
    assert_eq!(ask("hover", json!({}))["result"]["contents"]["value"], "l = 4");
    assert_eq!(
        places(&ask("references", json!({}))["result"]),
        ["l.m 0:4-0:5", "a.m 1:8-1:9", "b.m 0:19-0:20"]
    );
    assert_eq!(ask("documentHighlight", json!({}))["result"].as_array().unwrap().len(), 1);
    let changes = ask("rename", json!({ "newName": "longer" }))["result"]["changes"].clone();
    assert_eq!(range(&changes[uri(home.path(), "src/b.m")][0]["range"]), "0:19-0:20");
    assert_eq!(changes.as_object().unwrap().len(), 3);
    let refusal = ask("rename", json!({ "newName": "b" }))["error"]["message"].to_string();
    assert!(refusal.contains("declared in another file"), "{refusal}");
    assert_eq!(places(&ask("definition", json!({}))["result"]), ["l.m 0:4-0:5"]);
    assert_eq!(client.stop(), Some(0));
}

#[test]
fn the_server_follows_buffers_and_the_disk() {
    let home = folder(&[("src/a.m", "use \"b.m\"; let a = b;"), ("lib/l.m", "")]);
    let (mut client, [a, b]) =
        (serve(home.path()), ["src/a.m", "src/b.m"].map(|name| uri(home.path(), name)));
    let watch = client.receive(|message| message["method"] == "client/registerCapability");
    assert!(watch["params"].to_string().contains("**/*.m"));
    assert_eq!(client.diagnostics(&a)[0]["code"], "missing_import");
    client.open(&b, "let b = 1;");
    assert!(client.diagnostics(&a).is_empty());
    client.change(&b, json!({ "text": "let b = 1; let a = 1;" }));
    assert_eq!(client.diagnostics(&a)[0]["relatedInformation"][0]["location"]["uri"], b);
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": b } }));
    assert_eq!(client.diagnostics(&a)[0]["code"], "missing_import");

    let save = |text| {
        fs::write(home.path().join("draft"), text).unwrap();
        fs::rename(home.path().join("draft"), home.path().join("src/b.m")).unwrap();
    };
    save("let c = 1;");
    client
        .notify("workspace/didChangeWatchedFiles", json!({ "changes": [{ "uri": b, "type": 1 }] }));
    assert_eq!(client.diagnostics(&a)[0]["code"], "undeclared");
    save("let b = 1;");
    assert!(client.diagnostics(&a).is_empty());
    assert_eq!(client.stop(), Some(0));
}

#[cfg(target_os = "linux")]
#[test]
fn the_server_does_not_grow_over_a_thousand_edits() {
    let home = folder(&[("src/a.m", "use \"b.m\"; let a = b;"), ("src/b.m", "")]);
    let (mut client, b) = (serve(home.path()), uri(home.path(), "src/b.m"));
    client.open(&b, "");
    let mut size_after = |edits: std::ops::Range<u32>| {
        for edit in edits {
            let text =
                format!("try \"{edit}.m\"; let b = {edit}; let {}{edit} = 1;", "x".repeat(4000));
            client.change(&b, json!({ "text": text }));
        }
        let sizes = fs::read_to_string(format!("/proc/{}/statm", client.server.id())).unwrap();
        sizes.split(' ').nth(1).unwrap().parse::<u64>().unwrap()
    };
    // Keeping each version's text or export would take a page for each edit.
    let (warm, later) = (size_after(0..100), size_after(100..1100));
    assert!(later < warm + 400, "{warm} pages, then {later}");
}
