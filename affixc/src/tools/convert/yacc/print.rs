//! Writes a Yacc grammar as `.ag`, with each comment before or beside what it was written at.

use std::collections::BTreeMap;
use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::read::{File, Spelling, Symbol};
use super::settle::Settlement;
use super::tokens::Comment;
use crate::front::eag::names::{Names, lower_snake};
use crate::front::notation::tokens::RESERVED;
use crate::ir::model::Associativity;

const WIDTH: usize = 100;
/// The precedence level below all others. A name of this case is no token and no rule.
const LOWEST: &str = "Lowest";

pub(super) struct Conversion<'a> {
    pub file: &'a File,
    pub start: usize,
    /// The productions that are converted.
    pub kept: &'a [usize],
    pub settlement: &'a Settlement,
}

/// Lines of output, by the offset in the Yacc file of what they stand for.
#[derive(Default)]
struct Page {
    lines: BTreeMap<(u32, usize), Line>,
}

#[derive(Default)]
struct Line {
    text: String,
    opens_paragraph: bool,
}

struct Printer<'a> {
    conversion: &'a Conversion<'a>,
    /// How each symbol is written in a clause.
    members: Vec<String>,
    page: Page,
}

pub(super) fn print(
    conversion: &Conversion<'_>,
    remarks: &[String],
    comments: &[Comment<'_>],
) -> String {
    let mut printer = Printer { conversion, members: Vec::new(), page: Page::default() };
    let literals = printer.declare_tokens();
    printer.declare_precedence();
    printer.write_rules();

    let mut out = "// Converted from Yacc. Fill in each pattern that is marked TODO.\n".to_owned();
    for remark in remarks {
        _ = writeln!(out, "{}", wrap("//", remark.split(' '), "//  "));
    }
    _ = writeln!(out, "\nstart {};", printer.members[conversion.start]);
    out.push_str(if conversion.file.is_general { "option general;\n" } else { "" });
    if !conversion.settlement.eager.is_empty() {
        let rules = conversion.settlement.eager.iter().map(|&rule| &*printer.members[rule]);
        let line = wrap("eager", (rules.collect::<Vec<_>>().join(", ") + ";").split(' '), "   ");
        _ = writeln!(out, "// Of two reductions, Yacc takes the first written.\n{line}");
    }
    let is_free = |blank: &char| !literals.iter().any(|literal| literal.contains(*blank));
    let blanks: String = " \t\n".chars().filter(is_free).flat_map(char::escape_default).collect();
    if !blanks.is_empty() {
        _ = writeln!(out, "skip r\"[{blanks}]+\"; // TODO: comments");
    }
    printer.page.write(comments, &mut out);
    out
}

impl Printer<'_> {
    /// Returns the texts that the scanner must take.
    fn declare_tokens(&mut self) -> FxHashSet<String> {
        let Conversion { file, kept, .. } = *self.conversion;
        let mut used = vec![false; file.symbols.len()];
        kept.iter().flat_map(|&it| &file.productions[it].right).for_each(|&id| used[id] = true);
        let wishes = file.symbols.iter().map(|symbol| {
            let name = symbol.spelling.text().replace(|c: char| !c.is_alphanumeric(), "_");
            let name = lower_snake(&name);
            let wish =
                if name.starts_with(char::is_alphabetic) { name } else { format!("t_{name}") };
            (symbol.spelling.text().to_owned(), wish)
        });
        let mut taken = RESERVED.iter().map(|&word| word.to_owned()).collect();
        self.members =
            Names::default().assign(wishes.collect(), &mut taken, |wish, n| format!("{wish}_{n}"));

        let mut texts = FxHashSet::default();
        let mut tokens: Vec<_> =
            file.symbols.iter().enumerate().filter(|it| it.1.is_token).collect();
        tokens.sort_by_key(|(id, it)| (!used[*id], literal(it).is_none(), it.alias.is_some()));
        for (id, symbol) in tokens {
            if let Some(text) = literal(symbol).filter(|&text| texts.insert(text.to_owned())) {
                self.members[id] = format!("{text:?}");
            } else if used[id] {
                let mut placeholder = symbol.spelling.text().to_owned();
                while placeholder.is_empty() || !texts.insert(placeholder.clone()) {
                    placeholder.push('_');
                }
                let alias = symbol.alias.as_ref().map(|alias| format!(" as {alias:?}"));
                let (name, alias) = (&self.members[id], alias.unwrap_or_default());
                let todo =
                    if symbol.ends_input { "TODO: this was the end of the input" } else { "TODO" };
                let line = format!("token {name} = {placeholder:?}{alias}; // {todo}");
                self.page.add(symbol.location.span.start, line, false);
            }
        }
        texts
    }

    /// A token that no kept production has is left out, so that `check` has nothing to warn of.
    fn declare_precedence(&mut self) {
        let Conversion { file, kept, settlement, .. } = *self.conversion;
        let productions = kept.iter().map(|&index| &file.productions[index]);
        let used: FxHashSet<_> =
            productions.flat_map(|it| it.right.iter().chain(&it.prec)).collect();
        let line = |keyword, symbols: &mut dyn Iterator<Item = &usize>| {
            let listed: Vec<_> =
                symbols.filter(|it| used.contains(it)).map(|&it| &*self.members[it]).collect();
            (!listed.is_empty()).then(|| wrap(keyword, listed.into_iter(), "   ") + ";")
        };
        let after = file.productions[0].location.span.start.saturating_sub(1);
        let before = file.levels.first().map_or(after, |level| level.location.span.start);
        if !settlement.lowest.is_empty() {
            let line = format!("right {LOWEST}; // Where a rule has no precedence, Yacc shifts.");
            self.page.add(before, line, true);
        }
        for (index, level) in file.levels.iter().enumerate() {
            let keyword = match level.associativity {
                Associativity::Left => "left",
                Associativity::Right => "right",
                Associativity::None => "nonassoc",
            };
            if let Some(line) = line(keyword, &mut level.symbols.iter()) {
                self.page.add(
                    level.location.span.start,
                    line,
                    index == 0 && settlement.lowest.is_empty(),
                );
            }
        }
        let after = file.levels.last().map_or(after, |level| level.location.span.start);
        if let Some(line) = line("right", &mut settlement.highest.iter()) {
            self.page.add(
                after,
                line + " // Where a token has no precedence, Yacc shifts it.",
                false,
            );
        }
    }

    fn write_rules(&mut self) {
        let Conversion { file, kept, settlement, .. } = *self.conversion;
        let ranked: FxHashSet<_> = file.levels.iter().flat_map(|level| &level.symbols).collect();
        let continues = |&earlier: &usize, &later: &usize| {
            !file.productions[earlier + 1..=later].iter().any(|it| it.opens_rule)
        };
        for rule in kept.chunk_by(continues) {
            for &index in rule {
                let production = &file.productions[index];
                let mut members: Vec<_> =
                    production.right.iter().map(|&it| self.members[it].clone()).collect();
                members.extend(members.is_empty().then(|| "()".to_owned()));
                let prec =
                    production.prec.filter(|it| ranked.contains(it)).map(|it| &*self.members[it]);
                let prec = settlement.lowest.contains(&index).then_some(LOWEST).or(prec);
                members.extend(prec.map(|level| format!("prec {level}")));
                members.extend(
                    production.dprec.filter(|_| file.is_general).map(|n| format!("prefer {n}")),
                );
                let (is_first, is_last) = (index == rule[0], index == rule[rule.len() - 1]);
                let last = members.len() - 1;
                members[..last].iter_mut().for_each(|member| member.push(','));
                members[last].extend(is_last.then_some(';'));
                let head = format!("{} ->", self.members[production.left]);
                let members = members.iter().map(String::as_str);
                let text = match (is_first, is_last) {
                    (true, true) => wrap(&head, members, "   "),
                    (true, false) => format!("{head}\n{}", wrap("     ", members, "     ")),
                    (false, _) => wrap("    |", members, "     "),
                };
                self.page.add(production.location.span.start, text, is_first);
            }
        }
    }
}

/// The text of a token whose spelling or alias tells it: `'+'`, `"<="`, or an alias `"'if'"`.
fn literal(symbol: &Symbol) -> Option<&str> {
    let text = match (&symbol.spelling, &symbol.alias) {
        (Spelling::Character(text) | Spelling::String(text), _) => text,
        (_, Some(alias)) if !alias.contains(char::is_alphanumeric) || alias.starts_with('\'') => {
            alias.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')).unwrap_or(alias)
        }
        _ => return None,
    };
    Some(text).filter(|text| !text.is_empty() && !text.contains('\r'))
}

/// `words` after `start`, with a space before each, and `indent` on further lines.
fn wrap<'w>(start: &str, words: impl Iterator<Item = &'w str>, indent: &str) -> String {
    let (mut text, mut width) = (start.to_owned(), start.chars().count());
    for word in words {
        let length = 1 + word.chars().count();
        if width + length >= WIDTH && width > indent.len() {
            _ = write!(text, "\n{indent}");
            width = indent.len();
        }
        _ = write!(text, " {word}");
        width += length;
    }
    text
}

impl Page {
    fn add(&mut self, offset: u32, text: String, opens_paragraph: bool) {
        self.lines.insert((offset, self.lines.len()), Line { text, opens_paragraph });
    }

    fn write(self, comments: &[Comment<'_>], out: &mut String) {
        let mut comments = comments.iter().peekable();
        let end = ((u32::MAX, 0), Line::default());
        for (index, ((offset, _), line)) in self.lines.into_iter().chain([end]).enumerate() {
            let mut above = String::new();
            while let Some(comment) = comments.next_if(|comment| comment.start < offset) {
                let lines = comment_lines(comment.text);
                if let ([only], true) =
                    (&lines[..], comment.trails && above.is_empty() && index > 0)
                {
                    out.pop();
                    _ = writeln!(out, " //{only}");
                } else {
                    above.extend((comment.after_blank_line && !above.is_empty()).then_some('\n'));
                    let indent = if line.text.starts_with(' ') { "    " } else { "" };
                    lines.iter().for_each(|it| _ = writeln!(above, "{indent}//{it}"));
                }
            }
            let is_apart = !above.is_empty() && !line.text.starts_with(' ');
            out.extend((index == 0 || line.opens_paragraph || is_apart).then_some('\n'));
            out.push_str(&above);
            out.extend((!line.text.is_empty()).then(|| line.text + "\n"));
        }
    }
}

/// The lines of a comment without their margin of stars, each with a space before its text.
fn comment_lines(text: &str) -> Vec<String> {
    let lines = text.trim().lines().map(|line| {
        let line = line.trim_start().strip_prefix('*').unwrap_or(line.trim_start()).trim_end();
        let gap = if line.is_empty() || line.starts_with([' ', '\t']) { "" } else { " " };
        format!("{gap}{line}")
    });
    lines.collect()
}
