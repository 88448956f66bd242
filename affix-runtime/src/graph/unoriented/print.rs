//! The word of a form that may be open: an open cell prints as its domain's name.

use crate::graph::sum::{Form, Forms, Shape};
use crate::ids::DomainId;
use crate::limits;
use crate::schema::Item;
use crate::value::{Heap, Value};

/// The subtrees that are printed. A form may be huge, or contain itself.
const SUBTREES: usize = 100;

pub(super) struct Word {
    pub text: String,
    /// Whether there is no unknown in it.
    pub is_known: bool,
    /// Whether the printed part of it contains itself.
    pub is_circular: bool,
    budget: usize,
    /// The trees that are being printed.
    path: Vec<Shape>,
}

impl Word {
    /// `domain` is needed only if the shape is open.
    pub(super) fn of(
        forms: &Forms,
        heap: &Heap<'_>,
        shape: Shape,
        domain: Option<DomainId>,
    ) -> Self {
        let mut word = Self {
            text: String::new(),
            is_known: true,
            is_circular: false,
            budget: SUBTREES,
            path: Vec::new(),
        };
        word.text = word.print(forms, heap, shape, domain);
        if word.text.len() > limits::MESSAGE_VALUE_BYTES {
            word.text.truncate(word.text.floor_char_boundary(limits::MESSAGE_VALUE_BYTES));
            word.text.push('…');
        }
        word
    }

    fn print(
        &mut self,
        forms: &Forms,
        heap: &Heap<'_>,
        shape: Shape,
        domain: Option<DomainId>,
    ) -> String {
        let schema = heap.schema();
        let name = || domain.map_or("_", |domain| &schema.domain(domain).name).to_owned();
        let (constructor, first) = match shape {
            Shape::Open => return name(),
            Shape::Terminal(Value::UNKNOWN) => {
                self.is_known = false;
                return name();
            }
            Shape::Terminal(value) => {
                self.is_known &= value.is_known();
                return heap.print(value, limits::MESSAGE_VALUE_BYTES);
            }
            Shape::Tree(..) if self.path.contains(&shape) => {
                self.is_circular = true;
                return "…".to_owned();
            }
            Shape::Tree(..) if self.budget == 0 => return "…".to_owned(),
            Shape::Tree(constructor, first) => (schema.constructor(constructor), first),
        };
        self.budget -= 1;
        self.path.push(shape);
        let mut children = (first.0..).map(|cell| forms.shape(Form(cell)));
        let items = constructor.items.iter().filter_map(|item| match item {
            Item::Word(word) => Some(word.clone()),
            Item::Child(domain) => Some(self.print(forms, heap, children.next()?, Some(*domain))),
        });
        let items: Vec<_> = items.filter(|item| !item.is_empty()).collect();
        self.path.pop();
        items.join(if schema.domain(constructor.domain).joined { "" } else { " " })
    }

    /// The word as a message shows it.
    pub(super) fn quoted(&self) -> String {
        format!("`{}`", if self.text.is_empty() { "()" } else { &self.text })
    }
}
