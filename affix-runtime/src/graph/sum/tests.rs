//! Addition keeps its laws on random forms that share variables.

use bumpalo::Bump;
use fastrand::Rng;

use super::{Form, Forms, Shape, arity};
use crate::graph::written;
use crate::ids::{ConstructorId, DomainId, VarId};
use crate::program::Structure;
use crate::schema::{Constructor, Domain, DomainKind, Item, Schema};
use crate::value::{Heap, Miss, Value, View};

const LIST: DomainId = DomainId(3);
const LABEL: DomainId = DomainId(4);
const DIGIT: DomainId = DomainId(5);
/// The variables of each domain.
const VARIABLES: u32 = 3;
/// Deep enough to tell the forms of these tests apart, those that contain themselves too.
const DEPTH: u32 = 12;

/// `List = () | List "," Label; Label = Digit | Digit Label; Digit = "0" | "1"`.
fn schema() -> Schema {
    let (word, child) = (|word: &str| Item::Word(word.to_owned()), Item::Child);
    let domains = [
        ("List", [vec![], vec![child(LIST), word(","), child(LABEL)]]),
        ("Label", [vec![child(DIGIT)], vec![child(DIGIT), child(LABEL)]]),
        ("Digit", [vec![word("0")], vec![word("1")]]),
    ];
    let mut schema = Schema::default();
    for (name, productions) in domains {
        let (domain, first) = (DomainId::new(schema.domains.len()), schema.constructors.len());
        let kind = DomainKind::Tree((first..first + 2).map(ConstructorId::new).collect());
        schema.domains.push(Domain { name: name.to_owned(), kind, joined: false, shared: false });
        schema.constructors.extend(productions.map(|items| Constructor { domain, items }));
    }
    schema
}

fn tree(constructor: u32, children: &[Structure]) -> Structure {
    Structure::Tree(ConstructorId(constructor), children.to_vec())
}

/// One in `openness` subtrees is a variable; none if it is 0.
fn random(
    rng: &mut Rng,
    schema: &Schema,
    domain: DomainId,
    depth: u32,
    openness: u32,
) -> Structure {
    if openness > 0 && rng.u32(..openness) == 0 {
        return Structure::Var(VarId(domain.0 * VARIABLES + rng.u32(..VARIABLES)));
    }
    let constructor = (domain.0 - LIST.0) * 2 + u32::from(depth > 0 && rng.u32(..8) > 0);
    let children = schema.constructor(ConstructorId(constructor)).children();
    let children =
        children.map(|child| random(rng, schema, child, depth.saturating_sub(1), openness));
    tree(constructor, &children.collect::<Vec<_>>())
}

struct Bench<'h> {
    heap: Heap<'h>,
    forms: Forms,
}

impl<'h> Bench<'h> {
    fn new(schema: &'h Schema, arena: &'h Bump) -> Self {
        let mut forms = Forms::default();
        for _ in 0..(DIGIT.0 + 1) * VARIABLES {
            forms.new_form(Shape::Open);
        }
        Self { heap: Heap::new(schema, "", arena), forms }
    }

    fn form(&mut self, structure: &Structure) -> Form {
        written::form(
            &mut self.forms,
            &mut self.heap,
            structure,
            &mut |forms, _, leaf| match leaf {
                Structure::Var(variable) => Form(variable.0),
                _ => forms.new_form(Shape::Open),
            },
        )
    }

    fn terminal(&mut self, structure: &Structure) -> (Form, Value) {
        let value = written::constant(&mut self.heap, structure).unwrap();
        (self.forms.new_form(Shape::Terminal(value)), value)
    }

    /// The form as a structure whose variables are numbered from left to right.
    fn read(&self, form: Form) -> Structure {
        self.read_part(form, DEPTH, &mut Vec::new())
    }

    fn read_part(&self, form: Form, depth: u32, open: &mut Vec<Form>) -> Structure {
        match self.forms.shape(form) {
            _ if depth == 0 => Structure::Any,
            Shape::Terminal(value) => self.read_value(value, depth),
            Shape::Tree(constructor, first) => {
                let children = (first.0..).take(arity(&self.heap, constructor) as usize);
                let children = children.map(|cell| self.read_part(Form(cell), depth - 1, open));
                Structure::Tree(constructor, children.collect())
            }
            Shape::Open => {
                let root = self.forms.root(form);
                open.push(root);
                Structure::Var(VarId::new(open.iter().position(|seen| *seen == root).unwrap()))
            }
        }
    }

    fn read_value(&self, value: Value, depth: u32) -> Structure {
        match self.heap.view(value) {
            View::Tree(constructor, children) if depth > 0 => {
                let children = children.iter().map(|child| self.read_value(*child, depth - 1));
                Structure::Tree(constructor, children.collect())
            }
            _ => Structure::Any,
        }
    }
}

/// Adds the pairs of `structures` in `sums`, and reads the first one. `None` if undefined.
fn add(structures: &[&Structure], sums: &[(usize, usize)]) -> Option<Structure> {
    let (schema, arena) = (schema(), Bump::new());
    let mut bench = Bench::new(&schema, &arena);
    let forms: Vec<_> = structures.iter().map(|structure| bench.form(structure)).collect();
    for (left, right) in sums {
        bench.forms.sum(&mut bench.heap, forms[*left], forms[*right]).ok()?;
    }
    Some(bench.read(forms[0]))
}

/// Holds `law` on many triples, and sees that it says `true` and `false` often enough.
fn for_random_forms(mut law: impl FnMut(&mut Rng, [&Structure; 3]) -> bool) {
    let (schema, mut rng) = (schema(), Rng::with_seed(1980));
    let mut defined = 0;
    for _ in 0..2000 {
        let [a, b, c] = [(); 3].map(|()| random(&mut rng, &schema, LIST, 3, 3));
        defined += usize::from(law(&mut rng, [&a, &b, &c]));
    }
    assert!((200..1800).contains(&defined), "{defined} sums were defined");
}

#[test]
fn the_example_of_the_method() {
    let more = |list, label| tree(1, &[list, label]);
    let (any, digit) = (|| Structure::Any, || tree(2, &[Structure::Any]));
    let (two_labels, last_is_digit) = (more(more(any(), any()), any()), more(any(), digit()));
    let both = more(more(any(), any()), digit());
    assert_eq!(add(&[&two_labels, &last_is_digit], &[(0, 1)]), add(&[&both], &[]));
    assert_eq!(add(&[&two_labels, &more(tree(0, &[]), any())], &[(0, 1)]), None);
}

#[test]
fn addition_is_commutative() {
    for_random_forms(|_, forms| {
        let sum = add(&forms, &[(0, 1)]);
        assert_eq!(sum, add(&forms, &[(1, 0)]), "{forms:?}");
        sum.is_some()
    });
}

#[test]
fn addition_is_associative() {
    for_random_forms(|_, forms| {
        let sum = add(&forms, &[(0, 1), (0, 2)]);
        assert_eq!(sum, add(&forms, &[(1, 2), (0, 1)]), "{forms:?}");
        sum.is_some()
    });
}

#[test]
fn addition_is_idempotent() {
    for_random_forms(|_, [a, b, _]| {
        assert_eq!(add(&[a, a], &[(0, 1)]), add(&[a], &[]), "{a:?}");
        let sum = add(&[a, b, b], &[(0, 1)]);
        assert_eq!(sum, add(&[a, b, b], &[(0, 1), (0, 2)]), "{a:?} {b:?}");
        sum.is_some()
    });
}

#[test]
fn a_terminal_form_absorbs_and_a_failed_sum_changes_nothing() {
    let (schema, arena) = (schema(), Bump::new());
    for_random_forms(|rng, [structure, ..]| {
        let word = random(rng, &schema, LIST, 3, 0);
        let mut bench = Bench::new(&schema, &arena);
        let (form, (terminal, value)) = (bench.form(structure), bench.terminal(&word));
        let before = bench.read(form);
        let is_defined = bench.forms.sum(&mut bench.heap, form, terminal).is_ok();
        assert_eq!(bench.read(form), if is_defined { word.clone() } else { before });
        assert_eq!(bench.forms.terminal(terminal), value);
        assert_eq!(is_defined, add(&[structure, &word], &[(0, 1)]).is_some());
        is_defined
    });
}

#[test]
fn an_unknown_leaves_a_sum_undecided_unless_known_parts_differ() {
    let (schema, arena) = (schema(), Bump::new());
    let digit = |digit: u32| tree(2, &[tree(4 + digit, &[])]);
    let outcome = |label: Structure| {
        let mut bench = Bench::new(&schema, &arena);
        let pattern = bench.form(&tree(1, &[tree(0, &[]), label]));
        let (value, _) = bench.terminal(&tree(1, &[Structure::Unknown, digit(0)]));
        bench.forms.sum(&mut bench.heap, pattern, value)
    };
    assert_eq!(outcome(digit(0)), Err(Miss::Undecided));
    assert_eq!(outcome(digit(1)), Err(Miss::Fails));
}
