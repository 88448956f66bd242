//! Findings with excerpts and carets, as rustc shows them.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Patch, Renderer, Snippet};

use super::excerpt::Excerpt;
use super::{Finding, Place, visible, visible_lines};
use crate::report::{Kind, Severity};
use crate::source::Position;

/// Wide enough that no excerpt is clipped a second time.
const WIDTH: usize = 1000;

pub(super) fn write(out: &mut String, finding: &Finding<'_>, color: bool) {
    let mut title = level(finding.severity).primary_title(visible(finding.message));
    if let Some(code) = finding.code {
        title = title.id(visible(code));
    }
    let notes = finding
        .notes
        .iter()
        .map(|(place, message)| (*place, Level::NOTE.secondary_title(visible(message))));
    let (mut groups, mut origins) = (Vec::new(), Vec::new());
    for (place, title) in [(finding.place, title)].into_iter().chain(notes) {
        let excerpt = Excerpt::of(place);
        origins.push(Origin::of(place, &excerpt));
        let snippet = Snippet::source(excerpt.text)
            .line_start(excerpt.first_line)
            .path(visible(place.declared().0));
        groups
            .push(title.element(snippet.annotation(AnnotationKind::Primary.span(excerpt.marked))));
    }
    let last = groups.pop().map(|group| group.elements(footer(finding)));
    groups.extend(last.into_iter().chain(suggestion(finding)));
    let rendered = renderer(color).render(&groups);
    let mut rest = rendered.as_str();
    for Origin { shown, real } in origins {
        if let Some((before, after)) = rest.split_once(&shown) {
            out.extend([before, &real]);
            rest = after;
        }
    }
    out.extend([rest, "\n\n"]);
}

/// The end of the line that names a place. annotate-snippets counts the column in the excerpt,
/// which may lack the start of its line.
struct Origin {
    shown: String,
    real: String,
}

impl Origin {
    fn of(place: Place<'_>, excerpt: &Excerpt) -> Self {
        let Position { line, column } = place.source.declared(place.span.start).1;
        let shown = excerpt.text[..excerpt.marked.start].chars().count() + 1;
        Self { shown: format!(":{line}:{shown}\n"), real: format!(":{line}:{column}\n") }
    }
}

pub(super) fn write_remark(out: &mut String, severity: Severity, message: &str, color: bool) {
    let title = level(severity).primary_title(visible(message));
    out.push_str(&renderer(color).render(&[Group::with_title(title)]));
    out.push('\n');
}

fn renderer(color: bool) -> Renderer {
    if color { Renderer::styled() } else { Renderer::plain() }.term_width(WIDTH)
}

fn level(severity: Severity) -> Level<'static> {
    match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note => Level::NOTE,
    }
}

fn footer<'a>(finding: &Finding<'a>) -> impl Iterator<Item = Element<'a>> {
    let witness = finding.witness.map(|tokens| {
        let sentence = match tokens {
            [] => "the empty sentence shows it".to_owned(),
            _ => format!("a shortest sentence that shows it: {}", visible(&tokens.join(" "))),
        };
        Level::NOTE.message(sentence)
    });
    let help = finding.help.iter().map(|text| Level::HELP.message(visible_lines(text)));
    witness.into_iter().chain(help).map(Element::from)
}

/// The fix in words, and the line as it would be after it.
fn suggestion<'a>(finding: &Finding<'a>) -> Option<Group<'a>> {
    // The other kinds of report name their fix themselves.
    let edit =
        finding.fix.first().filter(|_| matches!(finding.kind, Kind::Lexical | Kind::Syntax))?;
    let group = Group::with_title(Level::HELP.secondary_title(finding.fix_in_words()));
    let excerpt = Excerpt::of(Place { span: edit.span, ..finding.place });
    let plain = !edit.text.contains(super::escape::acts);
    if finding.fix.len() > 1 || !excerpt.whole_span || !plain {
        return Some(group);
    }
    let snippet = Snippet::source(excerpt.text).line_start(excerpt.first_line);
    let snippet = snippet.path(visible(finding.place.source.declared(edit.span.start).0));
    Some(group.element(snippet.patch(Patch::new(excerpt.marked, &edit.text))))
}
