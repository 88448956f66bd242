//! A value's word.
//!
//! A translator spends much of its time here, so a tree is walked in place: a task is made only
//! for what follows a subtree that has children of its own.

use super::map::Cursor;
use super::{Heap, TEXT, TREE, Value, View};
use crate::ids::ConstructorId;
use crate::schema::Item;

enum Task<'a> {
    Value(Value),
    /// The rest of an affix production, and its subtrees.
    Items(&'a [Item], &'a [Value]),
    /// The rest of a list, from an index on.
    List(Value, u32),
    /// The rest of a map or a set, and what stands before its next entry.
    Entries(Box<Cursor>, &'static str),
    /// Punctuation of a collection, and whether the next word follows it with no space.
    Mark(&'static str, bool),
    /// The end of a joined subtree that began at this length.
    Unjoin(usize),
}

struct Printer<'a, 'h> {
    heap: &'a Heap<'h>,
    text: &'a mut String,
    limit: usize,
    tasks: Vec<Task<'a>>,
    /// Whether the next word follows with no space.
    glued: bool,
    /// Whether a joined subtree is being printed.
    joined: bool,
    /// The trees that may still be entered.
    subtrees: usize,
}

/// A limit was reached.
struct TooLong;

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
        let (tasks, subtrees) = (Vec::new(), limit.saturating_mul(2).max(1 << 24));
        let mut printer =
            Printer { heap: self, text, limit, tasks, glued: true, joined: false, subtrees };
        printer.run(value).is_ok()
    }
}

impl<'a> Printer<'a, '_> {
    fn run(&mut self, root: Value) -> Result<(), TooLong> {
        self.value(root)?;
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Items(items, children) => self.items(items, children)?,
                Task::Value(value) => self.value(value)?,
                Task::List(list, index) => self.list(list, index)?,
                Task::Entries(cursor, separator) => self.entries(cursor, separator)?,
                Task::Mark(mark, glues) => {
                    self.text.push_str(mark);
                    self.glued = glues || self.joined;
                }
                Task::Unjoin(start) => {
                    self.joined = false;
                    self.glued &= self.text.len() == start;
                }
            }
        }
        Ok(())
    }

    /// Prints the start of `value`, and leaves tasks for the rest.
    fn value(&mut self, value: Value) -> Result<(), TooLong> {
        if value.kind() == TEXT {
            for piece in self.heap.texts.pieces(value.index()).filter(|piece| !piece.is_empty()) {
                self.word(piece)?;
                self.glued = true;
            }
            self.glued &= self.joined || self.heap.texts.bytes(value.index()) == 0;
            return Ok(());
        }
        match self.heap.view(value) {
            View::Unknown => self.word("?"),
            View::Text(word) | View::Integer(word) => self.word(&word),
            View::Real(number) => self.word(&format!("{number:?}")),
            View::Span(span) => self.word(self.heap.span_text(span)),
            View::Int(number) => self.word(&number.to_string()),
            View::List => {
                self.tasks.extend([Task::Mark("]", false), Task::List(value, 0)]);
                self.word("[")
            }
            View::Map | View::Set => {
                let entries = Task::Entries(Box::new(self.heap.cursor(value)), "");
                self.tasks.extend([Task::Mark("}", false), entries]);
                self.word("{")
            }
            View::Tree(constructor, children) => {
                let items = self.enter(constructor)?;
                self.tasks.push(Task::Items(items, children));
                Ok(())
            }
        }
    }

    fn list(&mut self, list: Value, index: u32) -> Result<(), TooLong> {
        if self.heap.rope(list).is_ok_and(|rope| index < rope.length) {
            let item = self.heap.item(list, index).unwrap_or_default();
            let separator = Task::Mark(if index == 0 { "" } else { ", " }, true);
            self.tasks.extend([Task::List(list, index + 1), Task::Value(item), separator]);
        }
        self.within_limit()
    }

    fn entries(&mut self, mut cursor: Box<Cursor>, separator: &'static str) -> Result<(), TooLong> {
        if let Some((key, value)) = self.heap.next_entry(&mut cursor) {
            self.tasks.push(Task::Entries(cursor, ", "));
            if value != Value::MEMBER {
                self.tasks.extend([Task::Value(value), Task::Mark(": ", true)]);
            }
            self.tasks.extend([Task::Value(key), Task::Mark(separator, true)]);
        }
        self.within_limit()
    }

    #[inline(always)]
    fn within_limit(&self) -> Result<(), TooLong> {
        if self.text.len() > self.limit { Err(TooLong) } else { Ok(()) }
    }

    #[inline(always)]
    fn items(&mut self, mut items: &'a [Item], mut children: &'a [Value]) -> Result<(), TooLong> {
        while let Some((item, rest)) = items.split_first() {
            items = rest;
            if let Item::Word(word) = item {
                self.word(word)?;
                continue;
            }
            let child = children.split_off_first().copied().unwrap_or_default();
            let constructor = self.heap.schema.constructors.get(child.constructor() as usize);
            match constructor.filter(|_| child.kind() == TREE).map(|found| &found.items[..]) {
                Some([Item::Word(word)]) => self.word(word)?,
                Some(_) => {
                    self.postpone(items, children);
                    items = self.enter(ConstructorId(child.constructor()))?;
                    children = self.heap.children(child);
                }
                None => {
                    self.postpone(items, children);
                    return self.value(child);
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn postpone(&mut self, items: &'a [Item], children: &'a [Value]) {
        if !items.is_empty() {
            self.tasks.push(Task::Items(items, children));
        }
    }

    #[inline(always)]
    fn enter(&mut self, constructor: ConstructorId) -> Result<&'a [Item], TooLong> {
        self.subtrees = self.subtrees.checked_sub(1).ok_or(TooLong)?;
        let constructor = self.heap.schema.constructor(constructor);
        if !self.joined && self.heap.schema.domain(constructor.domain).joined {
            self.joined = true;
            self.tasks.push(Task::Unjoin(self.text.len()));
        }
        Ok(&constructor.items)
    }

    #[inline(always)]
    fn word(&mut self, word: &str) -> Result<(), TooLong> {
        if word.is_empty() {
            return Ok(());
        }
        if !self.glued {
            self.text.push(' ');
        }
        match word.as_bytes() {
            &[byte] if byte.is_ascii() => self.text.push(char::from(byte)),
            _ => self.text.push_str(&word[..word.ceil_char_boundary(self.limit.saturating_add(1))]),
        }
        self.glued = self.joined;
        self.within_limit()
    }
}
