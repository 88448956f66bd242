//! One line on a terminal that says how far a long run has come.

use std::io::Write;
use std::time::{Duration, Instant};

/// A run that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);

#[derive(Debug)]
pub(super) struct Progress {
    /// When the line is next drawn; `None` for never.
    due: Option<Instant>,
    is_shown: bool,
}

impl Progress {
    pub(super) fn new(is_wanted: bool) -> Self {
        Self { due: is_wanted.then(|| Instant::now() + PATIENCE), is_shown: false }
    }

    pub(super) fn show(&mut self, done: usize, all: usize, now: Instant, out: &mut impl Write) {
        if done < all && self.due.is_some_and(|due| due <= now) {
            _ = out.write_all(format!("\rchecked {done} of {all} files\x1b[K").as_bytes());
            (self.due, self.is_shown) = (Some(now + REDRAW), true);
        }
    }

    pub(super) fn clear(&mut self, out: &mut impl Write) {
        if std::mem::take(&mut self.is_shown) {
            _ = out.write_all(b"\r\x1b[K");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_long_run_on_a_terminal_shows_a_line_and_takes_it_back() {
        for (is_wanted, wanted) in [(true, "\rchecked 2 of 9 files\x1b[K\r\x1b[K"), (false, "")] {
            let (start, mut progress, mut out) =
                (Instant::now(), Progress::new(is_wanted), Vec::new());
            let later = Instant::now() + PATIENCE;
            for (done, now) in [(1, start), (2, later), (3, later)] {
                progress.show(done, 9, now, &mut out);
            }
            progress.clear(&mut out);
            progress.clear(&mut out);
            assert_eq!(String::from_utf8_lossy(&out), wanted);
        }
    }
}
