//! Faulty and awkward `.eag` files.

use std::path::Path;

use crate::common::diagnostic::Diagnostic;
use crate::construct::{Construction, construct};
use crate::tools::convert::eag::convert;

const BIT: &str = " Bit = '0' | '1'.";

fn constructed(name: &str, text: &str) -> Construction {
    construct(Path::new(name), &mut |_| Ok(text.into())).unwrap()
}

/// `expected` has the code of each diagnostic and the text that it points at.
#[track_caller]
fn check(rules: &str, expected: &[(&str, &str)]) {
    let text = format!("{rules}{BIT}");
    let diagnostics = constructed("test.eag", &text).diagnostics;
    let essence = |found: &Diagnostic| {
        (found.code, &text[found.location.span.start as usize..found.location.span.end as usize])
    };
    assert_eq!(diagnostics.iter().map(essence).collect::<Vec<_>>(), expected, "{diagnostics:#?}");
}

#[test]
fn syntax_errors() {
    check("S <+ '0': Bit>: ( 'a' ].", &[("syntax", "]")]);
    check("S <+ '0': Bit>: 'a.\n.", &[("syntax", "'a.")]);
    check("S <+ '0' '1'>: .", &[("syntax", ">")]);
    check("S <+ '0': Bit>: A1.", &[("syntax", "1")]);
    check("S <+ '0': Bit>: 'a'", &[("syntax", "'a'")]);
    check("S <+ '0': Bit>: \"\\q\".", &[("bad_escape", "\"\\q\"")]);
    check("S <+ '0': Bit>: . /* /* */", &[("syntax", "/*")]);
    check(&format!("S <+ '0': Bit>: {}.", "(".repeat(100_000)), &[("limit", "(")]);
}

#[test]
fn the_start_symbol() {
    check("", &[("bad_start", "")]);
    check("S: 'a'.", &[("bad_start", "S")]);
    check("S <- Bit>: 'a'.", &[("bad_start", "S")]);
    check("S* <+ '0': Bit>: 'a'.", &[("bad_start", "S")]);
    check("S <+ Bit>: 'a' S <Bit>.", &[("unproductive", "S")]);
}

#[test]
fn lists_of_parameters() {
    check("S <+ Bit>: A <Bit, Bit>. A <+ '0': Bit>: 'a'.", &[("arity", "A <Bit, Bit>")]);
    check("S <+ '0': Bit>: A <>. A: 'a'.", &[("arity", "A <>")]);
    check("S <+ '0': Bit>: ( <+ '0': Bit> 'a' ).", &[("arity", "( <+ '0': Bit> 'a' )")]);
    check("S <+ '0': Bit>: [ 'a' ] <+ '0': Bit>.", &[("arity", "<+ '0': Bit>")]);
    check("S <+ '0': Bit>: 'a' <+ Bit>.", &[("misplaced_parameters", "<+ Bit>")]);
    check("S <+ '0': Bit>: 'a'. S <+ : N>: 'b'. N = .", &[("signature", "+ : N")]);
}

#[test]
fn forms_and_variables() {
    check("S <+ : Bit>: 'a'.", &[("bad_form", "+ : Bit")]);
    check("S <+ '0' '1': Bit>: 'a'.", &[("bad_form", "'1'")]);
    check("S <+ Bit01>: A <Bit1>. A <+ '0': Bit>: .", &[("undefined_variable", "Bit01")]);
    check("S <+ Bit 1>: A <Bit1>. A <+ '0': Bit>: .", &[]);
    check("S <+ Byte>: 'a'.", &[("undefined_domain", "Byte")]);
    check("S <+ 'a': N>: 'a'. N = M.", &[("undefined_domain", "M")]);
}

#[test]
fn terminals_and_tokens() {
    check("S <+ '0': Bit>: 'a+' ''.", &[("bad_terminal", "'a+'"), ("empty_token", "''")]);
    check("S <+ '0': Bit>: T. T*: { 'a' }.", &[("empty_token", "T")]);
    check("S <+ '0': Bit>: T ';' U. T*: U. U: 'a'.", &[("sub_token", "U")]);
    check("S <+ '0': Bit>: T ';' U. T*: U U. U*: 'a'.", &[]);
    check("S <+ '0': Bit>: 'a' T ';' | T '='. T*: 'a' { 'a' }.", &[]);
    check("S <+ '0': Bit>: . : ' ' | '//' ~.", &[("ignored_layout", ": ' ' | '//' ~.")]);
}

#[test]
fn overlaps_are_settled_only_if_the_grammar_is_not_lr() {
    check("S <+ '0': Bit>: A 'a' 'b'. A: ['a'].", &[]);
    check("S <+ '0': Bit>: A A. A: {'a'}.", &[("overlap", "}")]);
    check("S <+ '0': Bit>: A A. A: 'a' | B. B: ['b'].", &[("overlap", "B"), ("overlap", "]")]);
    let ambiguous = constructed("test.eag", &format!("S <+ '0': Bit>: E. E: E '+' E | 'x'.{BIT}"));
    let [conflict] = &ambiguous.diagnostics[..] else { panic!("{:#?}", ambiguous.diagnostics) };
    assert_eq!(conflict.witness.as_ref().unwrap().join(" "), "x + x + x");
    assert!(!conflict.help.concat().contains("left"), "{conflict:#?}");
}

#[test]
fn lints_of_ag_stay_quiet() {
    check("S <+ T>: A <T, T, Bit>. A <+ : T, + : T, + '0': Bit>: . T = | T T. Unused = .", &[]);
}

#[test]
fn a_predicate_loses_its_unproductive_alternatives() {
    check("S <+ '0': Bit>: P. P: Q | . Q: Q.", &[("unproductive", "Q"), ("unreachable", "Q")]);
}

/// Converts every well-defined grammar among many with a few lexemes changed.
#[test]
fn damaged_grammars_give_reports_or_convert() {
    let texts = [
        include_str!("../../../../tests/cases/eag/predicates.eag"),
        include_str!("../../../../tests/cases/eag/overlaps.eag"),
        include_str!("../../../../tests/cases/eag/tokens.eag"),
        include_str!("../../../../tests/cases/eag/trees.eag"),
    ];
    let mut random = fastrand::Rng::with_seed(7);
    let mut converted = 0;
    for text in texts.iter().cycle().take(200) {
        let mut words: Vec<&str> = text.split(' ').collect();
        let (target, other) = (random.usize(..words.len()), random.usize(..words.len()));
        match random.u8(..3) {
            0 => words[target] = "",
            1 => words[target] = words[other],
            _ => words.insert(target, words[other]),
        }
        let text = words.join(" ");
        if constructed("test.eag", &text).constructed.is_some() {
            let ag = convert(&text).unwrap();
            assert!(constructed("test.ag", &ag).constructed.is_some(), "{text}\n{ag}");
            converted += 1;
        }
    }
    assert!(converted > 20, "only {converted} were well defined");
}
