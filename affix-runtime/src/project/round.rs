//! One round: evaluates, on several threads, each file whose record is out of date.
//!
//! An import *settles* its file before it goes on, so that most files need one evaluation. Where
//! it cannot, the importer goes on with what there is, and the next round finds it out of date.
//! So the order of work shows only in the time taken.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::files::{Files, Inputs, Reading, Record, Role};
use super::inquiry::Inquiry;
use super::register::Register;
use super::survey::Survey;
use super::{Settings, Work};
use crate::disk::{self, Unreadable};
use crate::ids::FileId;
use crate::limits;
use crate::node::with_room;
use crate::source::Source;

/// Evaluations that wait for an import on one thread. Each holds a heap and a parser's stacks.
const NESTING: usize = 48;
/// Neighbours on the command line often import each other, so a thread takes a run of them.
const RUN: usize = 64;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Claim {
    #[default]
    Free,
    Taken {
        thread: usize,
    },
    Settled,
}

pub(super) struct Board<'a> {
    pub files: &'a mut Files,
    /// By file; may lack the newest.
    claims: Vec<Claim>,
    queue: VecDeque<FileId>,
    /// For each thread, the file that it waits for.
    waits: Vec<Option<FileId>>,
    /// The threads that have work, and those that sleep.
    busy: usize,
    asleep: usize,
    evaluated: usize,
}

pub(super) struct Round<'a> {
    pub work: &'a Work<'a>,
    pub settings: &'a Settings,
    pub survey: &'a Survey,
    pub registers: &'a [Register],
    board: Mutex<Board<'a>>,
    moved: Condvar,
}

/// A thread, and how many of its evaluations are unfinished.
#[derive(Clone, Copy, Default)]
pub(super) struct Seat {
    thread: usize,
    nesting: usize,
}

/// Runs when it is dropped, so that a panic in an `extern pred` leaves no thread waiting.
struct Finally<F: FnMut()>(F);

impl<F: FnMut()> Drop for Finally<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

impl Board<'_> {
    fn claim(&mut self, file: FileId) -> &mut Claim {
        self.claims.resize(self.files.all.len(), Claim::Free);
        &mut self.claims[file.index()]
    }

    /// Whether `file` is taken by `thread`, or by one that waits for it, directly or not.
    fn leads_to(&self, mut file: FileId, thread: usize) -> bool {
        while let Claim::Taken { thread: owner } = self.claims[file.index()] {
            match self.waits[owner] {
                _ if owner == thread => return true,
                Some(next) => file = next,
                None => break,
            }
        }
        false
    }
}

impl<'a> Round<'a> {
    /// Finds the files that are out of date, and those that import one.
    pub(super) fn new(
        work: &'a Work<'a>,
        settings: &'a Settings,
        files: &'a mut Files,
        survey: &'a Survey,
        registers: &'a [Register],
    ) -> Self {
        let claims = vec![Claim::Free; files.all.len()];
        let (queue, waits, busy, asleep, evaluated) = Default::default();
        let board = Mutex::new(Board { files, claims, queue, waits, busy, asleep, evaluated });
        let round = Self { work, settings, survey, registers, board, moved: Condvar::new() };
        let mut board = round.lock();
        for &file in &survey.order {
            let is_settled = |target: FileId| board.claims[target.index()] == Claim::Settled;
            let is_ready = board.queue.is_empty() || round.awaited(file).all(is_settled);
            if is_ready && round.is_current(board.files, file) {
                *board.claim(file) = Claim::Settled;
            } else {
                board.queue.push_back(file);
            }
        }
        drop(board);
        round
    }

    /// The first file that is out of date.
    pub(super) fn first(&self) -> Option<FileId> {
        self.lock().queue.front().copied()
    }

    /// Gives the number of evaluations.
    pub(super) fn run(self) -> usize {
        let cores = || thread::available_parallelism().ok();
        let is_single = self.lock().queue.len() == 1 && !self.allows_cycles();
        let jobs = if is_single { None } else { self.settings.jobs.or_else(cores) };
        let threads = jobs.map_or(1, usize::from).min(limits::THREADS);
        self.lock().waits = vec![None; threads];
        thread::scope(|scope| {
            for thread in 1..threads {
                let (round, builder) = (&self, thread::Builder::new());
                // If the system has no thread to give, the others do its share.
                _ = builder
                    .stack_size(limits::STACK_BYTES)
                    .spawn_scoped(scope, move || round.serve(thread));
            }
            self.serve(0);
        });
        self.lock().evaluated
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Board<'a>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn sleep<'g>(&self, mut board: MutexGuard<'g, Board<'a>>) -> MutexGuard<'g, Board<'a>> {
        board.asleep += 1;
        board = self.moved.wait(board).unwrap_or_else(PoisonError::into_inner);
        board.asleep -= 1;
        board
    }

    fn change(&self, change: impl FnOnce(&mut Board<'a>)) {
        let mut board = self.lock();
        change(&mut board);
        if board.asleep > 0 {
            self.moved.notify_all();
        }
    }

    fn serve(&self, thread: usize) {
        loop {
            let mut board = self.lock();
            while board.queue.is_empty() {
                if board.busy == 0 {
                    return;
                }
                board = self.sleep(board);
            }
            let count = (board.queue.len() / (4 * board.waits.len())).clamp(1, RUN);
            let run: Vec<FileId> = board.queue.drain(..count).collect();
            board.busy += 1;
            drop(board);
            let _done = Finally(|| self.change(|board| board.busy -= 1));
            run.into_iter().for_each(|file| self.settle(file, Seat { thread, nesting: 0 }));
        }
    }

    fn allows_cycles(&self) -> bool {
        self.work.evaluator.language().files.import_cycles
    }

    /// The imports of a file's record that are settled before it.
    fn awaited(&self, file: FileId) -> impl Iterator<Item = FileId> {
        let imports = self.survey.graph.edges.get(file.index()).filter(|_| !self.allows_cycles());
        let targets = imports.into_iter().flatten().map(|target| FileId::new(*target));
        targets.filter(move |target| !self.survey.cuts(file, *target))
    }

    /// What an import does to its file.
    pub(super) fn need(&self, file: FileId, seat: Seat) {
        if self.allows_cycles() { self.postpone(file) } else { self.settle(file, seat) }
    }

    fn postpone(&self, file: FileId) {
        self.change(|board| {
            if *board.claim(file) == Claim::Free {
                board.queue.push_back(file);
            }
        });
    }

    fn settle(&self, file: FileId, seat: Seat) {
        if seat.nesting >= NESTING {
            return self.postpone(file);
        }
        let mut board = self.lock();
        while *board.claim(file) != Claim::Free {
            if *board.claim(file) == Claim::Settled || board.leads_to(file, seat.thread) {
                return;
            }
            board.waits[seat.thread] = Some(file);
            board = self.sleep(board);
            board.waits[seat.thread] = None;
        }
        *board.claim(file) = Claim::Taken { thread: seat.thread };
        drop(board);
        let _done = Finally(|| self.change(|board| *board.claim(file) = Claim::Settled));
        self.awaited(file).for_each(|target| with_room(|| self.settle(target, seat)));
        if self.is_current(self.lock().files, file) {
            return;
        }
        let seat = Seat { nesting: seat.nesting + 1, ..seat };
        let room = limits::STACK_BYTES;
        let record = stacker::maybe_grow(room / 4, room, || Inquiry::evaluate(self, file, seat));
        let mut board = self.lock();
        let old = board.files.keep(file, record);
        board.evaluated += 1;
        let (evaluated, known) = (board.evaluated, board.files.all.len());
        drop((board, old));
        (self.work.progress)(evaluated, known);
    }

    /// A file's text, and its revision.
    pub(super) fn source(&self, file: FileId) -> (Result<Arc<Source>, Unreadable>, u64) {
        let board = self.lock();
        let (found, store) = (&board.files[file], &board.files.store);
        if let Some(source) = found.text.get() {
            return (source.clone(), found.revision);
        }
        let (text, revision) = (found.text.clone(), found.revision);
        let (name, real) = (found.name.clone(), found.real.clone());
        let (supplied, has_disk) = (store.memory.get(&real).cloned(), store.has_disk);
        drop(board);
        // Only on a command line can an input be a pipe.
        let read_file =
            if self.settings.editing { disk::read_regular_file } else { disk::read_file };
        let encodings = self.work.evaluator.language().encodings();
        let read = || match supplied {
            Some(text) => Ok(Source::new(name, &*text)),
            None if has_disk => {
                disk::decode(&name, read_file(&real), encodings, self.settings.encoding)
            }
            None => Err(Unreadable::Other("there is no such file".to_owned())),
        };
        (text.get_or_init(|| read().map(Arc::new)).clone(), revision)
    }

    /// Whether a new evaluation would learn from outside just what the last one did.
    fn is_current(&self, files: &mut Files, file: FileId) -> bool {
        if !files.changes.is_doubted(file) {
            return true;
        }
        let Some(mut record) = files[file].record.take() else { return false };
        let Record { imports, inputs, .. } = &mut *record;
        let Inputs { texts, role: (role, asked), epoch, sought, readings, keys, answers } = inputs;
        let has = |role: Role| [Role::Input, Role::LastInput].map(|least| role >= least);
        let (then, now) = (has(*role), has(files[file].role));
        let holds = |reading: &mut Reading, files: &Files| {
            let (old, new) = (&reading.value, files[reading.file].export(reading.export));
            if Arc::ptr_eq(old, new) {
                return true;
            }
            let same =
                |key: &_| old.get(*key).map(|one| one.value) == new.get(*key).map(|one| one.value);
            let holds = old.digest == new.digest
                || !reading.is_whole
                    && old.is_open() == new.is_open()
                    && keys.as_ref().is_some_and(|keys| keys.iter().all(same));
            if holds {
                reading.value = new.clone();
            }
            holds
        };
        let is_current = texts.iter().all(|(file, revision)| files[*file].revision == *revision)
            && (0..2).all(|flag| !asked[flag] || then[flag] == now[flag])
            && imports.iter().all(|import| {
                import.target.iter().all(|target| self.survey.cuts(file, *target) == import.is_cut)
            })
            && (*epoch == files.epoch
                || sought.iter().all(|(path, target)| files.seek(file, path) == *target))
            && readings.iter_mut().all(|reading| holds(reading, files))
            && answers.iter().all(|((export, topic), answer)| {
                self.registers[*export].answer(*topic, file) == *answer
            });
        if is_current {
            *epoch = files.epoch;
            files.changes.trust(file);
        }
        files[file].record = Some(record);
        is_current
    }
}
