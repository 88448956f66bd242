//! Compiles the regular expressions of built-in predicates into the automata that the runtime runs.

use affix_runtime::ids::TextId;
use affix_runtime::schema::{Look, Regex, State};
use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::look::Look as Assertion;

use super::clause::ClauseResolver;
use crate::common::diagnostic::Diagnostic;
use crate::front::notation::ast;
use crate::ir::model::{Form, FormKind};

/// The bytes of one automaton.
const SIZE: usize = 8 << 20;

impl<'a> ClauseResolver<'_, 'a> {
    /// The form at a `Regex` position. Its value is its text, by which the automaton is found.
    pub(super) fn regex(&mut self, form: &'a ast::Form) -> Form {
        let location = form.location;
        let error = match &form.kind {
            ast::FormKind::Regex(text) => {
                let source = self.scope.domains.intern(text);
                let regexes = &mut self.scope.domains.schema.regexes;
                let is_new = regexes.iter().all(|regex| regex.source != source);
                match is_new.then(|| compile(text, source)).transpose() {
                    Ok(regex) => {
                        regexes.extend(regex);
                        return Form { kind: FormKind::Text(source), location };
                    }
                    Err(cause) => Diagnostic::error(
                        "bad_regex",
                        location,
                        format!("this regular expression {cause}"),
                    ),
                }
            }
            _ => Diagnostic::error("bad_form", location, "expected a regular expression")
                .with_help("write it out here, as `r\"[a-z]+\"`; it is compiled with the grammar"),
        };
        let variables = match form.kind {
            ast::FormKind::Regex(_) => Vec::new(),
            _ => self.skip_forms(std::slice::from_ref(form)),
        };
        self.report(error);
        Form { kind: FormKind::Invalid(variables), location }
    }
}

fn compile(text: &str, source: TextId) -> Result<Regex, String> {
    let syntax = regex_syntax::parse(text).map_err(|error| match error {
        regex_syntax::Error::Parse(error) => format!("is faulty: {}", error.kind()),
        regex_syntax::Error::Translate(error) => format!("is faulty: {}", error.kind()),
        _ => "is faulty".to_owned(),
    })?;
    let config = NFA::config().nfa_size_limit(Some(SIZE));
    let automaton = NFA::compiler().configure(config).build_from_hir(&syntax);
    let automaton =
        automaton.map_err(|_| format!("needs an automaton of over {} MiB", SIZE >> 20))?;
    let mut choices = 0;
    let mut choice = |ways: Vec<u32>| {
        choices += 1;
        State::Choice(choices - 1, ways)
    };
    let range = |step: &thompson::Transition| (step.start, step.end, step.next.as_u32());
    let states = automaton.states().iter().map(|state| {
        Ok(match state {
            thompson::State::ByteRange { trans } => State::Bytes(vec![range(trans)]),
            thompson::State::Sparse(steps) => {
                State::Bytes(steps.transitions.iter().map(range).collect())
            }
            thompson::State::Dense(steps) => {
                let steps = (0..=u8::MAX)
                    .filter_map(|byte| Some((byte, byte, steps.matches_byte(byte)?.as_u32())));
                State::Bytes(steps.collect())
            }
            thompson::State::Look { look, next } => State::Look(assertion(*look)?, next.as_u32()),
            thompson::State::Union { alternates } => {
                choice(alternates.iter().map(|way| way.as_u32()).collect())
            }
            thompson::State::BinaryUnion { alt1, alt2 } => {
                choice(vec![alt1.as_u32(), alt2.as_u32()])
            }
            thompson::State::Capture { next, slot, .. } => {
                State::Save(slot.as_u32(), next.as_u32())
            }
            thompson::State::Fail => State::Bytes(Vec::new()),
            thompson::State::Match { .. } => State::Match,
        })
    });
    let states = states.collect::<Result<_, String>>()?;
    let groups = syntax.properties().explicit_captures_len() as u32 + 1;
    Ok(Regex { source, states, start: automaton.start_anchored().as_u32(), groups, choices })
}

fn assertion(look: Assertion) -> Result<Look, String> {
    Ok(match look {
        Assertion::Start => Look::Start,
        Assertion::End => Look::End,
        Assertion::StartLF => Look::LineStart,
        Assertion::EndLF => Look::LineEnd,
        Assertion::WordAscii => Look::Boundary { wanted: true, ascii: true },
        Assertion::WordAsciiNegate => Look::Boundary { wanted: false, ascii: true },
        Assertion::WordUnicode => Look::Boundary { wanted: true, ascii: false },
        Assertion::WordUnicodeNegate => Look::Boundary { wanted: false, ascii: false },
        _ => {
            return Err(
                r"has an assertion other than `^`, `$`, `\A`, `\z`, `\b` and `\B`".to_owned()
            );
        }
    })
}
