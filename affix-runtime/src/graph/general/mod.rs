//! Pass one of a general grammar: finds the one derivation that guards and preferences leave.
//!
//! | | |
//! |---|---|
//! | `single`, `forks` | The parser with one reading, and with several. |
//! | `scout` | Does without `single` where there are no guards. |
//! | `slice`, `routines` | The values that guards depend on. |
//! | `foresight` | Drops readings early that guards are bound to refuse. |
//! | `forest` | The derivations of the open readings. |
//! | `chart`, `picture` | The parser for tokens that have no order. |
//! | `ambiguity` | The report for a text that keeps two. |
//!
//! The derivation is handed on as [`Input::Chosen`], which the LR parser replays. So an evaluator
//! never sees more than one reading, and both evaluators get the same.

mod ambiguity;
mod chart;
mod foresight;
mod forest;
mod forks;
mod picture;
mod routines;
mod scout;
mod single;
mod slice;

use self::forest::Choices;
use self::forks::{Ending, Forks, Graph};
use self::routines::Compiled;
use self::scout::{Replay, Scouts};
use self::single::Single;
use self::slice::Slice;
use crate::report::{Kind, Report};
use crate::session::{Reservation, Session};
use crate::syntax::recipes::General;
use crate::syntax::{Chosen, Input, NotASentence, Tables, Token};

const MANY_TOKENS: usize = 1 << 18;

/// How one run of the parser went.
struct Run {
    /// Never `Joined` or `Starved`.
    ending: Ending,
    choices: Choices,
    /// The levels at which it went on past a failed guard.
    revivals: Vec<u32>,
    has_failure: bool,
    has_doubt: bool,
    has_run_away: bool,
    steps: u64,
}

/// What a [`Chosen`] borrows.
struct Reading {
    /// Of a picture, in the order of the derivation.
    tokens: Option<Vec<Token>>,
    choices: Vec<u32>,
}

struct Parser<'p> {
    tables: &'p Tables,
    general: &'p General,
    code: Compiled,
    /// With the end marker.
    tokens: &'p [Token],
}

/// Calls `evaluate` with the reading of `input`. If there is none to evaluate, it tells the session
/// why and gives the default. It fails only if the base grammar refuses the input.
pub fn with_reading<'a, R: Default>(
    session: &mut Session<'a>,
    input: Input<'_>,
    evaluate: impl FnOnce(&mut Session<'a>, Input<'_>) -> Result<R, NotASentence>,
) -> Result<R, NotASentence> {
    let tables = &session.language().tables;
    let Some(general) = &tables.general else { return evaluate(session, input) };
    if !general.needs_first_pass() {
        let (is_ambiguous, is_exhausted) = Default::default();
        let scouts = Scouts { tables, general, is_ambiguous, is_exhausted };
        let result = evaluate(session, Input::Guided(&(input, &scouts)));
        if !scouts.is_exhausted.into_inner()
            && (result.is_err() || !scouts.is_ambiguous.into_inner())
        {
            return result;
        }
        // A pass over the whole text words what is wrong, and its reports take the place of all others.
        let tokens = tables.tokens(input)?;
        let parser = Parser::new(tables, general, &tokens);
        if parser.choose(session, 0)?.is_some() {
            session.abandon(parser.too_many_readings(0));
        }
        return Ok(R::default());
    }
    let tokens = session.tokens(input)?;
    let parser = Parser::new(tables, general, &tokens);
    let reading = match &general.picture {
        Some(picture) => parser.read_picture(session, picture).0,
        None => parser.choose(session, u32::MAX)?.map(|choices| Reading { tokens: None, choices }),
    };
    match reading {
        // The tokens would be a fifth of the memory, and another core can scan the text again.
        Some(Reading { tokens: None, choices }) if tokens.len() > MANY_TOKENS => {
            drop(parser);
            drop(tokens);
            evaluate(session, Input::Guided(&(input, &Replay(&choices))))
        }
        Some(reading) => evaluate(session, Input::Chosen(&parser.chosen(&reading))),
        None => Ok(R::default()),
    }
}

/// The choices of some derivation of `tokens` in the base grammar, for [`Chosen`].
pub fn any_reading(session: &mut Session<'_>, tokens: &[Token]) -> Option<Vec<u32>> {
    let tables = &session.language().tables;
    let Some(general) = &tables.general else { return Some(Vec::new()) };
    let run = Parser::new(tables, general, tokens).run(session, None);
    matches!(run.ending, Ending::Accepted).then_some(run.choices.codes)
}

/// The steps that the parser spends on `input` with several readings open, for tests of its cost.
pub fn steps(session: &mut Session<'_>, input: Input<'_>) -> Option<u64> {
    let tables = &session.language().tables;
    let tokens = tables.tokens(input).ok()?;
    let parser = Parser::new(tables, tables.general.as_ref()?, &tokens);
    Some(match &parser.general.picture {
        Some(picture) => parser.read_picture(session, picture).1,
        None => parser.run(session, Some(u32::MAX)).steps,
    })
}

impl<'p> Parser<'p> {
    fn new(tables: &'p Tables, general: &'p General, tokens: &'p [Token]) -> Self {
        Self { tables, general, code: Compiled::new(&general.program, &general.routines), tokens }
    }

    fn chosen<'r>(&'r self, reading: &'r Reading) -> Chosen<'r> {
        Chosen {
            tokens: reading.tokens.as_deref().unwrap_or(self.tokens),
            choices: &reading.choices,
        }
    }

    /// Guards count up to the given level.
    fn run(&self, session: &mut Session<'_>, guarded_until: Option<u32>) -> Run {
        let (run, has_foreseen) = self.run_once(session, guarded_until, false);
        let is_refused = matches!(run.ending, Ending::Dead(_)) || !run.revivals.is_empty();
        // A reading that foresight has dropped might have been the last to die.
        let exact =
            (has_foreseen && is_refused).then(|| self.run_once(session, guarded_until, true).0);
        exact.filter(|exact| !matches!(exact.ending, Ending::Exhausted(_))).unwrap_or(run)
    }

    /// Also says whether foresight was used.
    fn run_once(
        &self,
        session: &mut Session<'_>,
        guarded_until: Option<u32>,
        forgoes_foresight: bool,
    ) -> (Run, bool) {
        let runner = self.code.runner(&mut session.heap);
        let slice =
            &mut Slice::new(session, self.tokens, runner, self.general.registers, guarded_until);
        let (mut single, mut graph) = (Single::new(self.tables, self.general), Graph::default());
        graph.forgoes_foresight = forgoes_foresight;
        let ending = loop {
            if single.run(slice) {
                break Ending::Accepted;
            }
            match (Forks { graph: &mut graph, single: &mut single, slice }).run(None) {
                Ending::Joined => {}
                ending => break ending,
            }
        };
        let has_foreseen = graph.has_foreseen();
        let Single { choices, has_failure, has_doubt, .. } = single;
        let (Graph { revivals, steps, .. }, has_run_away) = (graph, slice.has_run_away);
        (
            Run { ending, choices, revivals, has_failure, has_doubt, has_run_away, steps },
            has_foreseen,
        )
    }

    /// Other reports count only up to `horizon`.
    fn choose(
        &self,
        session: &mut Session<'_>,
        horizon: u32,
    ) -> Result<Option<Vec<u32>>, NotASentence> {
        let run = self.run(session, Some(u32::MAX));
        let reports = match run.ending {
            _ if run.has_run_away => return Ok(None),
            Ending::Dead(_) if !run.has_failure => return Err(NotASentence),
            Ending::Dead(level) => return self.after_dead_end(session, level, &run.revivals),
            Ending::Exhausted(level) => vec![self.too_many_readings(level)],
            _ => match run.revivals.first() {
                Some(&level) => vec![self.no_reading(session, level)],
                None => ambiguity::reports(self, session.heap.source(), &run.choices, |codes| {
                    Reading { tokens: None, choices: codes.to_vec() }
                }),
            },
        };
        // Where an error has kept a guard from deciding, that error is the one to show.
        let goes_on = reports.is_empty() || run.has_doubt || !run.revivals.is_empty();
        session.reserve(Reservation { horizon, reports });
        Ok((goes_on && matches!(run.ending, Ending::Accepted)).then_some(run.choices.codes))
    }

    /// Guards have had a part in the end of the last reading. If one of them was the end of an
    /// earlier last reading, pass two must still word that, over any derivation of the rest.
    fn after_dead_end(
        &self,
        session: &mut Session<'_>,
        level: u32,
        revivals: &[u32],
    ) -> Result<Option<Vec<u32>>, NotASentence> {
        let reports = vec![self.no_reading(session, level)];
        let trusted = revivals.iter().copied().rfind(|revived| *revived < level);
        let unguarded = self.run(session, None);
        if let Ending::Dead(_) = unguarded.ending {
            return Err(NotASentence);
        }
        let run = trusted.map(|level| self.run(session, Some(level)));
        let run = run.filter(|run| matches!(run.ending, Ending::Accepted));
        let horizon = self.tokens[trusted.unwrap_or(0) as usize].span.start;
        session.reserve(Reservation { horizon, reports });
        Ok(run.map(|run| run.choices.codes))
    }

    fn no_reading(&self, session: &Session<'_>, level: u32) -> Report {
        let Token { terminal, span, .. } = self.tokens[level as usize];
        let found = match self.tables.terminals.get(terminal.index()) {
            None => "end of the input".to_owned(),
            Some(known) if span.start == span.end => {
                known.description.clone().unwrap_or_else(|| format!("`{}`", known.name))
            }
            Some(_) => format!("`{}`", ambiguity::excerpt(session.heap.source(), span)),
        };
        let message = format!(
            "unexpected {found}: guards rule out every reading in which it could stand here"
        );
        Report::error(Kind::Syntax, span, message).with_code("no_reading")
    }

    fn too_many_readings(&self, level: u32) -> Report {
        let message = "the text up to here has too many readings to follow them all";
        Report::error(Kind::Limit, self.tokens[level as usize].span, message)
            .with_code("reading_limit")
    }
}
