//! A value's word.

use super::{Heap, Value, View};
use crate::schema::Item;

enum Task<'a> {
    Value(Value),
    Word(&'a str),
    /// Punctuation of a map, and whether the next word follows it with no space.
    Mark(&'static str, bool),
    /// The end of a joined subtree that began at this length.
    Unjoin(usize),
}

impl Heap<'_> {
    /// The value's word, cut at about `limit` bytes with `…`. An unknown prints as `?`.
    pub fn print(&self, value: Value, limit: usize) -> String {
        let mut text = String::new();
        if !self.print_into(&mut text, value, limit) {
            text.truncate(text.floor_char_boundary(limit));
            text.push('…');
        }
        text
    }

    /// Appends the value's word. Gives up with `false` once `text` is longer than `limit`, or
    /// after as many subtrees as could fill it many times over.
    pub fn print_into(&self, text: &mut String, value: Value, limit: usize) -> bool {
        let mut tasks = Vec::new();
        let mut next = Some(Task::Value(value));
        let (mut glued, mut joined) = (true, 0_usize);
        let mut subtrees = limit.saturating_mul(2).max(1 << 24);
        while let Some(task) = next {
            let number;
            let word = match task {
                Task::Word(word) => word,
                Task::Mark(mark, glues) => {
                    text.push_str(mark);
                    glued = glues || joined > 0;
                    ""
                }
                Task::Unjoin(start) => {
                    joined -= 1;
                    glued &= joined > 0 || text.len() == start;
                    ""
                }
                Task::Value(value) => match self.view(value) {
                    View::Unknown => "?",
                    View::Text(word) => word,
                    View::Span(span) => &self.source[span.start as usize..span.end as usize],
                    View::Int(int) => {
                        number = int.to_string();
                        &number
                    }
                    View::Map => {
                        tasks.push(Task::Mark("}", false));
                        for (rank, (key, value)) in
                            self.entries(value).into_iter().enumerate().rev()
                        {
                            tasks.extend([
                                Task::Value(value),
                                Task::Mark(": ", true),
                                Task::Value(key),
                            ]);
                            tasks.push(Task::Mark(if rank == 0 { "" } else { ", " }, true));
                        }
                        "{"
                    }
                    View::Tree(id, children) => {
                        if subtrees == 0 {
                            return false;
                        }
                        subtrees -= 1;
                        let constructor = self.schema.constructor(id);
                        if self.schema.domain(constructor.domain).joined {
                            joined += 1;
                            tasks.push(Task::Unjoin(text.len()));
                        }
                        let mut children = children.iter().rev();
                        tasks.extend(constructor.items.iter().rev().map(|item| match item {
                            Item::Word(word) => Task::Word(word),
                            Item::Child(_) => {
                                Task::Value(children.next().copied().unwrap_or_default())
                            }
                        }));
                        ""
                    }
                },
            };
            if !word.is_empty() {
                if !glued {
                    text.push(' ');
                }
                text.push_str(&word[..word.ceil_char_boundary(limit.saturating_add(1))]);
                glued = joined > 0;
                if text.len() > limit {
                    return false;
                }
            }
            next = tasks.pop();
        }
        true
    }
}
