//! Forms that know when they have become terminal.
//!
//! Each form that is not terminal has a list of what waits for it: the trees that it is a child
//! of, and tasks. A sum joins the lists of the cells that it merges, and a tree counts its
//! children down, so all the waiting of one input takes linear time.

use crate::graph::sum::{Form, Forms, Shape, arity};
use crate::ids::ConstructorId;
use crate::value::{Heap, Outcome, Value};

#[derive(Default)]
pub(super) struct Cells {
    pub forms: Forms,
    /// The tasks that waited for a form that is terminal now, once for each such form.
    pub woken: Vec<u32>,
    /// For each cell that is a root, its value once it is terminal.
    values: Vec<Option<Value>>,
    /// For each cell, the last of a circular list of waiters.
    lists: Vec<Option<u32>>,
    /// A waiter, and the next one.
    waiters: Vec<(Waiter, u32)>,
    trees: Vec<Tree>,
    /// Trees whose children are all terminal.
    complete: Vec<u32>,
}

#[derive(Clone, Copy)]
enum Waiter {
    Tree(u32),
    Task(u32),
}

struct Tree {
    form: Form,
    constructor: ConstructorId,
    first: Form,
    /// Its children that are not terminal.
    open: u32,
}

impl Cells {
    pub(super) fn value(&self, form: Form) -> Option<Value> {
        self.values[self.forms.root(form).index()]
    }

    pub(super) fn terminal(&mut self, heap: &mut Heap<'_>, value: Value) -> Form {
        let form = self.forms.new_form(Shape::Terminal(value));
        self.update(heap);
        form
    }

    /// Has `task` woken when `form` is terminal, unless it is already. Says whether it waits.
    pub(super) fn wait(&mut self, form: Form, task: u32) -> bool {
        self.add_waiter(form, Waiter::Task(task))
    }

    pub(super) fn sum(&mut self, heap: &mut Heap<'_>, left: Form, right: Form) -> Outcome {
        let outcome = self.forms.sum(heap, left, right);
        self.admit(heap);
        let merged: Vec<_> = self.forms.merged().collect();
        for form in merged {
            let root = self.forms.root(form);
            if form != root {
                let list = self.lists[form.index()].take();
                self.append(root, list);
            }
            let terminal = match self.forms.shape(root) {
                Shape::Terminal(value) => Some(value),
                Shape::Open | Shape::Tree(..) => None,
            };
            if let Some(value) =
                self.values[root.index()].or(self.values[form.index()]).or(terminal)
            {
                self.finish(root, value);
            }
        }
        self.update(heap);
        outcome
    }

    /// Takes note of the forms that were made since the last call, and of all that follows.
    pub(super) fn update(&mut self, heap: &mut Heap<'_>) {
        self.admit(heap);
        let mut children = Vec::new();
        while let Some(tree) = self.complete.pop() {
            let Tree { form, constructor, first, .. } = self.trees[tree as usize];
            if self.value(form).is_none() {
                let cells = (first.0..).take(arity(heap, constructor) as usize);
                children.clear();
                children.extend(cells.map(|cell| self.value(Form(cell)).unwrap_or_default()));
                self.finish(self.forms.root(form), heap.tree(constructor, &children));
            }
        }
    }

    fn admit(&mut self, heap: &Heap<'_>) {
        for form in (self.values.len()..self.forms.next().index()).map(Form::new) {
            self.values.push(None);
            self.lists.push(None);
            match self.forms.shape(form) {
                _ if self.forms.root(form) != form => {}
                Shape::Open => {}
                Shape::Terminal(value) => self.values[form.index()] = Some(value),
                Shape::Tree(constructor, first) => {
                    let tree = self.trees.len() as u32;
                    let children = (first.0..).take(arity(heap, constructor) as usize);
                    let open =
                        children.filter(|&cell| self.add_waiter(Form(cell), Waiter::Tree(tree)));
                    let open = open.count() as u32;
                    self.trees.push(Tree { form, constructor, first, open });
                    if open == 0 {
                        self.complete.push(tree);
                    }
                }
            }
        }
    }

    fn add_waiter(&mut self, form: Form, waiter: Waiter) -> bool {
        let waits = self.value(form).is_none();
        if waits {
            let entry = self.waiters.len() as u32;
            self.waiters.push((waiter, entry));
            self.append(self.forms.root(form), Some(entry));
        }
        waits
    }

    fn append(&mut self, root: Form, list: Option<u32>) {
        let Some(last) = list else { return };
        if let Some(old) = self.lists[root.index()].replace(last) {
            let first = self.waiters[old as usize].1;
            self.waiters[old as usize].1 =
                std::mem::replace(&mut self.waiters[last as usize].1, first);
        }
    }

    fn finish(&mut self, root: Form, value: Value) {
        self.values[root.index()] = Some(value);
        let Some(last) = self.lists[root.index()].take() else { return };
        let mut entry = last;
        loop {
            entry = self.waiters[entry as usize].1;
            match self.waiters[entry as usize].0 {
                Waiter::Task(task) => self.woken.push(task),
                Waiter::Tree(tree) => {
                    self.trees[tree as usize].open -= 1;
                    if self.trees[tree as usize].open == 0 {
                        self.complete.push(tree);
                    }
                }
            }
            if entry == last {
                return;
            }
        }
    }
}
