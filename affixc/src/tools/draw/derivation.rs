//! The derivation graph of an input, with its values.

use std::collections::BTreeSet;

use affix_runtime::graph::derivation::{Application, find_loop};
use affix_runtime::graph::inspection::Values;
use affix_runtime::program::Symbol;
use affix_runtime::value::Miss;

use super::Evaluated;
use super::picture::{BOXES, Cell, End, Family, Kind, Picture, TooLarge, boxed_steps};
use crate::ir::listing::Printer;

impl Evaluated<'_> {
    /// A loop is red, and so is the frame of each member that failed.
    pub(crate) fn picture(&self) -> Result<Picture, TooLarge> {
        let (program, derivation) = (&self.listing.normal.program, &self.inspection.derivation);
        if derivation.applications.len() > BOXES {
            return Err(TooLarge);
        }
        let cycle = find_loop(&derivation.arrows(program));
        let cycle: BTreeSet<_> = cycle
            .iter()
            .map(|arrow| (arrow.application, arrow.blocks.from, arrow.blocks.to))
            .collect();
        let title = format!("The derivation graph of {}", self.source.name());
        let mut picture = Picture { title, ..Picture::default() };
        let mut families: Vec<Family> = Vec::new();
        for (id, (application, values)) in
            (0..).zip(derivation.applications.iter().zip(&self.inspection.values))
        {
            let family = self.family(&mut picture, application, values, &families)?;
            let production = &program.productions[application.production.index()];
            picture.connect(&family, production, |blocks| {
                cycle.contains(&(id, blocks.from, blocks.to))
            });
            families.push(family);
        }
        for event in self.inspection.events.iter().filter(|event| event.outcome == Err(Miss::Fails))
        {
            match families[event.application as usize].end(event.role) {
                Some(End { symbol, cell: Some(cell), .. }) => {
                    picture.symbols[symbol].cells[cell].has_failed = true
                }
                Some(End { symbol, .. }) => picture.symbols[symbol].has_failed = true,
                None => {
                    picture.symbols[families[event.application as usize].head].has_failed = true
                }
            }
        }
        picture.roots.extend(families.last().map(|family| family.head));
        Ok(picture)
    }

    fn family(
        &self,
        picture: &mut Picture,
        application: &Application,
        values: &Values,
        earlier: &[Family],
    ) -> Result<Family, TooLarge> {
        let (listing, program) = (self.listing, &self.listing.normal.program);
        let production = &program.productions[application.production.index()];
        let children =
            production.children.iter().zip(&application.children).map(|(child, branch)| {
                let text = self.source.slice(branch.span);
                match (branch.application, child.symbol) {
                    (Some(below), _) => Ok(earlier[below as usize].head),
                    (None, Symbol::Terminal(id))
                        if listing.grammar.lexicon.terminals[id.index()].is_literal =>
                    {
                        picture.add(Kind::Token, text.to_owned(), Vec::new())
                    }
                    (None, symbol) => picture.add(
                        Kind::Token,
                        listing.symbol(symbol),
                        vec![Cell::text(text.to_owned())],
                    ),
                }
            });
        let children = children.collect::<Result<_, _>>()?;
        let printer = Printer::as_written(&listing.grammar.schema, &production.variables);
        let steps = boxed_steps(program, production).map(|(index, action)| {
            Ok((index, picture.add(Kind::Step, listing.action(&printer, action), Vec::new())?))
        });
        let steps = steps.collect::<Result<_, _>>()?;
        let rule = &program.rules[production.rule.index()];
        let cells = rule.positions.iter().zip(&values.positions).map(|(position, value)| {
            Cell::new(position, value.map(|value| self.word(value)).unwrap_or_default())
        });
        Ok(Family {
            head: picture.add(Kind::Rule, rule.name.clone(), cells.collect())?,
            children,
            steps,
        })
    }
}
