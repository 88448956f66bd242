//! Works on several threads and delivers in order, with bounded memory.
//!
//! No thread is set aside to deliver: whichever completes the next job in line does it.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use super::Verdict;
use crate::limits::STACK_BYTES;
use crate::render::Page;

/// Past this many bytes of output that wait for an earlier file, no further file is begun.
const WAITING_BYTES: usize = 32 << 20;

type Done = (Page, Verdict);

struct Line<'a> {
    next: usize,
    waiting: BTreeMap<usize, Done>,
    bytes: usize,
    deliver: &'a mut (dyn FnMut(Done) + Send),
}

impl Line<'_> {
    fn join(&mut self, index: usize, done: Done) {
        let size = |(page, _): &Done| size_of::<Done>() + page.stdout.len() + page.stderr.len();
        self.bytes += size(&done);
        self.waiting.insert(index, done);
        while let Some(done) = self.waiting.remove(&self.next) {
            self.bytes -= size(&done);
            self.next += 1;
            (self.deliver)(done);
        }
    }
}

/// Delivers `work(0)`, `work(1)` and so on. One job starts no thread.
pub(super) fn in_order(
    count: usize,
    threads: Option<NonZeroUsize>,
    work: &(dyn Fn(usize) -> Done + Sync),
    deliver: &mut (dyn FnMut(Done) + Send),
) {
    if count == 1 {
        return deliver(work(0));
    }
    let threads = threads.or_else(|| thread::available_parallelism().ok()).map_or(1, usize::from);
    let line = Mutex::new(Line { next: 0, waiting: BTreeMap::new(), bytes: 0, deliver });
    let (begun, moved) = (AtomicUsize::new(0), Condvar::new());
    let worker = || {
        while let index = begun.fetch_add(1, Ordering::Relaxed)
            && index < count
        {
            let done = work(index);
            let mut line = line.lock().unwrap_or_else(PoisonError::into_inner);
            let was_full = line.bytes > WAITING_BYTES;
            line.join(index, done);
            if was_full {
                moved.notify_all();
            }
            drop(moved.wait_while(line, |line| line.bytes > WAITING_BYTES));
        }
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(count) {
            // If the system has no thread to give, the others do its share.
            _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
        }
        worker();
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn delivers_in_order_also_when_much_has_to_wait() {
        let work = |index: usize| {
            let mut page = Page::default();
            page.stdout = " ".repeat(index % 3 * WAITING_BYTES / 2);
            page.stderr = index.to_string();
            (page, Verdict::Accepted)
        };
        let mut order = Vec::new();
        in_order(20, NonZeroUsize::new(4), &work, &mut |(page, _)| order.push(page.stderr));
        assert_eq!(order, (0..20).map(|index| index.to_string()).collect::<Vec<_>>());
    }
}
