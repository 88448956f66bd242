//! Completion and signature help. Both check a copy of the text that has a probe at the cursor.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::kinds::Kind;
use super::navigation::{Navigator, links};
use super::protocol;
use super::workspace::Workspace;
use crate::evaluator::Evaluator;
use crate::ids::TerminalId;
use crate::repair::outlook::{self, Outlook};
use crate::report::{Edit, Span};
use crate::session::{Link, PROBE, has_probe};
use crate::source::Location;
use crate::syntax::{LexemeKind, Tables};
use crate::terminals::{self, Class};

const KEYWORD: u8 = 14;

/// A text with a name at the cursor.
struct Probed {
    text: String,
    /// The word at the cursor, as it was.
    word: Span,
    name: TerminalId,
    outlook: Outlook,
}

/// `None` in a comment or a string.
fn probe(tables: &Tables, text: &str, offset: u32) -> Option<Probed> {
    let (before, after) = text.split_at(offset as usize);
    // Most languages have one of these two for a name, or else the start of one at the cursor.
    [PROBE.to_owned(), PROBE.to_uppercase()].into_iter().find_map(|letters| {
        let mut text = [before, &letters, after].concat();
        let lexeme =
            tables.scan(&text).find(|it| it.span.end > offset && it.span.start <= offset)?;
        let LexemeKind::Token(name) = lexeme.kind else { return None };
        let Span { start, end } = lexeme.span;
        let word =
            Span { start, end: end.checked_sub(letters.len() as u32).filter(|it| *it >= offset)? };
        let is_word = !text[start as usize..end as usize].contains(['"', '\'', ' ']);
        (Class::of(tables, name) == Class::Name && is_word).then_some(())?;
        let outlook = outlook::outlook(tables, &text, start)?;
        if let Some(Edit { span, text: bridge }) = &outlook.bridge {
            text.replace_range(span.start as usize..span.end as usize, bridge);
        }
        Some(Probed { text, word, name, outlook })
    })
}

pub(super) fn complete(
    workspace: &mut Workspace,
    evaluator: &dyn Evaluator,
    cursor: Location,
) -> Value {
    let (tables, file) = (&evaluator.language().tables, cursor.file);
    let source = workspace.project.text(file);
    let Some(Probed { text, word, name, outlook }) =
        probe(tables, source.text(), cursor.span.start)
    else {
        return json!([]);
    };
    let range = protocol::range(source, word);
    let mut items = BTreeMap::new();
    let mut offer = |label: &str, kind: u8, detail: &str, rank: u8| {
        let (edit, order) = (json!({ "range": range, "newText": label }), format!("{rank}{label}"));
        let mut item = json!({ "label": label, "kind": kind, "textEdit": edit, "sortText": order });
        if !detail.is_empty() {
            item["detail"] = detail.into();
        }
        items.entry(label.to_owned()).or_insert(item);
    };
    if outlook.expected.contains(&name) {
        workspace.suppose(evaluator, &[(file, text)], |workspace| {
            for link in links(&workspace.project, file) {
                if let Link::Offers(offered) = link
                    && let [label, kind, detail] = &**offered
                    && !has_probe(label)
                    && terminals::name_of(tables, label).is_some()
                {
                    offer(label, Kind::named(kind).completion, detail, 0);
                }
            }
        });
    }
    for keyword in outlook.expected.iter().filter(|it| Class::of(tables, **it) == Class::Keyword) {
        offer(terminals::spelling(tables, *keyword), KEYWORD, "", 1);
    }
    items.into_values().collect()
}

/// The description of the name before an open bracket, if that has such a bracket too.
pub(super) fn signature(
    workspace: &mut Workspace,
    evaluator: &dyn Evaluator,
    cursor: Location,
) -> Value {
    let (tables, file) = (&evaluator.language().tables, cursor.file);
    let source = workspace.project.text(file).clone();
    // Beside a number or a string no name can stand, but the brackets are those before that token.
    let around = tables.scan(source.text()).find(|it| it.span.end >= cursor.span.start);
    let mut offsets = [cursor.span.start].into_iter().chain(around.map(|it| it.span.start));
    let Some(probed) = offsets.find_map(|offset| {
        probe(tables, source.text(), offset).map(|it| (it.text, it.outlook)).or_else(|| {
            Some((source.text().to_owned(), outlook::outlook(tables, source.text(), offset)?))
        })
    }) else {
        return Value::Null;
    };
    let (text, Outlook { brackets, .. }) = probed;
    let help = |workspace: &Workspace| {
        brackets.iter().find_map(|bracket| {
            let name = Location { file, span: Span { end: bracket.before.start, ..bracket.before } };
            let (_, description) = Navigator::new(workspace, name).description_of_name()?;
            let label = description.lines().next()?;
            let items = outlook::listed(tables, label, source.slice(bracket.opener))?;
            let units = |offset: u32| label[..offset as usize].encode_utf16().count();
            let parameters = items.iter().map(|it| json!({ "label": [units(it.start), units(it.end)] }));
            let signature = json!({ "label": label, "parameters": parameters.collect::<Value>() });
            Some(json!({ "signatures": [signature], "activeSignature": 0, "activeParameter": bracket.items }))
        })
    };
    let found = help(workspace).or_else(|| {
        (!brackets.is_empty()).then(|| workspace.suppose(evaluator, &[(file, text)], help))?
    });
    found.unwrap_or_default()
}
