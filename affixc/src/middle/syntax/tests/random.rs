//! Seeded random grammars, and the means to run their tables.

use affix_runtime::ids::{ProductionId, TerminalId};
use affix_runtime::report::Span;
use affix_runtime::syntax::{Builder, Entry, Input, Tables, Terminal, Token, parse};
use fastrand::Rng;

use crate::ir::cfg::{Cfg, Draft, SymbolId};
use crate::ir::model::{Associativity, Precedence};
use crate::middle::syntax::base::Origin;
use crate::middle::syntax::encode::encode;
use crate::middle::syntax::lr::Parser;

pub(super) const TERMINALS: u32 = 3;
const START: SymbolId = TERMINALS + 1;

/// A small grammar with a sentence. Every other one has two nonterminals with the same text, in
/// contexts that differ late: those need lookahead and splitting far more often.
pub(super) fn grammar(seed: u64, with_precedence: bool) -> Cfg {
    let mut rng = Rng::with_seed(seed);
    loop {
        let symbols = START + rng.u32(1..=4);
        let mut rights = Vec::new();
        for left in START..symbols {
            rights
                .extend((0..rng.u32(1..=3)).map(|_| (left, row(&mut rng, 0..=3, START..symbols))));
        }
        if seed % 2 == 1 {
            rights.retain(|(left, _)| *left != START);
            let text = row(&mut rng, 0..=1, 0..0);
            rights.extend([(symbols, text.clone()), (symbols + 1, text)]);
            for index in 0..4 {
                let after = row(&mut rng, 1..=3, START + 1..symbols);
                rights.push((START, [vec![index / 2, symbols + index % 2], after].concat()));
            }
        }
        let mut precedence = || {
            let level = rng.u32(0..4);
            let kinds = [Associativity::Left, Associativity::Right, Associativity::None];
            let associativity = *kinds.get(level as usize).filter(|_| with_precedence)?;
            Some(Precedence { level, associativity })
        };
        let precedences = (0..TERMINALS).map(|_| precedence()).collect();
        let draft =
            |(left, right)| Draft { left, right, precedence: precedence(), ..Draft::default() };
        let cfg =
            Cfg::new(precedences, symbols + 2, START, rights.into_iter().map(draft).collect());
        if cfg.has_sentence() {
            return cfg;
        }
    }
}

fn row(
    rng: &mut Rng,
    length: std::ops::RangeInclusive<u32>,
    nonterminals: std::ops::Range<SymbolId>,
) -> Vec<SymbolId> {
    let symbol = |rng: &mut Rng| match rng.u32(0..5) {
        0 | 1 if !nonterminals.is_empty() => rng.u32(nonterminals.clone()),
        _ => rng.u32(0..TERMINALS),
    };
    (0..rng.u32(length)).map(|_| symbol(rng)).collect()
}

/// All strings of terminals up to a length, the shorter ones first.
pub(super) fn strings(longest: usize) -> Vec<Vec<SymbolId>> {
    let mut strings = vec![Vec::new()];
    let mut done = 0;
    while strings[done].len() < longest {
        let stem = strings[done].clone();
        strings.extend((0..TERMINALS).map(|terminal| [&stem[..], &[terminal]].concat()));
        done += 1;
    }
    strings
}

pub(super) fn tables(cfg: &Cfg, parser: &Parser) -> Tables {
    let origin = |(id, length)| Origin {
        production: ProductionId(id),
        children: length,
        ..Origin::default()
    };
    let origins: Vec<_> = (0..).zip(cfg.productions.iter().map(|p| p.length)).map(origin).collect();
    let (lr, completions, _) = encode(cfg, &origins, parser, &Default::default());
    let terminals = vec![Terminal::default(); cfg.end as usize];
    Tables { terminals, lr, completions, ..Tables::default() }
}

struct Recorder(Vec<u32>);

impl Builder for Recorder {
    type Item = ();

    fn token(&mut self, _: Token) {}

    fn reduce(&mut self, production: ProductionId, _: &[Entry<()>], _: Span) {
        self.0.push(production.0);
    }
}

/// The productions that are reduced by, if `terminals` are a sentence.
pub(super) fn reductions(tables: &Tables, terminals: &[SymbolId]) -> Option<Vec<u32>> {
    let token = |&terminal| Token::new(TerminalId(terminal), Span::default());
    let tokens: Vec<_> = terminals.iter().map(token).collect();
    let mut recorder = Recorder(Vec::new());
    parse(tables, Input::Tokens(&tokens), &mut recorder).ok().map(|()| recorder.0)
}
