//! Finds the `extern pred`s that nothing implements, before rustc would.

use affix_runtime::report::Severity;
use syn::{ImplItem, Item, ItemImpl};

use crate::back::typed;
use crate::common::diagnostic::Diagnostic;
use crate::ir::model::DefinitionKind;
use crate::middle::Constructed;

const CODE: &str = "missing_predicate";

/// One error for each `extern pred`, for whatever would run the grammar with the graph evaluator.
pub(crate) fn not_runnable(constructed: &Constructed) -> Vec<Diagnostic> {
    let help = "generate a checker with `affixc GRAMMAR --predicates FILE.rs`";
    let error = |name: &str| {
        let message = format!(
            "cannot run this grammar directly: `{name}` is an `extern pred`, written in Rust"
        );
        at_declaration(constructed, name, message).with_help(help)
    };
    constructed.normal.program.externs.iter().map(|predicate| error(&predicate.name)).collect()
}

/// One error for each `extern pred` that `file`, a name and its Rust text, leaves out.
pub(crate) fn missing(constructed: &Constructed, file: Option<(&str, &str)>) -> Vec<Diagnostic> {
    let found = file.map_or(Found::Nothing, |(_, rust)| implemented(rust));
    let methods = typed::method_signatures(constructed);
    let mut errors = Vec::new();
    for (predicate, (method, signature)) in constructed.normal.program.externs.iter().zip(&methods)
    {
        let help = match &found {
            Found::Unclear => continue,
            Found::Methods(names) if names.contains(method) => continue,
            Found::Methods(_) => {
                Some(format!("add this to its `impl Predicates`:\n{}", stub(signature)))
            }
            Found::Nothing => errors.is_empty().then(|| skeleton(&methods)),
        };
        let name = &predicate.name;
        let message = match file {
            Some((file, _)) => format!("`{file}` does not implement the `extern pred` `{name}`"),
            None => format!("the `extern pred` `{name}` needs `--predicates FILE.rs`"),
        };
        errors.push(Diagnostic {
            help: help.into_iter().collect(),
            ..at_declaration(constructed, name, message)
        });
    }
    errors
}

fn at_declaration(constructed: &Constructed, name: &str, message: String) -> Diagnostic {
    let mut definitions = constructed.grammar.definitions.iter();
    let definition =
        definitions.find(|found| found.kind == DefinitionKind::Extern && found.name == name);
    let location = definition.map(|definition| definition.location).unwrap_or_default();
    Diagnostic::new(Severity::Error, CODE, location, message)
}

enum Found {
    Nothing,
    Methods(Vec<String>),
    /// Faulty Rust, macros or modules: only rustc can tell.
    Unclear,
}

fn implemented(rust: &str) -> Found {
    let Ok(file) = syn::parse_file(rust) else { return Found::Unclear };
    let block = file.items.iter().find_map(|item| match item {
        Item::Impl(block) if is_of_predicates(block) => Some(block),
        _ => None,
    });
    let Some(block) = block else {
        let may_hide = |item| matches!(item, &Item::Macro(_) | &Item::Mod(_));
        return if file.items.iter().any(may_hide) { Found::Unclear } else { Found::Nothing };
    };
    let names = block.items.iter().map(|item| match item {
        ImplItem::Fn(method) => Some(method.sig.ident.to_string()),
        _ => None,
    });
    names.collect::<Option<_>>().map_or(Found::Unclear, Found::Methods)
}

fn is_of_predicates(block: &ItemImpl) -> bool {
    let last = block.trait_.as_ref().and_then(|(path, _)| path.segments.last());
    last.is_some_and(|segment| segment.ident == "Predicates")
}

fn skeleton(methods: &[(String, String)]) -> String {
    let stubs: Vec<_> = methods.iter().map(|(_, signature)| stub(signature)).collect();
    format!(
        "the file looks like this:\nuse crate::grammar::*;\n\nimpl Predicates for crate::Checker {{\n{}\n}}",
        stubs.join("\n\n")
    )
}

fn stub(signature: &str) -> String {
    format!("    {} {{\n        todo!()\n    }}", signature.replace('\n', "\n    "))
}
