//! What a grammar tells an editor.

use super::{Event, Session};
use crate::program::BuiltIn;
use crate::report::Span;
use crate::value::Value;

/// An editor puts these letters, in either case, at the cursor of a copy of the text. So the copy is
/// checked like any other, and a grammar can tell the name that is being completed.
pub(crate) const PROBE: &str = "qzxcursorxzq";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Refers {
        from: Span,
        to: Span,
    },
    Describes {
        span: Span,
        text: String,
    },
    Classifies {
        span: Span,
        kind: String,
    },
    Outlines {
        name: Span,
        whole: Span,
    },
    /// A name, its kind and its description.
    Offers(Box<[String; 3]>),
}

pub(crate) fn has_probe(text: &str) -> bool {
    text.as_bytes().windows(PROBE.len()).any(|part| part.eq_ignore_ascii_case(PROBE.as_bytes()))
}

impl Session<'_> {
    /// Runs a built-in predicate that [makes a link](BuiltIn::makes_link). An unknown makes none.
    #[cold]
    pub fn link(&mut self, which: BuiltIn, inputs: &[Value]) {
        let span = |index: usize| inputs[index].as_span();
        let text = |index: usize| Some(self.heap.as_text(inputs[index]).ok()?.into_owned());
        let link = || {
            Some(match which {
                BuiltIn::Refers => Link::Refers { from: span(0)?, to: span(1)? },
                BuiltIn::Describes => Link::Describes { span: span(0)?, text: text(1)? },
                BuiltIn::Classifies => Link::Classifies { span: span(0)?, kind: text(1)? },
                BuiltIn::Outlines => Link::Outlines { name: span(0)?, whole: span(1)? },
                _ => Link::Offers(
                    [text(0)?, text(1).unwrap_or_default(), text(2).unwrap_or_default()].into(),
                ),
            })
        };
        self.pending.extend(link().map(Event::Link));
    }

    /// The built-in `completing`, while an editor asks.
    #[cold]
    pub fn is_completing(&self, span: Value) -> bool {
        let text = |span: Span| self.heap.source().get(span.start as usize..span.end as usize);
        span.as_span().and_then(text).is_some_and(has_probe)
    }
}
