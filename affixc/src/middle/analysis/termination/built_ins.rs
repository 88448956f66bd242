//! What the built-in predicates say of sizes when they hold.

use affix_runtime::program::{BuiltIn, Call};

use super::linear::Linear;
use super::walk::{Size, Walk};

impl<'a> Walk<'a, '_> {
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
            (BuiltIn::Remove, [map, _], [rest]) => {
                let shrinks = self.present.contains(&(&call.inputs[0], &call.inputs[1]));
                self.assume(&map.main, &rest.main.clone().plus(i128::from(shrinks)));
                self.assume(&map.extent, &rest.extent);
            }
            (BuiltIn::Put, [map, key, value], [larger]) => {
                self.assume(&(&(&key.weight() + &value.weight()) + &map.main), &larger.main);
            }
            (BuiltIn::Merge, [first, second], [both]) => {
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
