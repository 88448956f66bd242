//! A production as a set of tasks over slots, before any order is chosen.
//!
//! A slot holds one value. The variables are the first slots. An affix position whose form is a
//! lone variable shares that variable's slot, so a copy is no task at all.

use affix_runtime::ids::VarId;
use affix_runtime::program::{
    Affix, Direction, Failure, Production, Program, Site, Structure, Symbol,
};

affix_runtime::ids! {
    Slot,
}

impl From<VarId> for Slot {
    fn from(variable: VarId) -> Self {
        Self(variable.0)
    }
}

/// Where a slot's value comes from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// An `in` position of the head.
    Input(usize),
    /// An `out` position of a child.
    Output {
        child: usize,
        position: usize,
    },
    Span {
        child: usize,
    },
    TokenText {
        child: usize,
    },
    Constant(Structure),
    Task(usize),
    /// A variable that lives only inside one step.
    Inner,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Work<'p> {
    /// Matches the slot against the affix.
    Match(Slot, &'p Affix),
    /// Builds the affix into the slot.
    Build(Slot, &'p Affix),
    Step(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Task<'p> {
    pub work: Work<'p>,
    pub reads: Vec<Slot>,
    pub defines: Vec<Slot>,
    /// What only its reports read. The task does not wait for these.
    pub mentions: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub(crate) struct Tasks<'p> {
    pub origins: Vec<Origin>,
    /// The slot of each position of the head.
    pub head: Vec<Slot>,
    /// The slot of each position of each child.
    pub children: Vec<Vec<Slot>>,
    pub tasks: Vec<Task<'p>>,
}

impl<'p> Tasks<'p> {
    pub(crate) fn new(program: &Program, production: &'p Production) -> Self {
        let mut this = Self {
            origins: vec![Origin::Inner; production.variables.len()],
            head: Vec::new(),
            children: Vec::new(),
            tasks: Vec::new(),
        };
        let positions = &program.rules[production.rule.index()].positions;
        for (index, (affix, position)) in production.head.iter().zip(positions).enumerate() {
            let slot = match position.direction {
                Direction::In => this.defining(affix, Origin::Input(index)),
                Direction::Out => this.applied(affix),
            };
            this.head.push(slot);
        }
        for (index, child) in production.children.iter().enumerate() {
            if let Some(span) = child.span {
                this.origins[span.index()] = Origin::Span { child: index };
            }
            let slots = child.affixes.iter().enumerate().map(|(position, affix)| {
                let Symbol::Rule(rule) = child.symbol else {
                    return this.defining(affix, Origin::TokenText { child: index });
                };
                match program.rules[rule.index()].positions[position].direction {
                    Direction::In => this.applied(affix),
                    Direction::Out => {
                        this.defining(affix, Origin::Output { child: index, position })
                    }
                }
            });
            let slots = slots.collect();
            this.children.push(slots);
        }
        for (index, step) in production.steps.iter().enumerate() {
            let flow = step.flow();
            let check = step.site.as_ref().map(|site| (site, &step.failure));
            this.add(Work::Step(index), slots(&flow.reads), slots(&flow.defines), check);
        }
        this
    }

    fn slot(&mut self, origin: Origin) -> Slot {
        self.origins.push(origin);
        Slot::new(self.origins.len() - 1)
    }

    fn defining(&mut self, affix: &'p Affix, origin: Origin) -> Slot {
        if let Structure::Define(variable) = affix.structure {
            self.origins[variable.index()] = origin;
            return variable.into();
        }
        let slot = self.slot(origin);
        if affix.structure != Structure::Any {
            let defines = slots(&affix.structure.flow().defines);
            self.add(Work::Match(slot, affix), vec![slot], defines, check(affix));
        }
        slot
    }

    fn applied(&mut self, affix: &'p Affix) -> Slot {
        match &affix.structure {
            Structure::Var(variable) => (*variable).into(),
            constant if is_constant(constant) => self.slot(Origin::Constant(constant.clone())),
            structure => {
                let slot = self.slot(Origin::Inner);
                let reads = slots(&structure.flow().reads);
                self.add(Work::Build(slot, affix), reads, vec![slot], check(affix));
                slot
            }
        }
    }

    fn add(
        &mut self,
        work: Work<'p>,
        reads: Vec<Slot>,
        defines: Vec<Slot>,
        check: Option<(&Site, &Failure)>,
    ) {
        let mut mentions = Vec::new();
        if let Some((site, failure)) = check {
            mentions.extend(site.place.span.map(Slot::from));
            mentions.extend(failure.reports().flat_map(|report| slots(&report.flow().reads)));
        }
        mentions.sort_unstable();
        mentions.dedup();
        mentions.retain(|slot| !reads.contains(slot) && !defines.contains(slot));
        for slot in &defines {
            self.origins[slot.index()] = Origin::Task(self.tasks.len());
        }
        self.tasks.push(Task { work, reads, defines, mentions });
    }

    pub(crate) fn origin(&self, slot: Slot) -> &Origin {
        &self.origins[slot.index()]
    }
}

/// Whether a form has one value that is known at generation time.
pub(crate) fn is_constant(structure: &Structure) -> bool {
    match structure {
        Structure::Int(_) | Structure::Wide(_) | Structure::Text(_) | Structure::EmptyMap => true,
        Structure::Tree(_, parts) | Structure::Collection(_, parts) => {
            parts.iter().all(is_constant)
        }
        _ => false,
    }
}

fn check(affix: &Affix) -> Option<(&Site, &Failure)> {
    affix.check.as_ref().map(|(site, failure)| (site, failure))
}

fn slots(variables: &[VarId]) -> Vec<Slot> {
    variables.iter().map(|variable| Slot::from(*variable)).collect()
}
