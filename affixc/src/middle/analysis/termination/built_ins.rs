//! The sizes of collections, and what the built-in predicates say of sizes when they hold.

use affix_runtime::program::{BuiltIn, Call, Collection, Structure};
use affix_runtime::schema::TEXT;

use super::linear::Linear;
use super::walk::{Size, Walk};

impl<'a> Walk<'a, '_> {
    /// The size of `whole`, which has these parts.
    pub(super) fn collection(
        &mut self,
        collection: Collection,
        parts: &[Structure],
        whole: &Structure,
    ) -> Size {
        let sizes: Vec<Size> = parts.iter().map(|part| self.size(part, TEXT)).collect();
        let sum = |of: fn(&Size) -> Linear| {
            sizes.iter().fold(Linear::default(), |sum, part| &sum + &of(part))
        };
        let main =
            if whole.is_spread() { sum(|part| part.main.clone()) } else { sum(Size::weight) };
        let length = match collection {
            Collection::List => Linear::from(parts.len() as i128),
            Collection::Concatenation => sum(|part| part.extent.clone()),
            // Keys may coincide, so a set or a map can be smaller than its parts together.
            _ => {
                let size = self.fresh(false);
                if whole.probes().is_some() {
                    self.within(&size, whole, &sizes);
                } else {
                    self.assume(&main, &size.main);
                }
                return size;
            }
        };
        let size = self.measuring(main);
        if length.is_modest() { Size { extent: length, ..size } } else { size }
    }

    /// Notes what a set or a map that is taken apart is larger than. `sizes` are those of its parts.
    fn within(&mut self, size: &Size, pattern: &Structure, sizes: &[Size]) {
        let has_entry = |part: &Structure| !part.is_spread() && !part.parts().is_empty();
        let takes_one = pattern.parts().iter().any(has_entry);
        for (part, inner) in pattern.parts().iter().zip(sizes) {
            let is_less = !pattern.is_spread() || takes_one && part.is_spread();
            let least = if inner.is_int { Linear::default() } else { inner.main.clone() };
            self.assume(&size.main, &least.plus(i128::from(is_less)));
        }
    }

    /// The sizes of the outputs.
    pub(super) fn built_in(
        &mut self,
        built_in: BuiltIn,
        call: &'a Call,
        inputs: &[Size],
    ) -> Vec<Size> {
        let mut outputs: Vec<Size> = call.outputs.iter().map(|output| self.like(output)).collect();
        let zero = Linear::default();
        match (built_in, inputs, &outputs[..]) {
            (BuiltIn::Get | BuiltIn::Has, [map, key], values) => {
                self.present.push((&call.inputs[0], &call.inputs[1]));
                if key.is_int {
                    self.assume(&map.extent, &key.main);
                    self.assume(&key.main, &(&zero - &map.extent));
                }
                values.iter().for_each(|value| self.assume(&map.main, &value.weight()));
            }
            (BuiltIn::Pop, [map], [key, value, rest]) => {
                self.assume(&map.main, &(&(&key.weight() + &value.weight()) + &rest.main));
                self.assume(&map.extent, &rest.extent);
            }
            (BuiltIn::SetPop, [set], [least, rest]) => {
                self.assume(&set.main, &(&least.weight() + &rest.main));
                self.assume(&set.extent, &rest.extent);
            }
            (BuiltIn::ListGet, [list, index], [item]) => {
                self.assume(&index.main, &zero);
                self.assume(&list.extent, &index.main.clone().plus(1));
                self.assume(&list.main, &item.weight());
            }
            (BuiltIn::ListSize | BuiltIn::ListLength, [list], [_]) => {
                outputs[0] = self.int(list.extent.clone())
            }
            (BuiltIn::ListSlice, [list, from, to], [part]) => {
                self.assume(&from.main, &zero);
                self.assume(&to.main, &from.main);
                self.assume(&list.extent, &to.main);
                self.assume(&(&to.main - &from.main), &part.extent);
                self.assume(&list.main, &(&part.main + &from.main));
            }
            (BuiltIn::Reverse | BuiltIn::Sort, [list], [_]) => outputs[0] = list.clone(),
            (
                BuiltIn::Keys | BuiltIn::Values | BuiltIn::ToList | BuiltIn::ToSet,
                [whole],
                [part],
            )
            | (BuiltIn::Intersection | BuiltIn::Difference, [whole, _], [part]) => {
                self.assume(&whole.main, &part.main);
            }
            (BuiltIn::ToInt, [number], [_]) => outputs[0] = number.clone(),
            (BuiltIn::Find, [text, _], [index]) if index.is_int => {
                self.assume(&index.main, &zero);
                self.assume(&text.main, &index.main);
            }
            (BuiltIn::Remove, [map, _], [rest]) => {
                let shrinks = self.present.contains(&(&call.inputs[0], &call.inputs[1]));
                self.assume(&map.main, &rest.main.clone().plus(i128::from(shrinks)));
                self.assume(&map.extent, &rest.extent);
            }
            (BuiltIn::Put, [map, key, value], [larger]) => {
                self.assume(&(&(&key.weight() + &value.weight()) + &map.main), &larger.main);
            }
            (BuiltIn::Merge | BuiltIn::Union, [first, second], [both]) => {
                self.assume(&(&first.main + &second.main), &both.main);
            }
            (BuiltIn::Size, [map], [size]) if size.is_int => {
                self.assume(&map.extent, &size.main);
                self.assume(&size.main, &zero);
            }
            (BuiltIn::Length, [text], [_]) => outputs[0] = self.int(text.main.clone()),
            (BuiltIn::Slice, [text, from, to], [part]) => {
                self.assume(&from.main, &zero);
                self.assume(&to.main, &from.main);
                self.assume(&text.main, &to.main);
                self.assume(&(&to.main - &from.main), &part.main);
            }
            _ => {}
        }
        outputs
    }
}
