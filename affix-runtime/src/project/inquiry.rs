//! Evaluates one file: answers what it asks about the others, and notes each answer.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use foldhash::fast::FixedState;

use super::files::{Import, Inputs, Reading, Record, Role};
use super::register::Topic;
use super::round::{Round, Seat};
use super::store::Refusal;
use crate::check::{self, Options};
use crate::ids::FileId;
use crate::program::BuiltIn;
use crate::report::{Kind, Report, Span};
use crate::session::{Findings, Neighbours};
use crate::sorting::Arrange;
use crate::source::{Location, Source};
use crate::value::frozen::{Copier, Copies, Frozen};
use crate::value::{Heap, Miss, Outcome, Value, decide};

pub(super) struct Inquiry<'r, 'a> {
    round: &'r Round<'a>,
    file: FileId,
    seat: Seat,
    /// Of all evaluations, since each may sway the choice among repairs.
    inputs: Inputs,
    /// The indices of `inputs.sought` and of `inputs.readings`.
    sought: HashMap<String, usize, FixedState>,
    readings: HashMap<(FileId, usize), usize, FixedState>,
    running: Running,
    /// One for each evaluation that has ended.
    ended: Vec<Record>,
    chosen: Option<usize>,
}

/// What belongs to the heap of one evaluation.
#[derive(Default)]
struct Running {
    imports: Vec<Import>,
    exports: Vec<Value>,
    copies: Copies,
    revisions: Vec<(FileId, u64)>,
    /// For the files and the export of a `get_in`: a part of `searched`, and whether any is open.
    searches: HashMap<(Value, usize), (Range<usize>, bool), FixedState>,
    searched: Vec<Arc<Frozen>>,
}

impl<'r, 'a> Inquiry<'r, 'a> {
    pub(super) fn new(round: &'r Round<'a>, file: FileId, seat: Seat) -> Self {
        let board = round.lock();
        let inputs = Inputs {
            texts: vec![(file, board.files[file].revision)],
            role: (board.files[file].role, [false; 2]),
            epoch: board.files.epoch,
            keys: round.settings.editing.then(Default::default),
            ..Inputs::default()
        };
        let (sought, readings, running, ended, chosen) = Default::default();
        Self { round, file, seat, inputs, sought, readings, running, ended, chosen }
    }

    pub(super) fn evaluate(round: &'r Round<'a>, file: FileId, seat: Seat) -> Record {
        let mut this = Self::new(round, file, seat);
        let (Ok(source), _) = round.source(file) else {
            return Record { inputs: this.inputs, ..Record::default() };
        };
        let options = Options {
            editing: round.settings.editing,
            #[cfg(feature = "programs")]
            neighbours: Some(&mut this),
            ..Options::default()
        };
        let take = round.work.results;
        let take = |heap: &Heap<'_>, values: &[Value]| take.map(|take| take(heap, values));
        let judged = check::check_with(round.work.evaluator, &source, options, take);
        let mut judged = judged.and_then(|results| results);
        let mut record = this.chosen.map(|index| this.ended.swap_remove(index)).unwrap_or_default();
        judged.reports.append(&mut record.judged.reports);
        Record { judged, inputs: this.inputs, ..record }
    }

    fn locate(&self, heap: &Heap<'_>, span: Value) -> Outcome<Location> {
        let span = span.as_span().ok_or(Miss::Undecided)?;
        Ok(heap.map.location(span).unwrap_or(Location { file: self.file, span }))
    }

    fn seek(&mut self, path: &str) -> Result<FileId, Refusal> {
        let index = *self.sought.entry(path.to_owned()).or_insert_with(|| {
            let target = self.round.lock().files.seek(self.file, path);
            self.inputs.sought.push((path.to_owned(), target));
            self.inputs.sought.len() - 1
        });
        self.inputs.sought[index].1.clone()
    }

    fn import(&mut self, heap: &mut Heap<'_>, path: Value, span: Value) -> Outcome<Value> {
        let path = heap.as_text(path)?.to_string();
        let start = Location { file: self.file, span: Span::default() };
        let (at, target) = (self.locate(heap, span).unwrap_or(start), self.seek(&path));
        let file = target.as_ref().ok().copied();
        let is_cut = file.is_some_and(|file| self.round.survey.cuts(self.file, file));
        self.running.imports.push(Import { at, path, target, is_cut });
        let Some(file) = file.filter(|_| !is_cut) else { return Ok(Value::UNKNOWN) };
        self.round.need(file, self.seat);
        Ok(self.span(heap, Location { file, ..start }))
    }

    /// An export of another file. All evaluations of this one see the same.
    fn read(&mut self, file: FileId, export: usize, is_whole: bool) -> Arc<Frozen> {
        let index = *self.readings.entry((file, export)).or_insert_with(|| {
            let value = self.round.lock().files[file].export(export).clone();
            self.inputs.readings.push(Reading { file, export, value, is_whole });
            self.inputs.readings.len() - 1
        });
        let reading = &mut self.inputs.readings[index];
        reading.is_whole |= is_whole;
        reading.value.clone()
    }

    fn exported(&mut self, heap: &mut Heap<'_>, file: Value, export: usize) -> Outcome<Value> {
        let file = self.locate(heap, file)?.file;
        decide(file != self.file)?;
        Ok(self.read(file, export, true).copy_all(heap, self))
    }

    fn search(&mut self, heap: &Heap<'_>, files: Value, export: usize) -> (Range<usize>, bool) {
        if let Some(search) = self.running.searches.get(&(files, export)) {
            return search.clone();
        }
        let is_one = files.as_span().is_some() || files.is_unknown();
        let (spans, mut is_open) =
            if is_one { (vec![files], false) } else { heap.known_keys(files) };
        let start = self.running.searched.len();
        for span in spans {
            match self.locate(heap, span) {
                Ok(Location { file, .. }) if file != self.file => {
                    let value = self.read(file, export, false);
                    is_open |= value.is_open();
                    self.running.searched.push(value);
                }
                other => is_open |= other.is_err(),
            }
        }
        let search = (start..self.running.searched.len(), is_open);
        self.running.searches.insert((files, export), search.clone());
        search
    }

    fn get_in(
        &mut self,
        heap: &mut Heap<'_>,
        files: Value,
        export: usize,
        key: Value,
    ) -> Outcome<Value> {
        let (range, is_open) = self.search(heap, files, export);
        if !key.is_known() {
            return Err(Miss::Undecided);
        }
        let key = Frozen::digest_of(heap, self.file, key);
        self.inputs.keys.iter_mut().for_each(|keys| _ = keys.insert(key));
        let mut searched = self.running.searched[range].iter();
        match searched.find_map(|map| map.get(key).map(|entry| (map.clone(), entry.parts[1]))) {
            Some((map, part)) => Ok(map.copy(part, heap, self)),
            None => Err(if is_open { Miss::Undecided } else { Miss::Fails }),
        }
    }

    /// The answer to a question about all files: for a key its value, and otherwise a map.
    fn ask_all(&mut self, heap: &mut Heap<'_>, export: usize, topic: Topic) -> Outcome<Value> {
        let register = &self.round.registers[export];
        self.inputs.answers.insert((export, topic), register.answer(topic, self.file));
        let mut map = Value::EMPTY_MAP;
        for holder in register.holders(topic, self.file) {
            let (member, entry) = register.entry(holder);
            let [key, value] = entry.parts.map(|part| member.copy(part, heap, self));
            if let Topic::Key(_) = topic {
                return Ok(value);
            }
            map = heap.put(map, key, value)?;
        }
        match topic {
            Topic::Key(_) => Err(if register.is_open { Miss::Undecided } else { Miss::Fails }),
            Topic::All if register.is_open => heap.put(map, Value::UNKNOWN, Value::UNKNOWN),
            _ => Ok(map),
        }
    }

    fn has_role(&mut self, least: Role) -> Outcome {
        let (role, asked) = &mut self.inputs.role;
        asked[usize::from(least == Role::LastInput)] = true;
        decide(*role >= least)
    }
}

impl Copier for Inquiry<'_, '_> {
    fn copies(&mut self) -> &mut Copies {
        &mut self.running.copies
    }

    fn span(&mut self, heap: &mut Heap<'_>, location: Location) -> Value {
        if location.file == self.file {
            // It may come from an older version of the text, until the next round.
            let inside = |offset: u32| heap.source().floor_char_boundary(offset as usize) as u32;
            let Span { start, end } = location.span;
            return Value::span(Span { start: inside(start), end: inside(end) });
        }
        heap.map.sources.entry(location.file).or_insert_with(|| {
            let (source, revision) = self.round.source(location.file);
            self.running.revisions.push((location.file, revision));
            let name = || self.round.lock().files[location.file].name.clone();
            source.unwrap_or_else(|_| Arc::new(Source::new(name(), "")))
        });
        Value::span(heap.map.span(location))
    }
}

#[cfg(feature = "programs")]
impl Neighbours for Inquiry<'_, '_> {
    fn begin(&mut self) {
        self.running = Running::default();
    }

    fn ask(&mut self, which: BuiltIn, heap: &mut Heap<'_>, inputs: &[Value]) -> Outcome<Value> {
        // An export is named by how many there are up to it.
        let export = |rank: usize| heap.as_int(inputs[rank]).map(|count| count as usize - 1);
        let holds = |outcome: Outcome| outcome.map(|()| Value::UNKNOWN);
        match which {
            BuiltIn::Export => {
                let count = heap.as_int(inputs[0])?;
                self.running.exports.truncate(count as usize);
                self.running.exports.push(inputs[1]);
                Ok(heap.int(count + 1))
            }
            BuiltIn::Import => self.import(heap, inputs[0], inputs[1]),
            BuiltIn::HasFile => holds(decide(self.seek(&heap.as_text(inputs[0])?).is_ok())),
            BuiltIn::Exported => {
                export(1).and_then(|export| self.exported(heap, inputs[0], export))
            }
            BuiltIn::GetIn => {
                export(1).and_then(|export| self.get_in(heap, inputs[0], export, inputs[2]))
            }
            BuiltIn::GetAny if inputs[1].is_known() => {
                let key = Frozen::digest_of(heap, self.file, inputs[1]);
                export(0).and_then(|export| self.ask_all(heap, export, Topic::Key(key)))
            }
            BuiltIn::Clashes => {
                export(0).and_then(|export| self.ask_all(heap, export, Topic::Clashes))
            }
            BuiltIn::Gathered => {
                export(0).and_then(|export| self.ask_all(heap, export, Topic::All))
            }
            BuiltIn::IsInput => holds(self.has_role(Role::Input)),
            BuiltIn::LastFile => holds(self.has_role(Role::LastInput)),
            BuiltIn::FilePath => {
                let file = self.locate(heap, inputs[0])?.file;
                Ok(heap.text(&self.round.lock().files[file].path))
            }
            _ => Err(Miss::Undecided),
        }
    }

    fn end(&mut self, heap: &mut Heap<'_>, findings: &mut Findings) {
        let Running { mut imports, mut exports, revisions, .. } = std::mem::take(&mut self.running);
        let order =
            |import: &Import| (import.at.file != self.file, import.at.span, import.path.clone());
        imports.arrange_by_key(order);
        imports.dedup_by(|a, b| (a.at, &a.path) == (b.at, &b.path));
        // What was computed before a limit depends on the order of evaluation.
        if findings.reports.iter().any(|report| report.kind == Kind::Limit) {
            exports.clear();
        }
        let freeze = |value| Frozen::new(heap, self.file, value).map(Arc::new);
        let exports = exports.into_iter().map(freeze).collect::<Option<_>>().unwrap_or_else(|| {
            let message = "an export of this file outgrows the limits on memory";
            let report = Report::error(Kind::Limit, Span::default(), message);
            findings.reports.insert(0, report.with_code("evaluation_limit"));
            Vec::new()
        });
        if heap.map.was_read.get() {
            self.inputs.texts.extend(revisions);
        }
        let locations = std::mem::take(&mut heap.map.locations);
        let mut record = Record { locations, imports, exports, ..Record::default() };
        // A repair takes every place that it sees to be in its own text.
        let is_foreign = |report: &mut Report| report.span.foreign().is_some();
        record.judged.reports = findings.reports.extract_if(.., is_foreign).collect();
        let mut reports = std::mem::take(&mut record.judged.reports);
        reports.arrange_by_key(|report| record.locate(self.file, report.span));
        record.judged.reports = reports;
        findings.evaluation = Some(self.ended.len());
        self.ended.push(record);
    }

    fn choose(&mut self, findings: &Findings) {
        self.chosen = findings.evaluation;
    }
}
