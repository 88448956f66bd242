//! The built-in `closest`: the key that a misspelt name most likely means.

use super::{Heap, Miss, Outcome, Value};
use crate::nearness::{self, LONGEST};

/// A map up to this size is searched whole. In a larger one only the texts one edit away are looked
/// up, so that the time for one misspelt name does not grow with the program.
const SEARCHED_WHOLE: u32 = 200;

impl Heap<'_> {
    /// The key at the least edit distance, if that is at most a third of the text's length (as in
    /// rustc), and at most 3. Of several, the least.
    pub fn closest(&mut self, map: Value, text: Value) -> Outcome<Value> {
        let length = self.texts.characters(text.text_index()?) as usize;
        if map.is_unknown() {
            return Err(Miss::Undecided);
        }
        if length > LONGEST {
            return Err(Miss::Fails);
        }
        let name = &*self.as_text(text)?;
        let map = if self.least_count(map) <= SEARCHED_WHOLE { self.flat(map) } else { map };
        let keys = if self.least_count(map) <= SEARCHED_WHOLE {
            self.unsorted_entries(map).into_iter().map(|(key, _)| key).collect()
        } else {
            self.keys_one_edit_away(map, name)
        };
        let most = nearness::allowance(name);
        let near = keys.into_iter().filter_map(|key| {
            let candidate = self.texts.whole(key.text_index().ok()?)?;
            let distance = if candidate.eq_ignore_ascii_case(name) {
                0
            } else {
                nearness::distance(name, candidate, most)?
            };
            (key != text).then_some((distance, candidate, key))
        });
        let best = near.min_by_key(|(distance, candidate, _)| (*distance, *candidate));
        let (_, meant, key) = best.ok_or(Miss::Fails)?;
        self.suggestions.insert((name.to_lowercase(), meant.to_lowercase()));
        Ok(key)
    }

    fn keys_one_edit_away(&mut self, map: Value, name: &str) -> Vec<Value> {
        let mut texts = Vec::new();
        let mut candidate = String::new();
        let mut consider = |parts: &[&str]| {
            candidate.clear();
            candidate.extend(parts.iter().copied());
            texts.extend(self.texts.existing(&candidate));
        };
        let letters = "abcdefghijklmnopqrstuvwxyz0123456789_ABCDEFGHIJKLMNOPQRSTUVWXYZ";
        let letters = if name.chars().any(char::is_uppercase) { letters } else { &letters[..37] };
        for offset in name.char_indices().map(|(offset, _)| offset).chain([name.len()]) {
            let (before, rest) = name.split_at(offset);
            let (first, after) = split_first(rest);
            let (second, last) = split_first(after);
            consider(&[before, after]);
            consider(&[before, second, first, last]);
            for index in 0..letters.len() {
                consider(&[before, &letters[index..=index], rest]);
                consider(&[before, &letters[index..=index], after]);
            }
        }
        texts.retain(|text| self.has(map, *text).is_ok());
        texts
    }
}

fn split_first(text: &str) -> (&str, &str) {
    text.split_at(text.chars().next().map_or(0, char::len_utf8))
}
