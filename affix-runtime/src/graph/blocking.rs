//! The blocking graph of one hyperproduction, position by position, for people to read.

use crate::flow::Flow;
use crate::ids::VarId;
use crate::program::Production;

/// An affix position of a production, or one of its members that derive no text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    Head { position: u32 },
    Child { child: u32, position: u32 },
    Step(u32),
}

/// `variable` is defined at `from` and applied at `to`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocks {
    pub from: Role,
    pub to: Role,
    pub variable: VarId,
}

/// Every role of `production` with what it reads and defines, in written order.
pub fn roles(production: &Production) -> Vec<(Role, Flow)> {
    let head = (0..).zip(&production.head);
    let mut roles: Vec<_> =
        head.map(|(position, affix)| (Role::Head { position }, affix.structure.flow())).collect();
    for (child, member) in (0..).zip(&production.children) {
        for (position, affix) in (0..).zip(&member.affixes) {
            roles.push((Role::Child { child, position }, affix.structure.flow()));
        }
    }
    roles
        .extend((0..).zip(&production.steps).map(|(index, step)| (Role::Step(index), step.flow())));
    roles
}

/// The arrows of `production`. A member's span waits for nothing, so it has none.
pub fn arrows(production: &Production) -> Vec<Blocks> {
    let roles = roles(production);
    let mut definitions = vec![None; production.variables.len()];
    for (role, flow) in &roles {
        flow.defines.iter().for_each(|variable| definitions[variable.index()] = Some(*role));
    }
    let uses =
        roles.iter().flat_map(|(to, flow)| flow.reads.iter().map(|variable| (*to, *variable)));
    uses.filter_map(|(to, variable)| {
        Some(Blocks { from: definitions[variable.index()]?, to, variable })
    })
    .collect()
}
