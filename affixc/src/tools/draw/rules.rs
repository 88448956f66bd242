//! The blocking graphs of hyperproductions, one below the other.

use std::collections::BTreeSet;

use affix_runtime::graph::blocking::Role;
use affix_runtime::graph::derivation::{Derivation, find_loop};
use affix_runtime::graph::general;
use affix_runtime::ids::{ProductionId, TerminalId};
use affix_runtime::program::{Affix, Production, Symbol};
use affix_runtime::report::Span;
use affix_runtime::session::Session;
use affix_runtime::syntax::{self, Chosen, Input, Token};
use affix_runtime::value::Arena;

use super::picture::{Arrow, Cell, End, Family, Kind, Picture, Style, TooLarge, boxed_steps};
use crate::common::diagnostic::Diagnostic;
use crate::ir::listing::{Listing, Printer};
use crate::ir::model::DefinitionId;
use crate::middle::Constructed;

/// Pairs of roles in a production, the first blocking the second.
type Pairs = BTreeSet<(ProductionId, Role, Role)>;

/// The parts of the loops that a grammar's reports have witnesses for.
#[derive(Default)]
struct Loops {
    arrows: Pairs,
    /// From an input of a member to one of its outputs.
    through_members: Pairs,
}

/// Draws `rule` with its groups, or else every rule. The loops of `diagnostics` are red.
pub(crate) fn rules(
    constructed: &Constructed,
    diagnostics: &[Diagnostic],
    rule: Option<DefinitionId>,
) -> Result<Picture, TooLarge> {
    let Constructed { grammar, normal, .. } = constructed;
    let mut loops = Loops::default();
    for witness in diagnostics.iter().filter_map(|diagnostic| diagnostic.witness.as_ref()) {
        loops.add(constructed, witness);
    }
    let name = rule.map_or(&grammar.name, |rule| &grammar.definitions[rule.index()].name);
    let mut picture =
        Picture { title: format!("The blocking graphs of {name}"), ..Picture::default() };
    let mut rules: Vec<_> = normal.program.rules.iter().zip(&normal.rules).collect();
    rules.retain(|(_, origin)| rule.is_none_or(|rule| origin.definition == rule));
    rules.sort_by_key(|(_, origin)| origin.definition);
    for id in rules.iter().flat_map(|(rule, _)| &rule.productions) {
        let production = &normal.program.productions[id.index()];
        let family = family(&mut picture, constructed, production)?;
        picture.connect(&family, production, |blocks| {
            loops.arrows.contains(&(*id, blocks.from, blocks.to))
        });
        for (_, from, to) in
            loops.through_members.iter().filter(|(production, ..)| production == id)
        {
            let below = |role: &Role| Some(End { is_below: true, ..family.end(*role)? });
            if let (Some(from), Some(to)) = (below(from), below(to)) {
                let label = "through the subtree".to_owned();
                picture.arrows.push(Arrow { from, to, label, style: Style::LoopBelow });
            }
        }
        picture.roots.push(family.head);
    }
    Ok(picture)
}

fn family(
    picture: &mut Picture,
    constructed: &Constructed,
    production: &Production,
) -> Result<Family, TooLarge> {
    let Constructed { grammar, normal, .. } = constructed;
    let listing = Listing { grammar, normal };
    let printer = Printer::as_written(&grammar.schema, &production.variables);
    let add = |picture: &mut Picture, symbol: Symbol, affixes: &[Affix]| {
        let forms = affixes.iter().map(|affix| printer.structure(&affix.structure));
        let (kind, cells) = match symbol {
            Symbol::Terminal(_) => (Kind::Token, forms.map(Cell::text).collect()),
            Symbol::Rule(rule) => {
                let positions = normal.program.rules[rule.index()].positions.iter();
                (
                    Kind::Rule,
                    positions
                        .zip(forms)
                        .map(|(position, form)| Cell::new(position, form))
                        .collect(),
                )
            }
        };
        picture.add(kind, listing.symbol(symbol), cells)
    };
    let children =
        production.children.iter().map(|child| add(picture, child.symbol, &child.affixes));
    let children = children.collect::<Result<_, _>>()?;
    let steps = boxed_steps(&normal.program, production).map(|(index, action)| {
        Ok((index, picture.add(Kind::Step, listing.action(&printer, action), Vec::new())?))
    });
    let steps = steps.collect::<Result<_, _>>()?;
    Ok(Family {
        head: add(picture, Symbol::Rule(production.rule), &production.head)?,
        children,
        steps,
    })
}

impl Loops {
    fn add(&mut self, constructed: &Constructed, witness: &[String]) {
        let Some(derivation) = derive(constructed, witness) else { return };
        let cycle = find_loop(&derivation.arrows(&constructed.normal.program));
        let production =
            |application: u32| derivation.applications[application as usize].production;
        for (rank, arrow) in cycle.iter().enumerate() {
            let (id, to) = (production(arrow.application), arrow.blocks.to);
            self.arrows.insert((id, arrow.blocks.from, to));
            let mut later = cycle.iter().cycle().skip(rank + 1);
            if let Role::Child { .. } = to
                && let Some(back) = later.find(|later| later.application == arrow.application)
            {
                self.through_members.insert((id, to, back.blocks.from));
            }
        }
    }
}

/// A witness spells a token by its name and a literal by its text, so one word may be either.
fn derive(constructed: &Constructed, witness: &[String]) -> Option<Derivation> {
    let terminals = &constructed.grammar.lexicon.terminals;
    [true, false].into_iter().find_map(|prefers_literals| {
        let token = |word: &String| {
            let named = terminals.iter().enumerate().filter(|(_, terminal)| terminal.name == *word);
            let (id, _) =
                named.max_by_key(|(_, terminal)| terminal.is_literal == prefers_literals)?;
            Some(Token::new(TerminalId::new(id), Span::default()))
        };
        let tokens = witness.iter().map(token).collect::<Option<Vec<_>>>()?;
        let mut derivation = Derivation::default();
        let (language, arena) = (&constructed.language, Arena::new());
        let tokens = &language.tables.tokens(Input::Tokens(&tokens)).ok()?;
        let choices = &general::any_reading(&mut Session::new(language, "", &arena), tokens)?;
        let chosen = Chosen { tokens, choices };
        syntax::parse(&language.tables, Input::Chosen(&chosen), &mut derivation).ok()?;
        Some(derivation)
    })
}
