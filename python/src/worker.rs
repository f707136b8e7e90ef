//! Long work runs on threads of its own, without the interpreter's lock, while the caller looks out for Ctrl-C.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use eupnea_pipeline::{Progress, Stop};
use pyo3::prelude::*;

use crate::error;

/// How often signals are handled and progress is told.
const TICK: Duration = Duration::from_millis(50);

/// What long work is given.
pub(crate) struct Watch<'a> {
    pub stop: &'a Stop,
    pub progress: Progress<'a>,
}

/// How the caller wants work done.
#[derive(Default, FromPyObject)]
pub(crate) struct Manner {
    /// How many threads work. The default is one for each core.
    jobs: Option<usize>,
    /// It is called with how many steps are done, and how many there are.
    progress: Option<Py<PyAny>>,
}

impl Manner {
    /// After Ctrl-C this waits for the work to stop, so that it holds no lock and leaves no draft.
    pub(crate) fn work<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(Watch) -> Result<T, String> + Send,
    ) -> PyResult<T> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.jobs.unwrap_or(0));
        let pool = pool.build().map_err(error)?;
        let stop = Stop::default();
        let (done, all) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let progress = |now_done, now_all| {
            done.fetch_max(now_done, Ordering::Relaxed);
            all.store(now_all, Ordering::Relaxed);
        };
        let tick = |py: Python<'_>| -> PyResult<()> {
            py.check_signals()?;
            if let Some(tell) = &self.progress {
                tell.call1(
                    py,
                    (done.load(Ordering::Relaxed), all.load(Ordering::Relaxed)),
                )?;
            }
            Ok(())
        };
        let watch = Watch {
            stop: &stop,
            progress: &progress,
        };
        py.detach(|| {
            std::thread::scope(|scope| {
                let (running, ended) = mpsc::channel::<()>();
                let worker = scope.spawn(|| {
                    let _dropped_at_the_end = running;
                    pool.install(|| work(watch))
                });
                let mut interruption = Ok(());
                while interruption.is_ok()
                    && ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout)
                {
                    interruption = Python::attach(tick).inspect_err(|_| stop.ask());
                }
                let outcome = worker.join();
                interruption?;
                let fault = |_| error("this is a fault in eupnea; please report it");
                let found = outcome.map_err(fault)?.map_err(error)?;
                Python::attach(tick).map(|()| found)
            })
        })
    }
}
