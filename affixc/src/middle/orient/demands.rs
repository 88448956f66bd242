//! What one clause demands of the directions of the positions in it.
//!
//! The test is optimistic: a position with no direction yet counts as defining and needs nothing.
//! So directions that it refuses cannot be completed, and those it accepts may still be faulty.

use affix_runtime::program::Direction;

use super::outline::{Item, Outline, Side, Slot};

/// The direction of each undirected position, as far as they are chosen.
pub(super) type Directions = [Option<Direction>];

/// For each variable of a clause, whether it has a value.
type Defined = Vec<bool>;

/// What a test between two values costs against a member that needs a later one.
const TEST_COST: i64 = 2;

pub(super) struct Judge<'j> {
    pub directions: &'j Directions,
    /// The members that may still be looked at. With none left, everything passes.
    pub fuel: &'j mut u64,
}

impl Judge<'_> {
    /// Whether every variable can be defined, and if `in_order`, before the text that needs it.
    pub(super) fn allows(&mut self, clause: &Outline, in_order: bool) -> bool {
        let mut defined = vec![false; clause.variables];
        self.define(&clause.head, &mut defined);
        let at_the_end = self.closure(&clause.body, &defined, clause.body.len());
        self.can_build(&clause.head, &at_the_end)
            && self.allows_all(&clause.body, &defined, in_order)
    }

    /// How unnatural the chosen directions are. A grammar's author passes a value where they can,
    /// and seldom makes it twice to compare the two.
    pub(super) fn cost(&mut self, clause: &Outline) -> i64 {
        let mut definitions = vec![0; clause.variables];
        let patterns = self.count_slots(&clause.head, &mut definitions)
            + self.count(&clause.body, &mut definitions);
        let tests = patterns + definitions.iter().map(|count| (count - 1).max(0)).sum::<i64>();
        TEST_COST * tests + i64::from(!self.allows(clause, true))
    }

    fn allows_all(&mut self, items: &[Item], outside: &Defined, in_order: bool) -> bool {
        let at_the_end = self.closure(items, outside, items.len());
        items.iter().enumerate().all(|(rank, item)| {
            if in_order && item.derives_text() {
                let so_far = self.closure(items, outside, rank);
                self.allows_item(item, &so_far, true)
            } else {
                self.allows_item(item, &at_the_end, false)
            }
        })
    }

    fn allows_item(&mut self, item: &Item, defined: &Defined, in_order: bool) -> bool {
        match item {
            _ if *self.fuel == 0 => true,
            Item::Text(slots) => self.can_build(slots, defined),
            Item::Step { reads, .. } => all(reads, defined),
            Item::Equation { left, form } => {
                all(left, defined) && all(&form.variables, defined) && all(&form.operands, defined)
            }
            Item::Group { alternatives, .. } => {
                alternatives.iter().all(|items| self.allows_all(items, defined, in_order))
            }
        }
    }

    /// What is defined once the first `texts` members have been parsed.
    fn closure(&mut self, items: &[Item], outside: &Defined, texts: usize) -> Defined {
        let mut defined = outside.clone();
        let count = |defined: &Defined| defined.iter().filter(|is| **is).count();
        while *self.fuel > 0 {
            *self.fuel = self.fuel.saturating_sub(items.len() as u64 + 1);
            let before = count(&defined);
            for (rank, item) in items.iter().enumerate() {
                if rank < texts || !item.derives_text() {
                    self.extend(item, &mut defined);
                }
            }
            if count(&defined) == before {
                break;
            }
        }
        defined
    }

    fn extend(&mut self, item: &Item, defined: &mut Defined) {
        match item {
            Item::Text(slots) => self.define(slots, defined),
            Item::Step { reads, defines } if all(reads, defined) => set(defines, defined),
            Item::Equation { left, form } if all(&form.operands, defined) => {
                if all(left, defined) {
                    set(&form.variables, defined);
                } else if !form.must_define && all(&form.variables, defined) {
                    set(left, defined);
                }
            }
            Item::Group { is_choice: true, alternatives, .. } => {
                let each =
                    alternatives.iter().map(|items| self.closure(items, defined, items.len()));
                let both = |a: Defined, b: Defined| a.iter().zip(b).map(|(a, b)| *a && b).collect();
                if let Some(in_all) = each.reduce(both) {
                    *defined = in_all;
                }
            }
            _ => {}
        }
    }

    /// Whether a position is defining, if that is settled.
    fn defines(&self, slot: &Slot) -> Option<bool> {
        match slot.side {
            Side::Defining => Some(true),
            Side::Applied => Some(false),
            Side::Undirected { position, defines_if } => {
                Some(self.directions[position]? == defines_if)
            }
        }
    }

    fn define(&self, slots: &[Slot], defined: &mut Defined) {
        let defining = slots.iter().filter(|slot| self.defines(slot) != Some(false));
        defining.for_each(|slot| set(&slot.variables, defined));
    }

    fn can_build(&self, slots: &[Slot], defined: &Defined) -> bool {
        slots.iter().all(|slot| match self.defines(slot) {
            Some(true) => slot.operands.is_empty(),
            Some(false) => {
                !slot.must_define && all(&slot.variables, defined) && all(&slot.operands, defined)
            }
            None => true,
        })
    }

    /// Counts each variable's definitions, and gives the number of patterns that are unlikely to be meant as such.
    fn count(&self, items: &[Item], definitions: &mut [i64]) -> i64 {
        let mut patterns = 0;
        for item in items {
            match item {
                Item::Text(slots) => patterns += self.count_slots(slots, definitions),
                Item::Step { defines, .. } => {
                    defines.iter().for_each(|variable| definitions[*variable] += 1)
                }
                Item::Equation { .. } => {}
                Item::Group { alternatives, .. } => {
                    let before = definitions.to_vec();
                    for items in alternatives {
                        let mut inside = before.clone();
                        patterns += self.count(items, &mut inside);
                        definitions
                            .iter_mut()
                            .zip(inside)
                            .for_each(|(most, count)| *most = count.max(*most));
                    }
                }
            }
        }
        patterns
    }

    fn count_slots(&self, slots: &[Slot], definitions: &mut [i64]) -> i64 {
        let defining = || slots.iter().filter(|slot| self.defines(slot) == Some(true));
        defining()
            .flat_map(|slot| &slot.variables)
            .for_each(|variable| definitions[*variable] += 1);
        defining().filter(|slot| slot.is_unlikely).count() as i64
    }
}

fn all(variables: &[usize], defined: &Defined) -> bool {
    variables.iter().all(|variable| defined[*variable])
}

fn set(variables: &[usize], defined: &mut Defined) {
    variables.iter().for_each(|variable| defined[*variable] = true);
}
