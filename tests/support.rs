//! Runs `affixc` and the checkers that it generates.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex, OnceLock};

use serde_json::Value;

/// What a command did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Output {
    /// Standard output, as one JSON object a line.
    #[track_caller]
    pub fn records(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|_| panic!("{self:#?}"));
        self.stdout.lines().map(parse).collect()
    }

    #[track_caller]
    pub fn expect_status(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}{}", self.stdout, self.stderr);
        self
    }
}

/// The repository's top folder.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The `affixc` command, started in [`root`] with the tests' [`cache`].
pub fn command() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_affixc"));
    command.current_dir(root()).env("AFFIXC_CACHE", cache());
    command
}

/// The build cache: under `target/`, unless `AFFIXC_CACHE` names one.
pub fn cache() -> PathBuf {
    std::env::var_os("AFFIXC_CACHE").map_or_else(|| kept("cache"), PathBuf::from)
}

/// Runs `affixc` in [`root`].
pub fn affixc(arguments: &[&str]) -> Output {
    affixc_in(root(), arguments)
}

pub fn affixc_in(folder: impl AsRef<Path>, arguments: &[&str]) -> Output {
    run(command().current_dir(folder).args(arguments), "")
}

/// Runs a command to its end, with `input` on its standard input.
pub fn run(command: &mut Command, input: impl AsRef<[u8]>) -> Output {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
    let output = std::thread::scope(|scope| {
        // A command may end without reading its input.
        scope.spawn(move || stdin.write_all(input).ok());
        child.wait_with_output().unwrap()
    });
    let stderr = String::from_utf8(output.stderr).unwrap();
    let Some(status) = output.status.code() else {
        panic!("{command:?} ended by {}\n{stderr}", output.status)
    };
    Output { status, stdout: String::from_utf8(output.stdout).unwrap(), stderr }
}

/// Whether native checkers are to be built. `AFFIXC_NATIVE=0` says no.
pub fn builds_native() -> bool {
    std::env::var_os("AFFIXC_NATIVE").is_none_or(|value| value != "0")
}

/// The native checker of a grammar, built at the first call, unless [`builds_native`] says no.
/// A relative path starts at [`root`].
pub fn native(grammar: impl AsRef<Path>) -> Option<PathBuf> {
    type Build = Arc<OnceLock<Output>>;
    static BUILDS: Mutex<BTreeMap<PathBuf, Build>> = Mutex::new(BTreeMap::new());

    if !builds_native() {
        return None;
    }
    let grammar = root().join(grammar);
    let name = grammar.strip_prefix(root()).unwrap_or(&grammar).to_string_lossy();
    let checker = kept("checkers").join(name.replace(['/', '\\', ':'], "-") + "-check");
    let build = BUILDS.lock().unwrap().entry(grammar.clone()).or_default().clone();
    let output = build.get_or_init(|| {
        // Optimising would take most of the tests' time. Pascal stands for all that are optimised.
        let quick = (!grammar.ends_with("pascal.ag")).then_some("--quick");
        run(command().arg(&grammar).args(quick).arg("-o").arg(&checker), "")
    });
    output.clone().expect_status(0);
    Some(checker)
}

/// Runs the graph evaluator alone: `affixc run GRAMMAR ARGUMENTS`.
pub fn interpret(grammar: impl AsRef<Path>, arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    run(command().arg("run").arg(grammar.as_ref()).args(arguments), input)
}

/// Runs both evaluators in [`root`], and requires the same output of them.
#[track_caller]
pub fn both(grammar: impl AsRef<Path>, arguments: &[&str], input: impl AsRef<[u8]>) -> Output {
    let (grammar, input) = (grammar.as_ref(), input.as_ref());
    let interpreted = interpret(grammar, arguments, input);
    if let Some(checker) = native(grammar) {
        let compiled = run(Command::new(checker).current_dir(root()).args(arguments), input);
        if interpreted != compiled {
            let [left, right] = [&interpreted, &compiled].map(|output| {
                format!("{}{}status {}\n", output.stdout, output.stderr, output.status)
            });
            let (arguments, start) = (arguments.join(" "), String::from_utf8_lossy(input));
            let diff = diff(&left, &right);
            panic!("the evaluators differ on {arguments:.500} {start:.2000}\n{diff:.5000}");
        }
    }
    interpreted
}

/// A new folder that holds `files`, each a relative path and its text.
pub fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// Requires that a file of the repository holds `actual`. `AFFIXC_BLESS=1` writes it instead.
#[track_caller]
pub fn expect_file(path: &Path, actual: &str) {
    let kept = std::fs::read_to_string(path).unwrap_or_default();
    if kept != actual && std::env::var_os("AFFIXC_BLESS").is_some() {
        return std::fs::write(path, actual).unwrap();
    }
    let diff = diff(&kept, actual);
    assert!(kept == actual, "{} differs; AFFIXC_BLESS=1 renews it\n{diff}", path.display());
}

fn diff(old: &str, new: &str) -> String {
    similar::TextDiff::from_lines(old, new).unified_diff().to_string()
}

/// The entries of a folder, sorted.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A folder under `target/` that outlives the tests.
pub fn kept(name: &str) -> PathBuf {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&path).unwrap();
    path
}
