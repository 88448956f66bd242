//! What a grammar's lexicon makes of a source as a whole: its bad bytes, and the places it declares.

use crate::escape::quoted;
use crate::report::{Kind, Report, Severity, Span};
use crate::sorting::Arrange;
use crate::source::{Damage, Marker, Source, Strictness};
use crate::syntax::{Asides, LexemeKind, Tables};

/// The one report on how `source` was decoded. After an error its text is not worth checking.
pub(crate) fn damage(tables: &Tables, source: &Source) -> Option<Report> {
    let error =
        |span, code, message: String| Report::error(Kind::Lexical, span, message).with_code(code);
    let (encoding, places, strictness) = match *source.damage()? {
        Damage::Unknown(span) => {
            let message = format!("there is no encoding {}", quoted(source.slice(span)));
            return Some(error(span, "unknown_encoding", message));
        }
        Damage::Contradicted(span) => {
            let name = quoted(source.slice(span));
            let message = format!(
                "the file declares {name}, which cannot follow the byte-order mark of UTF-8"
            );
            return Some(error(span, "bad_encoding", message));
        }
        Damage::Bytes { ref encoding, ref places, strictness } => (encoding, places, strictness),
    };
    let mut places = places.iter().peekable();
    if strictness == Strictness::RefuseOutsideSkips {
        let skips = tables.scan(source.text()).filter(|lexeme| lexeme.kind == LexemeKind::Skip);
        for Span { start, end } in skips.map(|skip| skip.span) {
            while places.next_if(|place| (start..end).contains(&place.0)).is_some() {}
        }
    }
    let &(start, byte) = places.next()?;
    let span = Span { start, end: start + char::REPLACEMENT_CHARACTER.len_utf8() as u32 };
    let message = format!("the byte 0x{byte:02X} is not valid {encoding}");
    if strictness != Strictness::Warn {
        return Some(error(span, "bad_encoding", message));
    }
    let message = match places.count() {
        0 => format!("{message}: it is read as U+FFFD"),
        more => format!("{message}: it is read as U+FFFD, here and in {more} more"),
    };
    Some(Report { severity: Severity::Warning, ..error(span, "stray_byte", message) })
}

/// Puts the warning of [`damage`] in its place, unless the file has been refused as a whole.
pub(crate) fn add_warning(reports: &mut Vec<Report>, warning: Option<Report>) {
    let is_binary = reports.iter().any(|report| report.code.as_deref() == Some("binary"));
    if let Some(warning) = warning.filter(|_| !is_binary) {
        reports.insert(reports.partition_point(|it| it.span.start < warning.span.start), warning);
    }
}

/// Makes the reports on `source` follow its markers.
pub(crate) fn declare_places(tables: &Tables, source: &Source) {
    let patterns = &tables.scanning.places;
    if patterns.is_empty() {
        return;
    }
    source.declare_places(|| {
        let asides = Asides::of(tables, source.text());
        let mut found: Vec<(u32, Span)> = asides.markers().collect();
        found.arrange_by_key(|(_, span)| span.start);
        let mut file = None;
        let marker = |(number, span): (u32, Span)| {
            let mut own = patterns.iter().filter(|(other, _)| *other == number);
            let groups = own.find_map(|(_, pattern)| pattern.whole(source.slice(span)))?;
            let declared = groups.get("Line")?.parse().ok()?;
            let start = span.start as usize;
            let named = groups.range("File");
            file = named.map(|range| start + range.start..start + range.end).or(file.take());
            Some(Marker {
                line: source.position(span.end - 1).line + 1,
                declared,
                file: file.clone(),
            })
        };
        found.into_iter().filter_map(marker).collect()
    });
}
