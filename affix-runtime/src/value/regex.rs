//! The built-in predicates that take a regular expression.

use super::{Growth, Heap, Miss, Outcome, Value, decide};
use crate::regex::Search;
use crate::schema::Regex;

impl<'a> Heap<'a> {
    fn regex(&self, source: Value) -> Outcome<&'a Regex> {
        let mut regexes = self.schema.regexes.iter();
        regexes.find(|one| Value::literal(one.source) == source).ok_or(Miss::Undecided)
    }

    /// Whether all of `text` matches, if that is quickly told.
    fn recognises(&self, text: Value, regex: Value) -> Outcome<Option<bool>> {
        let recogniser = self.regex(regex)?.recogniser.as_ref();
        recogniser.map(|recogniser| Ok(recogniser.accepts(&self.as_text(text)?))).transpose()
    }

    fn searching<T>(
        &mut self,
        text: Value,
        regex: Value,
        work: impl FnOnce(&mut Self, &mut Search<'_>) -> Option<T>,
    ) -> Outcome<T> {
        let text = self.as_text(text)?;
        let mut search = Search::new(self.regex(regex)?, &text);
        let result = work(self, &mut search);
        if search.gave_up {
            self.exhaust(Growth::Search);
            return Err(Miss::Undecided);
        }
        result.ok_or(Miss::Fails)
    }

    pub fn matches(&mut self, text: Value, regex: Value) -> Outcome {
        match self.recognises(text, regex)? {
            Some(holds) => decide(holds),
            None => self.searching(text, regex, |_, search| search.run(0, true).map(drop)),
        }
    }

    pub fn captures(&mut self, text: Value, regex: Value) -> Outcome<Value> {
        decide(self.recognises(text, regex)? != Some(false))?;
        self.searching(text, regex, |heap, search| {
            search.run(0, true)?;
            let group =
                |ends: &[u32]| search.text.get(ends[0] as usize..ends[1] as usize).unwrap_or("");
            Some(heap.text_list(search.slots.chunks(2).skip(1).map(group)))
        })
    }

    pub fn find_all(&mut self, text: Value, regex: Value) -> Outcome<Value> {
        self.searching(text, regex, |heap, search| {
            Some(heap.text_list(search.all().into_iter().map(|found| &search.text[found])))
        })
    }

    pub fn replace_all(&mut self, value: Value, regex: Value, new: Value) -> Outcome<Value> {
        new.text_index()?;
        self.searching(value, regex, |heap, search| {
            let (mut parts, mut kept) = (Vec::new(), 0);
            for found in search.all() {
                parts.extend([heap.text(&search.text[kept..found.start]), new]);
                kept = found.end;
            }
            parts.push(heap.text(&search.text[kept..]));
            Some(heap.format(&parts))
        })
    }
}
