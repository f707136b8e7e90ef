//! Spreading whole recordings over threads, and stopping them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::error::{Error, ErrorKind, Result};

/// Is told how many steps are done, and how many there are.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// Stops a study's work from another thread. Its clones are one and the same.
#[derive(Debug, Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// The work soon fails with [`ErrorKind::Stopped`], and leaves earlier results as they were, unless it has replaced them already.
    pub fn ask(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_asked(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_asked() {
            return Err(Error::of_kind(
                ErrorKind::Stopped,
                "",
                "the work was stopped",
                "",
            ));
        }
        Ok(())
    }
}

/// Maps `items` in order, with each thread of the pool taking the next one as it comes free.
///
/// A parallel iterator would let a thread that waits on one item's blocks start more items,
/// without a bound on memory.
pub(crate) fn one_a_thread<T: Sync, R: Send>(
    items: &[T],
    progress: Progress,
    work: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let done = AtomicUsize::new(0);
    progress(0, items.len());
    let shares = rayon::broadcast(|_| {
        let mut share = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else {
                return share;
            };
            share.push((index, work(item)));
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, items.len());
        }
    });
    let mut results: Vec<_> = shares.into_iter().flatten().collect();
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
