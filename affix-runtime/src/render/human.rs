//! Findings with excerpts and carets, as rustc shows them.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Patch, Renderer, Snippet};

use super::excerpt::Excerpt;
use super::{Finding, Place, visible, visible_lines};
use crate::report::Severity;

/// Wide enough that no excerpt is clipped a second time.
const WIDTH: usize = 1000;

pub(super) fn write(out: &mut String, finding: &Finding<'_>, color: bool) {
    let mut title = level(finding.severity).primary_title(visible(finding.message));
    if let Some(code) = finding.code {
        title = title.id(visible(code));
    }
    let mut groups = vec![title.elements(excerpt(finding.place))];
    for (place, message) in &finding.notes {
        groups.push(Level::NOTE.secondary_title(visible(message)).elements(excerpt(*place)));
    }
    let last = groups.pop().map(|group| group.elements(footer(finding)));
    groups.extend(last.into_iter().chain(suggestion(finding)));
    out.push_str(&renderer(color).render(&groups));
    out.push_str("\n\n");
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

fn excerpt(place: Place<'_>) -> Vec<Element<'_>> {
    let Excerpt { text, first_line, marked, whole_start, .. } = Excerpt::of(place);
    let name = visible(place.source.name());
    let snippet = Snippet::source(text)
        .line_start(first_line)
        .annotation(AnnotationKind::Primary.span(marked));
    if whole_start {
        return vec![snippet.path(name).into()];
    }
    let column = place.source.position(place.span.start).column as usize;
    vec![Origin::path(name).line(first_line).char_column(column).into(), snippet.into()]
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
    let edit = finding.fix.first()?;
    let group = Group::with_title(Level::HELP.secondary_title(finding.fix_in_words()));
    let excerpt = Excerpt::of(Place { span: edit.span, ..finding.place });
    let plain = !edit.text.contains(super::escape::acts);
    if finding.fix.len() > 1 || !excerpt.whole_span || !plain {
        return Some(group);
    }
    let snippet = Snippet::source(excerpt.text).line_start(excerpt.first_line);
    let snippet = snippet.path(visible(finding.place.source.name()));
    Some(group.element(snippet.patch(Patch::new(excerpt.marked, &edit.text))))
}
