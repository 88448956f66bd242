//! Compiles the regular expressions of built-in predicates into the automata that the runtime runs.

use affix_runtime::ids::TextId;
use affix_runtime::schema::Regex;

use super::clause::ClauseResolver;
use crate::common::diagnostic::Diagnostic;
use crate::front::notation::ast;
use crate::ir::model::{Form, FormKind};
use crate::ir::regex::automaton;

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
    automaton(&syntax, source).map(|groups| groups.regex)
}
