//! Holds the source to `docs/architecture.md`: which part may use which, and which may do I/O.

use std::fs;
use std::path::Path;

use crate::support;

/// A part may use only those before it.
const CONSTRUCTOR: &[&str] = &[
    "common",
    "ir",
    "front::notation",
    "front::allowances",
    "front::eag",
    "front::resolve",
    "front::spelled",
    "front::soft",
    "middle::facts",
    "middle::orient",
    "middle::normalize",
    "middle::analysis",
    "middle::syntax",
    "middle::sharing",
    "middle",
    "back::plan",
    "back::emit",
    "back::typed",
    "back::package",
    "construct",
    "library",
    "tools::convert",
    "tools::draw",
    "tools::format",
    "tools::editor",
    "tools::sentences",
    "tools::polygen",
    "command",
];
const RUNTIME: &[&str] = &[
    "escape",
    "limits",
    "nearness",
    "sorting",
    "ids",
    "digraph",
    "encoding",
    "pages",
    "node",
    "real",
    "report",
    "schema",
    "regex",
    "source",
    "program",
    "flow",
    "syntax",
    "terminals",
    "reading",
    "value",
    "language",
    "disk",
    "session",
    "evaluator",
    "repair",
    "graph",
    "check",
    "render",
    "project",
    "checked",
    "sources",
    "lsp",
    "cli",
    "native",
    "typed",
];

/// The files and folders that may touch files, streams or the process.
const OUTSIDE: &[&str] = &[
    "affixc/src/command",
    "affixc/src/construct/disk.rs",
    "affixc/src/library.rs",
    "affixc/src/front/notation/imports.rs",
    "affixc/src/main.rs",
    "affixc/src/tools/editor",
    "affix-runtime/src/cli",
    "affix-runtime/src/disk.rs",
    "affix-runtime/src/lsp",
    "affix-runtime/src/project/store.rs",
    "affix-runtime/src/pages.rs",
    "affix-runtime/src/render/uri.rs",
];
const EFFECTS: &[&str] = &[
    "fs::",
    "File::open",
    "File::create",
    "stdout()",
    "stderr()",
    "stdin()",
    "println!",
    "print!(",
    "process::exit",
    "Command::new",
    "env::var",
    "current_dir",
    ".canonicalize(",
    ".exists(",
    ".is_dir(",
    ".is_file(",
];

/// The path of each source file below `folder`, and its code without comments and tests.
fn sources(folder: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(support::root().join(folder)).unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        let path = format!("{folder}/{name}");
        if name == "tests" || name == "tests.rs" {
            continue;
        } else if entry.path().is_dir() {
            found.extend(sources(&path));
        } else if name.ends_with(".rs") {
            let text = fs::read_to_string(entry.path()).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code: Vec<_> = code.filter(|line| !line.trim_start().starts_with("//")).collect();
            found.push((path, code.join("\n")));
        }
    }
    found
}

/// The rank of the innermost part that holds the module `path`.
fn rank(parts: &[&str], path: &str) -> Option<usize> {
    let holds = |part: &str| {
        path.strip_prefix(part).is_some_and(|rest| rest.is_empty() || rest.starts_with("::"))
    };
    (0..parts.len()).filter(|rank| holds(parts[*rank])).max_by_key(|rank| parts[*rank].len())
}

/// The paths that `code` names from the crate's root, with the first level of braces opened.
fn used(code: &str) -> Vec<String> {
    let is_in_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
    let head = |text: &str| text.trim().split(|c| !is_in_path(c)).next().unwrap().to_owned();
    let mut paths = Vec::new();
    for rest in code.split("crate::").skip(1) {
        let path = head(rest);
        match rest[path.len()..].strip_prefix('{') {
            Some(list) => {
                let list = list.split(';').next().unwrap().split(',');
                paths.extend(list.map(|item| format!("{path}{}", head(item))));
            }
            None => paths.push(path),
        }
    }
    paths
}

fn backward_uses(folder: &str, parts: &[&str]) -> Vec<String> {
    let mut faults = Vec::new();
    for (path, code) in sources(folder) {
        let module = path[folder.len() + 1..].trim_end_matches(".rs").replace('/', "::");
        let Some(own) = rank(parts, &module) else {
            let is_index = module.ends_with("::mod") || ["lib", "main"].contains(&&*module);
            faults.extend((!is_index).then(|| format!("{path} belongs to no layer")));
            continue;
        };
        let later = used(&code).into_iter().filter(|used| rank(parts, used) > Some(own));
        faults.extend(later.map(|used| format!("{path} uses {used}")));
    }
    faults
}

#[test]
fn each_part_uses_only_those_before_it() {
    let mut faults = backward_uses("affixc/src", CONSTRUCTOR);
    faults.extend(backward_uses("affix-runtime/src", RUNTIME));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn only_the_outer_parts_do_input_and_output() {
    let mut faults = Vec::new();
    for (path, code) in [sources("affixc/src"), sources("affix-runtime/src")].concat() {
        if !OUTSIDE.iter().any(|outer| Path::new(&path).starts_with(outer)) {
            let effects = EFFECTS.iter().filter(|effect| code.contains(**effect));
            faults.extend(effects.map(|effect| format!("{path} has `{effect}`")));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
