//! Runs cargo on a checker's package.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::Failure;

/// Builds the package in `folder`, and gives the path of its executable. Cargo's progress and
/// errors go to standard error.
pub(super) fn build(folder: &Path, target: &Path, quiet: bool) -> Result<PathBuf, Failure> {
    let output = Command::new("cargo")
        .args(["build", "--release", "--message-format=json-render-diagnostics"])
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
        _ if messages.is_empty() => Err(without_rust("cargo could not build the checker".into())),
        _ => Err(Failure::new("cargo could not build the checker")),
    }
}

fn without_rust(message: String) -> Failure {
    Failure::new(message).with_help(format!(
        "building needs Rust {} or later; `affixc run GRAMMAR FILE...` checks files without it",
        env!("CARGO_PKG_RUST_VERSION"),
    ))
}
