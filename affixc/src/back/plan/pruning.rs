//! Takes from each visit the inputs that nothing in it or below it reads.
//!
//! The scheduler gives a last visit all inputs, since it does not yet know what the subtree will
//! do there. A thread that only an earlier visit needs would then be kept in every node on its way.

use super::{Plan, VariantId};

/// Starts from no inputs and adds those that are read, so a value that a recursion only hands on
/// is left out.
pub(super) fn drop_unread_inputs(plan: &mut Plan<'_>) {
    let count = plan.variants.len();
    let mut parents = vec![Vec::new(); count];
    let mut offered = Vec::with_capacity(count);
    for (index, variant) in plan.variants.iter_mut().enumerate() {
        for child in variant.bodies.iter().flat_map(|body| &body.children).flatten() {
            parents[child.index()].push(VariantId::new(index));
        }
        let inputs = variant.visits.iter_mut().map(|visit| std::mem::take(&mut visit.inputs));
        offered.push(inputs.collect::<Vec<Vec<usize>>>());
    }
    let mut pending: Vec<VariantId> = (0..count).map(VariantId::new).collect();
    let mut is_pending = vec![true; count];
    while let Some(id) = pending.pop() {
        is_pending[id.index()] = false;
        for (visit, offered) in offered[id.index()].iter().enumerate() {
            let read = read_inputs(plan, id, visit, offered);
            let inputs = &mut plan.variants[id.index()].visits[visit].inputs;
            if *inputs != read {
                *inputs = read;
                let is_new =
                    |parent: &&VariantId| !std::mem::replace(&mut is_pending[parent.index()], true);
                pending.extend(parents[id.index()].iter().filter(is_new));
            }
        }
    }
}

fn read_inputs(plan: &Plan<'_>, id: VariantId, visit: usize, offered: &[usize]) -> Vec<usize> {
    let variant = plan.variant(id);
    let reads: Vec<_> = (variant.bodies.iter())
        .map(|body| (&plan.tasks(body).head, plan.reads(variant, body, visit)))
        .collect();
    let is_read = |position: &usize| {
        reads.iter().any(|(head, slots)| slots.binary_search(&head[*position]).is_ok())
    };
    offered.iter().copied().filter(is_read).collect()
}

#[cfg(test)]
mod tests {
    use crate::back::plan::describe;
    use crate::construct::construct;

    #[test]
    fn a_thread_of_the_first_visit_is_not_passed_to_the_second() {
        let text = r#"thread Count: Int; global Total: Int;
            s -> Count' = 0, items, Total = Count;
            items -> item | items, item;
            item -> "x", Count' = Count + 1, [ Total > 9, error "too many" ];"#;
        let construction = construct("g.ag".as_ref(), &mut |_| Ok(text.into())).unwrap();
        let plan = describe(&construction.constructed.unwrap().normal);
        assert!(
            plan.contains("items: visit 1 (Count) -> (Count'); visit 2 (Total) -> ()"),
            "{plan}"
        );
    }
}
