//! Running a study, and analysing arrays.

use std::path::PathBuf;

use eupnea_formats::{Channel, Recording};
use eupnea_pipeline::{Results, RunOptions, Study, Table};
use pyo3::prelude::*;

use crate::lent::{Arrays, Lent};
use crate::results::{Finished, Outcome, check_any};
use crate::worker::{Manner, Watch};

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

/// A study, and where its results go.
#[derive(FromPyObject)]
pub(crate) struct Request {
    /// The manifest's file, or the folder that the paths of `manifest` start from.
    path: PathBuf,
    /// A manifest as JSON, if it has no file.
    manifest: Option<String>,
    /// If not, the tables stay in memory.
    writes: bool,
    out: Option<PathBuf>,
    cache: bool,
    report: bool,
}

#[derive(FromPyObject)]
pub(crate) struct Signal<'py> {
    values: Bound<'py, PyAny>,
    rate_hz: f64,
    unit: String,
}

#[pyfunction]
pub(crate) fn run(py: Python<'_>, request: Request, manner: Manner) -> PyResult<Outcome> {
    manner.work(py, |watch| {
        request.run(&watch).map_err(|error| error.to_string())
    })
}

/// `manifest` is JSON, with one recording whose channels are the signals in their order.
#[pyfunction]
pub(crate) fn analyse(
    py: Python<'_>,
    manifest: &str,
    signals: Vec<(String, Signal<'_>)>,
    manner: Manner,
) -> PyResult<Outcome> {
    let mut channels = Vec::new();
    let mut arrays = Vec::new();
    for (name, signal) in signals {
        let array = Lent::new(&signal.values)?;
        channels.push(Channel::new(
            name,
            signal.unit,
            signal.rate_hz,
            array.samples,
        ));
        arrays.push(array);
    }
    let recording = Recording::from_source(channels, Arrays(arrays));
    let work = |watch: Watch| -> Fallible<Outcome> {
        let study = Study::from_value(&serde_json::from_str(manifest)?, "")?.stopped_by(watch.stop);
        in_memory(study.analyse_signals(recording, watch.progress)?)
    };
    manner.work(py, |watch| work(watch).map_err(|error| error.to_string()))
}

impl Request {
    fn run(&self, watch: &Watch) -> Fallible<Outcome> {
        let study = match &self.manifest {
            Some(json) => Study::from_value(&serde_json::from_str(json)?, &self.path)?,
            None => Study::load(&self.path)?,
        };
        let study = study.stopped_by(watch.stop);
        if !self.writes {
            return in_memory(study.analyse(watch.progress)?);
        }
        let run = study.run(&self.options(), watch.progress)?;
        check_any(&run.recordings)?;
        if self.report {
            run.save_report(&eupnea_viewer::report(&run)?)?;
        }
        // They are read while the run still holds the folder, and no file stays open.
        let tables = run.tables.iter().map(|name| Table::read(&run.folder, name));
        let finished = Finished {
            tables: tables.collect::<Result<_, _>>()?,
            recordings: &run.recordings,
            warnings: &run.warnings,
            methods: &run.methods,
            folder: Some(run.folder.clone()),
        };
        Ok(finished.outcome()?)
    }

    fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.out = self.out.clone();
        options.no_cache = !self.cache;
        if self.report {
            options.figures = eupnea_viewer::PLOTTED_RECORDINGS;
        }
        options
    }
}

fn in_memory(results: Results) -> Fallible<Outcome> {
    check_any(&results.recordings)?;
    let finished = Finished {
        tables: results.tables.into_values().collect(),
        recordings: &results.recordings,
        warnings: &results.warnings,
        methods: &results.methods,
        folder: None,
    };
    Ok(finished.outcome()?)
}
