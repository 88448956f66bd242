//! The stack machine. Its instruction set is the domain `Instruction` of the grammar.

use std::io::{self, Write};

use crate::language::{Code, Instruction, Operator};

pub fn run(code: &Code, slots: i64, output: &mut impl Write) -> io::Result<()> {
    let instructions = flatten(code);
    let (mut stack, mut variables) = (Vec::new(), vec![0; slots as usize]);
    let pop = |stack: &mut Vec<i64>| stack.pop().expect("the grammar pushes every operand");
    let mut next = 0;
    while let Some(instruction) = instructions.get(next as usize) {
        next += 1;
        match instruction {
            Instruction::Push(number) => stack.push(*number),
            Instruction::Load(slot) => stack.push(variables[*slot as usize]),
            Instruction::Store(slot) => variables[*slot as usize] = pop(&mut stack),
            Instruction::Apply(operator) => {
                let (right, left) = (pop(&mut stack), pop(&mut stack));
                let result = apply(operator, left, right);
                stack.push(result.ok_or_else(|| io::Error::other("overflow or division by zero"))?);
            }
            Instruction::Jump(offset) => next += offset,
            Instruction::JumpUnless(offset) => {
                next += if pop(&mut stack) == 0 { *offset } else { 0 }
            }
            Instruction::Print => writeln!(output, "{}", pop(&mut stack))?,
        }
    }
    Ok(())
}

fn flatten(mut code: &Code) -> Vec<&Instruction> {
    let mut instructions = Vec::new();
    while let Code::CodeInstruction(before, last) = code {
        instructions.push(last);
        code = before;
    }
    instructions.reverse();
    instructions
}

fn apply(operator: &Operator, left: i64, right: i64) -> Option<i64> {
    match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Divide => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::Less => Some(i64::from(left < right)),
        Operator::Equal => Some(i64::from(left == right)),
    }
}
