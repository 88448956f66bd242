//! Lists the files that affixc carries inside itself: the runtime's source and the grammars.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

pub fn write_lists() -> io::Result<()> {
    let runtime = variable("DEP_AFFIX_RUNTIME_0_1_SOURCE");
    write_list("runtime_files.rs", &runtime.join("src"), "rs")?;
    let manifest = runtime.join("Cargo.toml");
    println!("cargo::rerun-if-changed={}", manifest.display());
    let tables = dependency_tables(&fs::read_to_string(manifest)?);
    fs::write(variable("OUT_DIR").join("runtime_dependencies.toml"), tables)?;

    // `grammars` is a link, which `cargo package` follows and some checkouts cannot make.
    let here = variable("CARGO_MANIFEST_DIR");
    let grammars = if here.join("grammars").is_dir() { "grammars" } else { "../grammars" };
    write_list("grammar_files.rs", &here.join(grammars), "ag")
}

fn variable(name: &str) -> PathBuf {
    env::var_os(name).unwrap_or_else(|| panic!("cargo did not set {name}")).into()
}

/// Writes an expression of the type `&[(&str, &str)]`: each file's path in `folder`, and its text.
fn write_list(name: &str, folder: &Path, extension: &str) -> io::Result<()> {
    println!("cargo::rerun-if-changed={}", folder.display());
    let mut files = Vec::new();
    collect(folder, "", &mut files)?;
    files.retain(|(_, path)| path.extension().is_some_and(|found| found == extension));
    files.sort();
    let mut list = String::new();
    for (name, path) in files {
        let path = path.to_string_lossy();
        writeln!(list, "({name:?}, include_str!({path:?})),").expect("a string takes any text");
    }
    fs::write(variable("OUT_DIR").join(name), format!("&[\n{list}]\n"))
}

fn collect(folder: &Path, prefix: &str, files: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().to_string_lossy());
        if entry.path().is_dir() {
            collect(&entry.path(), &format!("{name}/"), files)?;
        } else {
            files.push((name, entry.path()));
        }
    }
    Ok(())
}

/// The tables of a manifest that name its dependencies and features. Taking whole lines spares
/// the build a TOML parser, and suits both the written manifest and that of a package.
fn dependency_tables(manifest: &str) -> String {
    let mut wanted = false;
    let lines = manifest.split_inclusive('\n').filter(|line| {
        if line.starts_with('[') {
            wanted = ["[dependencies", "[features", "[target."].iter().any(|t| line.starts_with(t));
        }
        wanted
    });
    lines.collect()
}
