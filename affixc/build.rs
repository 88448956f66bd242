//! Compiles the notation's own scanner and parser, and lists the files that affixc carries.

#[path = "build/carry.rs"]
mod carry;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use lrlex::{CTLexerBuilder, DefaultLexerTypes};
use lrpar::{CTParserBuilder, RecoveryKind};

fn main() -> Result<(), Box<dyn Error>> {
    carry::write_lists()?;
    compile_eag()?;
    compile_notation()
}

fn compile_eag() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/front/eag/eag.l");
    println!("cargo::rerun-if-changed=src/front/eag/eag.y");
    let parser = CTParserBuilder::<DefaultLexerTypes>::new()
        .recoverer(RecoveryKind::None)
        .grammar_in_src_dir("front/eag/eag.y")?
        .build()?;
    CTLexerBuilder::new()
        .rule_ids_map(parser.token_map())
        .lexer_in_src_dir("front/eag/eag.l")?
        .build()?;
    Ok(())
}

fn compile_notation() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/front/notation/ag.l");
    println!("cargo::rerun-if-changed=src/front/notation/ag.y");
    CTLexerBuilder::new().lexer_in_src_dir("front/notation/ag.l")?.build()?;
    let parser = CTParserBuilder::<DefaultLexerTypes>::new()
        .recoverer(RecoveryKind::None)
        .grammar_in_src_dir("front/notation/ag.y")?
        .build()?;

    let mut terminals: Vec<_> = parser.token_map().iter().collect();
    terminals.sort_by_key(|(_, id)| **id);
    let names: Vec<_> = terminals.into_iter().map(|(name, _)| name).collect();
    let table = Path::new(&env::var("OUT_DIR")?).join("front/notation/terminals.rs");
    Ok(fs::write(table, format!("&{names:?}"))?)
}
