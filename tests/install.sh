#!/usr/bin/env bash
# Installs the committed affixc in each of three ways, removes the source that it came from, and
# generates checkers with it in an empty folder.
#
#     tests/install.sh [path] [git] [package]
set -euo pipefail

repository=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
source=$scratch/source
# The three ways share their compiled dependencies, and nothing else.
export CARGO_TARGET_DIR=$scratch/target AFFIXC_CACHE=$scratch/cache

install_path() {
    (cd "$source" && cargo install --locked --path affixc --root "$1")
}

install_git() {
    cargo install --locked --git "file://$source" affixc --root "$1"
}

# The packages are unpacked apart from each other, as a registry has them.
install_package() {
    (cd "$source" && cargo package --workspace --locked --no-verify)
    mkdir "$source/one" "$source/other"
    tar -xf "$CARGO_TARGET_DIR"/package/affixc-*.crate -C "$source/one" --strip-components 1
    tar -xf "$CARGO_TARGET_DIR"/package/affix-runtime-*.crate -C "$source/other" --strip-components 1
    rm -rf "$source"/{Cargo.toml,Cargo.lock,affixc,affix-runtime,grammars}
    cargo install --path "$source/one" --root "$1" \
        --config "patch.crates-io.affix-runtime.path='$source/other'"
}

try() {
    local affixc=$1/bin/affixc
    cd "$(mktemp -d -p "$scratch")"
    "$affixc" new demo
    "$affixc" test demo/demo.ag demo/samples
    "$affixc" demo/demo.ag
    [ "$(./demo-check demo/samples/good.txt)" = 42 ]

    "$affixc" bundled pascal
    "$affixc" pascal.ag
    echo 'program p(output); begin writeln(1) end.' | ./pascal-check -
    local status=0
    echo 'program p; begin x := 1 end.' | ./pascal-check - || status=$?
    [ "$status" = 1 ]
}

[ $# -gt 0 ] || set -- path git package
for way in "$@"; do
    cd "$scratch"
    git clone --quiet "$repository" "$source"
    "install_$way" "$scratch/$way"
    rm -rf "$source"
    try "$scratch/$way"
    echo "installing by $way works"
done
