//! Prints the declarations that lowering makes as the text of an `.ag` file.

mod comments;
mod rows;

use affix_runtime::program::Direction;
use affix_runtime::schema::Schema;
use rustc_hash::{FxHashMap, FxHashSet};

use self::comments::Anchor;
use self::rows::{Rows, terminal};
use crate::construct;
use crate::front::eag::Lowered;
use crate::front::notation::ast::{
    Call, Declaration, DeclarationKind, DefinitionKind, DomainBody, Form, FormKind, GroupKind,
    Manner, Member, MemberKind, Mention, Position, Sequence, Word,
};
use crate::front::resolve;

const WIDTH: usize = 100;
const INDENT: &str = "    ";

struct Printer<'a> {
    rows: Rows<'a>,
    comments: FxHashMap<Anchor, Vec<String>>,
    out: String,
    /// The clauses that are not printed yet: their head, and the members of each.
    clauses: Option<(String, Vec<Vec<String>>)>,
}

/// The text of an `.ag` file that means the same as `text`, unless that has errors.
pub(crate) fn convert(text: &str) -> Option<String> {
    let lowered = construct::lower_eag(text, &mut Vec::new())?;
    let schema = resolve::resolve(&lowered.grammar).0.schema;
    Some(print(&lowered, &schema, text))
}

fn print(lowered: &Lowered, schema: &Schema, source: &str) -> String {
    let declarations = &lowered.grammar.declarations;
    let comments = comments::place(declarations, &lowered.comments, source);
    let mut printer =
        Printer { rows: Rows::new(schema), comments, out: String::new(), clauses: None };
    for (index, declaration) in declarations.iter().enumerate() {
        let is_new =
            declarations[..index].last().is_some_and(|last| stands_apart(last, declaration));
        let is_clause = matches!(declaration.kind, DeclarationKind::Hyperproduction { .. });
        if is_new || (!is_clause && printer.comments.contains_key(&(index, None))) {
            printer.paragraph();
        }
        printer.comment(index);
        printer.declaration(index, &declaration.kind);
    }
    printer.paragraph();
    printer.comment(declarations.len());
    printer.out.trim_matches('\n').to_owned() + "\n"
}

fn stands_apart(before: &Declaration, next: &Declaration) -> bool {
    use DeclarationKind::{Domain, Hyperproduction, Signature};
    match (&before.kind, &next.kind) {
        (Domain { .. }, Domain { .. }) | (Signature { .. }, Hyperproduction { .. }) => false,
        (Hyperproduction { head, .. }, Hyperproduction { head: next, .. }) => {
            head.name.text != next.name.text
        }
        (_, Domain { .. } | Signature { .. } | Hyperproduction { .. }) => true,
        _ => false,
    }
}

impl Printer<'_> {
    fn line(&mut self, text: &str) {
        self.out.push_str(text.trim_end());
        self.out.push('\n');
    }

    fn paragraph(&mut self) {
        self.flush();
        self.line("");
    }

    fn comment(&mut self, declaration: usize) {
        for line in self.comments.remove(&(declaration, None)).unwrap_or_default() {
            self.flush();
            self.line(&line);
        }
    }

    fn declaration(&mut self, index: usize, kind: &DeclarationKind) {
        if !matches!(kind, DeclarationKind::Hyperproduction { .. }) {
            self.flush();
        }
        match kind {
            DeclarationKind::Option(name, _) => self.line(&format!("option {};", name.text)),
            DeclarationKind::Start(names) => self.line(&format!("start {};", names[0].text)),
            DeclarationKind::Manner(manner, names) => {
                let keyword = if *manner == Manner::Spelled { "spelled " } else { "greedy " };
                self.fill(keyword, names.iter().map(|name| name.text.clone()).collect(), ", ", ";");
            }
            DeclarationKind::Domain { name, joined, body } => self.domain(name, *joined, body),
            DeclarationKind::Signature { kind, name, positions } => {
                self.signature(*kind, name, positions);
            }
            DeclarationKind::Hyperproduction { head, alternatives } => {
                alternatives.iter().for_each(|body| self.clause(index, head, body));
            }
            other => unreachable!("lowering makes no {other:?}"),
        }
    }

    fn domain(&mut self, name: &Word, joined: bool, body: &DomainBody) {
        let symbol = |symbol: &Mention| match symbol {
            Mention::Name(name) => name.text.clone(),
            Mention::Quoted(word) => terminal(&word.text),
        };
        let productions = match body {
            DomainBody::Productions(productions) => productions
                .iter()
                .map(|each| or_empty(each.symbols.iter().map(symbol).collect(), " "))
                .collect(),
            DomainBody::Wrapper(inner) => vec![format!("({})", inner.text)],
            DomainBody::Map { .. } => unreachable!("lowering makes no map"),
        };
        let start = format!("{}domain {} = ", if joined { "joined " } else { "" }, name.text);
        self.fill(&start, productions, " | ", ";");
    }

    fn signature(&mut self, kind: DefinitionKind, name: &Word, positions: &[Position]) {
        let keyword = if kind == DefinitionKind::Rule { "rule" } else { "pred" };
        let position = |position: &Position| {
            let direction = if position.direction == Some(Direction::In) { "in" } else { "out" };
            format!("{direction} {}", position.name.text)
        };
        if !positions.is_empty() {
            let start = format!("{keyword} {}(", name.text);
            self.fill(&start, positions.iter().map(position).collect(), ", ", ");");
        } else if kind != DefinitionKind::Rule {
            self.line(&format!("{keyword} {};", name.text));
        }
    }

    /// Prints `items` on as few lines as they fit on.
    fn fill(&mut self, start: &str, items: Vec<String>, separator: &str, end: &str) {
        let mut line = start.to_owned();
        for (index, item) in items.iter().enumerate() {
            if index > 0 && !fits(&format!("{line}{separator}{item}{end}")) {
                let (tail, lead) = if separator == ", " { (",", "") } else { ("", "| ") };
                self.line(&format!("{line}{tail}"));
                line = format!("{INDENT}{lead}");
            } else if index > 0 {
                line.push_str(separator);
            }
            line.push_str(item);
        }
        self.line(&format!("{line}{end}"));
    }

    fn clause(&mut self, index: usize, head: &Call, body: &Sequence) {
        let unused = used_once(head, body);
        let head = self.call(head, &unused);
        let members = body.members.iter().enumerate().map(|(rank, member)| {
            let mut lines = self.comments.remove(&(index, Some(rank))).unwrap_or_default();
            lines.push(self.member(member, &unused));
            lines.join(&format!("\n{INDENT}"))
        });
        let members = members.collect();
        match &mut self.clauses {
            Some((same, bodies)) if *same == head => bodies.push(members),
            _ => {
                self.flush();
                self.clauses = Some((head, vec![members]));
            }
        }
    }

    fn flush(&mut self) {
        let Some((head, bodies)) = self.clauses.take() else { return };
        let rows: Vec<String> = bodies.iter().map(|body| or_empty(body.clone(), ", ")).collect();
        let whole = format!("{head} -> {};", rows.join(" | "));
        match &bodies[..] {
            [only] if only.is_empty() => return self.line(&format!("{head};")),
            _ if fits(&whole) => return self.line(&whole),
            _ => self.line(&format!("{head} ->")),
        }
        for (index, (body, row)) in bodies.iter().zip(&rows).enumerate() {
            let lead = if index == 0 { INDENT } else { "  | " };
            let end = if index + 1 == bodies.len() { ";" } else { "" };
            let short = format!("{lead}{row}{end}");
            match fits(&short) {
                true => self.line(&short),
                false => self.line(&format!("{lead}{}{end}", body.join(&format!(",\n{INDENT}")))),
            }
        }
    }

    fn member(&self, member: &Member, unused: &FxHashSet<&str>) -> String {
        match &member.kind {
            MemberKind::Literal(word) => format!("{:?}", word.text),
            MemberKind::Caseless(word) => format!("i{:?}", word.text),
            MemberKind::Call(call) => self.call(call, unused),
            MemberKind::Differ(left, right) => {
                format!("{} != {}", left.text, self.rows.text(right, unused))
            }
            MemberKind::Group(kind, alternatives) => {
                let alternatives = alternatives.iter().map(|alternative| {
                    let members = alternative.members.iter();
                    or_empty(members.map(|member| self.member(member, unused)).collect(), ", ")
                });
                let inside = alternatives.collect::<Vec<_>>().join(" | ");
                let (open, close) =
                    if *kind == GroupKind::Choice { ("(", ")") } else { ("[", "]") };
                format!("{open} {inside} {close}")
            }
            other => unreachable!("lowering makes no {other:?}"),
        }
    }

    fn call(&self, call: &Call, unused: &FxHashSet<&str>) -> String {
        let forms: Vec<_> = call.forms.iter().map(|form| self.rows.text(form, unused)).collect();
        match forms.is_empty() {
            true => call.name.text.clone(),
            false => format!("{}({})", call.name.text, forms.join(", ")),
        }
    }
}

/// The variables that occur once in a clause. Its groups have none.
fn used_once<'a>(head: &'a Call, body: &'a Sequence) -> FxHashSet<&'a str> {
    let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
    let mut forms: Vec<&Form> = head.forms.iter().collect();
    for member in &body.members {
        match &member.kind {
            MemberKind::Call(call) => forms.extend(&call.forms),
            MemberKind::Differ(left, right) => {
                *counts.entry(&left.text).or_default() += 1;
                forms.push(right);
            }
            _ => {}
        }
    }
    while let Some(form) = forms.pop() {
        match &form.kind {
            FormKind::Variable(name) => *counts.entry(name).or_default() += 1,
            FormKind::Production { children, .. } => forms.extend(children),
            _ => {}
        }
    }
    counts.into_iter().filter(|(_, count)| *count == 1).map(|(name, _)| name).collect()
}

fn or_empty(items: Vec<String>, separator: &str) -> String {
    if items.is_empty() { "()".to_owned() } else { items.join(separator) }
}

fn fits(line: &str) -> bool {
    line.chars().count() <= WIDTH && !line.contains('\n')
}
