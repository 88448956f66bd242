//! The bundled two-dimensional grammars, on random drawings.

use affix_runtime::check::check;
use affix_runtime::graph::GraphEvaluator;
use affix_runtime::source::Source;
use fastrand::Rng;

use super::{evaluator, steps};
use crate::support::{both, root};

fn bundled(name: &str) -> GraphEvaluator {
    evaluator(&std::fs::read_to_string(root().join(format!("grammars/{name}.ag"))).unwrap())
        .unwrap()
}

#[track_caller]
fn result(evaluator: &GraphEvaluator, picture: &str) -> String {
    let judged = check(evaluator, &Source::new("", picture.to_owned()));
    judged.results.unwrap_or_else(|| panic!("{:?} in\n{picture}", judged.reports)).concat()
}

/// A formula, drawn and on one line.
struct Formula {
    /// Pieces of text, each with its line from the baseline and its column.
    pieces: Vec<(i32, usize, String)>,
    width: usize,
    line: String,
}

impl Formula {
    fn text(text: &str) -> Self {
        Self { pieces: vec![(0, 0, text.to_owned())], width: text.len(), line: text.to_owned() }
    }

    fn lines(&self) -> (i32, i32) {
        let lines = || self.pieces.iter().map(|piece| piece.0);
        (lines().min().unwrap(), lines().max().unwrap())
    }

    fn put(&mut self, other: &Self, down: i32, right: usize) {
        let moved = |(line, column, text): &(i32, usize, String)| {
            (line + down, column + right, text.clone())
        };
        self.pieces.extend(other.pieces.iter().map(moved));
        self.width = self.width.max(right + other.width);
    }

    fn drawn(mut self) -> String {
        let (top, bottom) = self.lines();
        let mut rows = vec![String::new(); (bottom - top + 1) as usize];
        self.pieces.sort();
        for (line, column, text) in self.pieces {
            let row = &mut rows[(line - top) as usize];
            *row = format!("{row:column$}{text}");
        }
        rows.join("\n")
    }

    /// A sum of two terms or more, which is in parentheses wherever it is an operand.
    fn sum(rng: &mut Rng, terms: usize, depth: u32) -> Self {
        let mut sum = Self::term(rng, depth);
        for _ in 1..terms {
            let (sign, term) = (["+", "-"][rng.usize(..2)], Self::term(rng, depth));
            sum.put(&Self::text(sign), 0, sum.width + rng.usize(1..4));
            sum.put(&term, 0, sum.width + 1);
            sum.line += &format!(" {sign} {}", term.line);
        }
        sum
    }

    fn term(rng: &mut Rng, depth: u32) -> Self {
        let mut term = Self::text(["x", "12", "a*b"][rng.usize(..3)]);
        let inner = |rng: &mut Rng| Self::sum(rng, 2, depth - 1);
        match rng.u8(..3) {
            0 if depth > 0 => {
                let (above, below) = (inner(rng), inner(rng));
                let width = above.width.max(below.width);
                term = Self::text(&"-".repeat(width));
                term.put(&above, -1 - above.lines().1, (width - above.width) / 2);
                term.put(&below, 1 - below.lines().0, (width - below.width) / 2);
                term.line = format!("({})/({})", above.line, below.line);
            }
            1 if depth > 0 => {
                let exponent = inner(rng);
                term.put(&exponent, -1 - exponent.lines().1, term.width);
                term.line += &format!("**({})", exponent.line);
            }
            _ => {}
        }
        term
    }
}

#[test]
fn formulas_are_read_as_they_were_drawn() {
    let (evaluator, rng) = (bundled("formula"), &mut Rng::with_seed(1));
    for _ in 0..12 {
        let formula = Formula::sum(rng, 3, 3);
        let line = formula.line.clone();
        assert_eq!(result(&evaluator, &formula.drawn()), line);
    }
}

#[test]
fn a_row_of_fractions_and_powers_takes_quadratic_time() {
    let evaluator = bundled("formula");
    let row = |terms| Formula::sum(&mut Rng::with_seed(1), terms, 1).drawn();
    let [short, long] = [15, 45].map(|terms| steps(&evaluator, &row(terms)));
    assert!(long < 13 * short, "{short} and {long} steps");
}

/// Makes a structured program and its chart, from the end backwards.
struct Charter {
    rng: Rng,
    lines: Vec<String>,
}

impl Charter {
    /// Gives the first box of a block that leads to `next`, and the block's text.
    fn block(&mut self, mut next: String, depth: usize) -> (String, String) {
        let (margin, mut text) = (format!("\n{}", "  ".repeat(depth)), String::new());
        for _ in 0..self.rng.usize(1..4) {
            let name = format!("b{}", self.lines.len());
            let kind = self.rng.u8(..if depth < 4 { 5 } else { 1 });
            self.lines.push(format!("{name}{} {name}", if kind < 2 { ':' } else { '?' }));
            if kind < 2 {
                self.lines.push(format!("{name} -> {next}"));
                text = format!("{margin}{name}{text}");
            } else {
                let (yes, body) =
                    self.block(if kind == 2 { &name } else { &next }.clone(), depth + 1);
                let (no, other) =
                    if kind == 3 { self.block(next, depth + 1) } else { (next, String::new()) };
                self.lines.extend([format!("{name} yes -> {yes}"), format!("{name} no -> {no}")]);
                text = match kind {
                    2 => format!("{margin}while {name} do{body}{margin}end{text}"),
                    3 => {
                        format!("{margin}if {name} then{body}{margin}else{other}{margin}end{text}")
                    }
                    _ => format!("{margin}if {name} then{body}{margin}end{text}"),
                };
            }
            next = name;
        }
        (next, text)
    }
}

/// A shuffled chart, and its program.
fn chart(seed: u64) -> (String, String) {
    let mut charter = Charter { rng: Rng::with_seed(seed), lines: Vec::new() };
    let (first, text) = charter.block("stop".to_owned(), 1);
    charter.lines.push(format!("start -> {first}"));
    charter.rng.shuffle(&mut charter.lines);
    (charter.lines.join("\n"), format!("begin{text}\nend"))
}

#[test]
fn flowcharts_give_the_programs_that_they_were_made_from() {
    let evaluator = bundled("flowchart");
    for (chart, program) in (0..30).map(chart) {
        assert_eq!(result(&evaluator, &chart), program);
    }
}

#[test]
fn the_evaluators_agree_on_a_flowchart() {
    let (chart, program) = chart(3);
    assert_eq!(
        both("grammars/flowchart.ag", &["-"], chart).expect_status(0).stdout,
        program + "\n"
    );
}
