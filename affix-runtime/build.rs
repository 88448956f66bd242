//! Tells affixc's build script where this crate's source is, so that affixc can carry it. In a
//! registry the two crates are not siblings.

fn main() {
    let folder = std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it");
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=source={folder}");
}
