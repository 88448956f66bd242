//! Runs cargo on a checker's package.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::Failure;

const HOST: [&str; 2] = ["--target", "host-tuple"];
const RUST_VERSION: &str = env!("CARGO_PKG_RUST_VERSION");
const WITHOUT_RUST: &str = "`affixc run GRAMMAR FILE...` checks files without building";

/// Builds the package in `folder`, and gives the path of its executable. Cargo's progress and
/// errors go to standard error.
pub(super) fn build(
    folder: &Path,
    target: &Path,
    quick: bool,
    quiet: bool,
) -> Result<PathBuf, Failure> {
    let output = Command::new("cargo")
        .args(["build", "--release", "--message-format=json-render-diagnostics"])
        // The checker is to run here, whatever `build.target` says.
        .args(HOST)
        .args(quick.then_some("--config=profile.release.opt-level=0"))
        .args(quiet.then_some("--quiet"))
        .arg("--target-dir")
        .arg(target)
        // Away from the user's own project, whose cargo settings are not meant for this one.
        .current_dir(folder)
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| {
            let cause = match error.kind() {
                ErrorKind::NotFound => "`cargo` was not found".to_owned(),
                _ => format!("`cargo` did not start: {error}"),
            };
            without_rust(format!("cannot build a native checker: {cause}"))
        })?;
    let messages = String::from_utf8_lossy(&output.stdout);
    let executable = messages.lines().rev().find_map(|line| {
        Some(PathBuf::from(serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?))
    });
    match executable {
        Some(path) if output.status.success() => Ok(path),
        // It never got as far as compiling.
        _ if messages.is_empty() => Err(diagnose(folder)),
        _ => Err(Failure::new("cargo could not build the checker")),
    }
}

/// Asks cargo smaller questions, to find why it did not begin to compile.
fn diagnose(folder: &Path) -> Failure {
    let ask = |arguments: &[&str]| {
        let mut command = Command::new("cargo");
        command.args(arguments).env("CARGO_TERM_COLOR", "never").current_dir(folder).output().ok()
    };
    let numbers = |text: &str| -> Vec<u32> {
        text.split(['.', ' ']).filter_map(|part| part.parse().ok()).take(2).collect()
    };
    let version = ask(&["--version"]).map(|said| numbers(&String::from_utf8_lossy(&said.stdout)));
    let failure = "cargo could not build the checker";
    if version.unwrap_or_default() < numbers(RUST_VERSION) {
        return without_rust(failure.to_owned());
    }
    let fetched = ask(&["fetch", "--offline", HOST[0], HOST[1]]);
    let said = fetched.map(|said| String::from_utf8_lossy(&said.stderr).into_owned());
    let said = said.unwrap_or_default();
    if let Some((_, rest)) = said.split_once("could not execute process `") {
        let program = rest.split([' ', '`']).next().unwrap_or_default();
        Failure::new(format!("{failure}: it cannot start `{program}`")).with_help(format!(
            "install it, or unset what names it: `RUSTC_WRAPPER`, `RUSTC`, or `build.rustc-wrapper` \
             in cargo's settings; {WITHOUT_RUST}"
        ))
    } else if said.contains("offline") {
        Failure::new(format!("{failure}: it is offline, and lacks crates that a checker needs"))
            .with_help(format!("only the first build needs the network; {WITHOUT_RUST}"))
    } else {
        Failure::new(failure).with_help(format!("its own message is above; {WITHOUT_RUST}"))
    }
}

fn without_rust(message: String) -> Failure {
    Failure::new(message)
        .with_help(format!("building needs Rust {RUST_VERSION} or later; {WITHOUT_RUST}"))
}
