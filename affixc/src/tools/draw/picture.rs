//! What a picture holds, before it is laid out: trees of symbols, and arrows between positions.

use std::collections::{BTreeMap, BTreeSet};

use affix_runtime::graph::blocking::{self, Blocks, Role};
use affix_runtime::ids::VarId;
use affix_runtime::program::{Action, Direction, Position, Production, Program, Structure};
use unicode_width::UnicodeWidthChar;

/// The symbols and steps in one picture.
pub(super) const BOXES: usize = 5000;
/// The columns of a text in a picture. The rest is cut, and shown when the pointer rests on it.
const COLUMNS: usize = 40;

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("the picture would have more than {BOXES} symbols")]
pub(crate) struct TooLarge;

#[derive(Default)]
pub(crate) struct Picture {
    pub(super) title: String,
    /// Children come before their parent.
    pub(super) symbols: Vec<Tile>,
    pub(super) roots: Vec<usize>,
    pub(super) arrows: Vec<Arrow>,
}

/// A box: a name, and a cell for each affix position.
pub(super) struct Tile {
    pub kind: Kind,
    pub name: String,
    pub cells: Vec<Cell>,
    pub children: Vec<usize>,
    pub has_failed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Rule,
    Token,
    /// A member that derives no text.
    Step,
}

pub(super) struct Cell {
    /// `None` if it is unoriented.
    pub direction: Option<Direction>,
    pub name: String,
    /// Its form or its value.
    pub content: String,
    pub has_failed: bool,
}

/// Where an arrow begins or ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct End {
    pub symbol: usize,
    /// `None` for the symbol's name.
    pub cell: Option<usize>,
    /// Whether it is at the lower edge, as it is on the left side of a production.
    pub is_below: bool,
}

pub(super) struct Arrow {
    pub from: End,
    pub to: End,
    /// The variable that it stands for.
    pub label: String,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Style {
    Blocks,
    /// Two forms that are added, in no direction.
    Sum,
    Loop,
    /// The part of a loop that runs through a member's subtree.
    LoopBelow,
}

/// The symbols of one production in a picture.
pub(super) struct Family {
    pub head: usize,
    pub children: Vec<usize>,
    /// By the index of the step. A step that only adds two variables is a line instead.
    pub steps: BTreeMap<u32, usize>,
}

impl Picture {
    pub(super) fn add(
        &mut self,
        kind: Kind,
        name: String,
        cells: Vec<Cell>,
    ) -> Result<usize, TooLarge> {
        if self.symbols.len() == BOXES {
            return Err(TooLarge);
        }
        self.symbols.push(Tile { kind, name, cells, children: Vec::new(), has_failed: false });
        Ok(self.symbols.len() - 1)
    }

    /// Draws the tree and the blocking graph of one production.
    pub(super) fn connect(
        &mut self,
        family: &Family,
        production: &Production,
        is_on_loop: impl Fn(&Blocks) -> bool,
    ) {
        self.symbols[family.head].children =
            family.children.iter().chain(family.steps.values()).copied().collect();
        let (mut first_sides, mut sums) = (BTreeMap::new(), BTreeSet::new());
        for blocks in blocking::arrows(production) {
            let Some(from) = family.end(blocks.from) else { continue };
            let label = production.variables[blocks.variable.index()].name.clone();
            let style = if is_on_loop(&blocks) { Style::Loop } else { Style::Blocks };
            if let Some(to) = family.end(blocks.to) {
                self.arrows.push(Arrow { from, to, label, style });
            } else if let Some(to) = first_sides.insert(blocks.to, from)
                && to != from
                && sums.insert((from.min(to), from.max(to)))
            {
                self.arrows.push(Arrow { from, to, label, style: Style::Sum });
            }
        }
    }
}

impl Family {
    pub(super) fn end(&self, role: Role) -> Option<End> {
        let (symbol, cell) = match role {
            Role::Head { position } => (self.head, Some(position as usize)),
            Role::Child { child, position } => {
                (self.children[child as usize], Some(position as usize))
            }
            Role::Step(step) => (*self.steps.get(&step)?, None),
        };
        Some(End { symbol, cell, is_below: matches!(role, Role::Head { .. }) })
    }
}

impl Cell {
    pub(super) fn new(position: &Position, content: String) -> Self {
        let direction = (!position.unoriented).then_some(position.direction);
        Self { direction, name: position.name.clone(), content, has_failed: false }
    }

    /// The text of a token.
    pub(super) fn text(content: String) -> Self {
        Self {
            direction: Some(Direction::Out),
            name: "Text".to_owned(),
            content,
            has_failed: false,
        }
    }
}

/// The steps of a production that get a box.
pub(super) fn boxed_steps<'p>(
    program: &Program,
    production: &'p Production,
) -> impl Iterator<Item = (u32, &'p Action)> {
    let actions = (0..).zip(production.steps.iter().map(|step| &step.action));
    actions.filter(|(_, action)| added(program, action).is_none())
}

/// The two variables that a step of an unoriented grammar adds, if that is all it does.
pub(super) fn added(program: &Program, action: &Action) -> Option<[VarId; 2]> {
    let Action::Match { value: Structure::Var(left), pattern: Structure::Var(right) } = action
    else {
        return None;
    };
    program.is_unoriented().then_some([*left, *right])
}

/// `text` on one line, with every character that could act or that XML forbids spelt out.
pub(super) fn harmless(text: &str) -> String {
    let visible = affix_runtime::render::visible(text);
    visible.replace('\t', "\\t").replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}")
}

/// `text` as a picture shows it, and its width in columns.
pub(super) fn clipped(text: &str) -> (String, usize) {
    let (mut shown, mut columns) = (String::new(), 0);
    for character in harmless(text).chars() {
        if columns >= COLUMNS {
            return (shown + "…", columns + 1);
        }
        shown.push(character);
        columns += character.width().unwrap_or(1);
    }
    (shown, columns)
}
