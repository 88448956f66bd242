//! Follows the guides in `docs/` as a reader would, and compares the output that they show.
//!
//! A code block marked `file=NAME` is saved under that name. In a `console` block, each line
//! after `$ ` is run, and the lines up to the next one are its output. `AFFIXC_BLESS=1` renews them.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::support;

#[test]
fn the_tutorial_shows_what_happens() {
    follow("docs/tutorial.md");
}

#[test]
fn the_cookbook_shows_what_happens() {
    follow("docs/cookbook.md");
}

#[test]
fn the_library_guide_shows_what_happens() {
    follow("docs/library.md");
}

#[test]
fn the_guide_to_unoriented_grammars_shows_what_happens() {
    follow("docs/unoriented.md");
}

#[test]
fn the_guide_to_pictures_shows_what_happens() {
    follow("docs/seeing.md");
}

#[test]
fn the_guide_to_scanning_shows_what_happens() {
    follow("docs/scanning.md");
}

#[test]
fn the_guide_to_generating_shows_what_happens() {
    follow("docs/generating.md");
}

#[test]
fn the_guide_to_values_shows_what_happens() {
    follow("docs/values.md");
}

#[test]
fn the_guide_to_programs_shows_what_happens() {
    follow("docs/programs.md");
}

#[test]
fn the_guide_to_yacc_shows_what_happens() {
    follow("docs/yacc.md");
}

#[test]
fn the_guide_to_general_parsing_shows_what_happens() {
    follow("docs/general.md");
}

#[test]
fn the_guide_to_two_dimensions_shows_what_happens() {
    follow("docs/two-dimensional.md");
}

fn follow(guide: &str) {
    let (path, folder) = (support::root().join(guide), support::folder(&[]));
    let shown = fs::read_to_string(&path).unwrap();
    assert!(shown.contains("```console"));
    let parts = shown.split("\n```").enumerate().map(|(index, part)| {
        let is_block = index % 2 == 1;
        if is_block { carry_out(part, folder.path()) } else { part.to_owned() }
    });
    support::expect_file(&path, &parts.collect::<Vec<_>>().join("\n```"));
}

/// The block, with the output that its commands really give.
fn carry_out(block: &str, folder: &Path) -> String {
    let (marks, body) = block.split_once('\n').unwrap();
    if let Some((_, name)) = marks.split_once(" file=") {
        fs::write(folder.join(name), format!("{body}\n")).unwrap();
    }
    if !(marks == "console" || marks == "console native" && support::builds_native()) {
        return block.to_owned();
    }
    let commands = body.lines().filter_map(|line| line.strip_prefix("$ "));
    let transcripts =
        commands.map(|line| format!("$ {line}\n{}", shell(line, folder)).trim_end().to_owned());
    let block = format!("{marks}\n{}", transcripts.collect::<Vec<_>>().join("\n"));
    block.lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
}

fn shell(line: &str, folder: &Path) -> String {
    let affixc = Path::new(env!("CARGO_BIN_EXE_affixc")).parent().unwrap().to_owned();
    let path = env::var_os("PATH").unwrap();
    let path = env::join_paths([affixc].into_iter().chain(env::split_paths(&path))).unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", &format!("exec 2>&1; {line}")]).current_dir(folder);
    support::run(command.env("PATH", path).env("AFFIXC_CACHE", support::cache()), "").stdout
}
