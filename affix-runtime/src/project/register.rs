//! One export of all files together: who has each key, and who has it first.
//!
//! It is brought up to date between rounds, in time that goes with the exports that have changed
//! and the keys that several files have.

use std::collections::hash_map::Entry as Slot;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use foldhash::fast::FixedState;

use super::files::Files;
use super::survey::Survey;
use crate::ids::FileId;
use crate::value::frozen::{Digest, Entry, Frozen};

/// What a file asks about the export with this number.
pub(super) type Question = (usize, Topic);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Topic {
    Key(Digest),
    Clashes,
    All,
}

/// A file, and the index of an entry of its export.
pub(super) type Holder = (FileId, u32);

#[derive(Default)]
pub(super) struct Register {
    /// By file.
    members: Vec<Option<Arc<Frozen>>>,
    /// The sum of their digests.
    sum: Digest,
    open_members: usize,
    first: HashMap<Digest, Holder, FixedState>,
    /// All holders of the keys that have several, each with its value.
    shared: HashMap<Digest, BTreeMap<FileId, (u32, Digest)>, FixedState>,
    /// For each file, the first holders that it differs from.
    clashes: HashMap<FileId, Vec<Holder>, FixedState>,
    /// Whether a key that nobody has may have been meant to be there.
    pub is_open: bool,
    /// Changes with any answer.
    digest: Digest,
}

impl Register {
    /// Only the `candidates` may have changed their exports, or come or gone.
    pub(super) fn update(
        &mut self,
        export: usize,
        candidates: &[FileId],
        files: &mut Files,
        survey: &Survey,
    ) {
        self.members.resize(files.all.len(), None);
        let current = |file| survey.rank(file).map(|_| files[file].export(export));
        let digest = |member: &Arc<Frozen>| member.digest;
        let mut changed = candidates.to_vec();
        changed.retain(|file| {
            current(*file).map(digest) != self.members[file.index()].as_ref().map(digest)
        });
        changed.iter().for_each(|file| self.leave(*file));
        let joining = || changed.iter().filter_map(|file| Some((*file, current(*file)?)));
        self.first.reserve(joining().map(|(_, member)| member.entries.len()).sum());
        joining().for_each(|(file, member)| self.join(file, member));

        self.is_open = survey.is_incomplete || self.open_members > 0;
        let mut digest = self.sum.plus(Digest::of(self.is_open));
        let mut clashes = HashMap::<_, Vec<_>, _>::default();
        for (key, holders) in &self.shared {
            let first = holders.iter().min_by_key(|(file, _)| survey.rank(**file));
            let Some((&file, &(index, value))) = first else { continue };
            self.first.insert(*key, (file, index));
            digest = digest.plus(Digest::of((key, value)));
            for (other, _) in holders.iter().filter(|(_, (_, other))| *other != value) {
                clashes.entry(*other).or_default().push((file, index));
            }
        }
        self.clashes.keys().chain(clashes.keys()).for_each(|file| files.changes.doubt(*file));
        if digest != self.digest {
            files.changes.doubt_askers();
        }
        (self.clashes, self.digest) = (clashes, digest);
    }

    fn leave(&mut self, file: FileId) {
        let Some(member) = self.members[file.index()].take() else { return };
        self.sum = self.sum.minus(member.digest);
        self.open_members -= usize::from(member.is_open());
        for Entry { key, .. } in &member.entries {
            let Slot::Occupied(mut holders) = self.shared.entry(*key) else {
                self.first.remove(key);
                continue;
            };
            holders.get_mut().remove(&file);
            let other = holders.get().first_key_value();
            self.first.extend(other.map(|(file, (index, _))| (*key, (*file, *index))));
            if holders.get().len() == 1 {
                holders.remove();
            }
        }
    }

    fn join(&mut self, file: FileId, member: &Arc<Frozen>) {
        self.sum = self.sum.plus(member.digest);
        self.open_members += usize::from(member.is_open());
        for (index, Entry { key, value, .. }) in (0..).zip(&member.entries) {
            let holder = *self.first.entry(*key).or_insert((file, index));
            if holder.0 != file {
                let other = (holder.0, (holder.1, self.entry(holder).1.value));
                self.shared.entry(*key).or_default().extend([other, (file, (index, *value))]);
            }
        }
        self.members[file.index()] = Some(member.clone());
    }

    pub(super) fn entry(&self, (file, index): Holder) -> (&Frozen, &Entry) {
        let member = self.members[file.index()].as_ref().expect("a holder is a member");
        (member, &member.entries[index as usize])
    }

    /// The entries that answer a question of `asker`, in no order.
    pub(super) fn holders(&self, topic: Topic, asker: FileId) -> Vec<Holder> {
        match topic {
            Topic::Key(key) => self.first.get(&key).copied().into_iter().collect(),
            Topic::Clashes => self.clashes.get(&asker).cloned().unwrap_or_default(),
            Topic::All => self.first.values().copied().collect(),
        }
    }

    /// Stays the same as long as the answer does.
    pub(super) fn answer(&self, topic: Topic, asker: FileId) -> Digest {
        let digest = |holder: &Holder| {
            let (_, entry) = self.entry(*holder);
            Digest::of((entry.key, entry.value))
        };
        match topic {
            Topic::Key(key) => self.first.get(&key).map_or(Digest::of(self.is_open), digest),
            Topic::Clashes => (self.clashes.get(&asker).into_iter().flatten())
                .map(digest)
                .fold(Digest::default(), Digest::plus),
            Topic::All => self.digest,
        }
    }
}
