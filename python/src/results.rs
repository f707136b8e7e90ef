//! A study's results, with tables that cross to Python by Arrow's C interface.

use std::path::PathBuf;

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchIterator};
use eupnea_pipeline::Analysed;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

/// A notebook shows this many measures.
const SHOWN_MEASURES: usize = 8;

#[pyclass(frozen, module = "eupnea._native")]
#[derive(Clone)]
pub(crate) struct Table(RecordBatch);

#[pymethods]
impl Table {
    /// The reader shares the table's memory. A schema that is asked for may be ignored.
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        drop(requested_schema);
        let batches = RecordBatchIterator::new([Ok(self.0.clone())], self.0.schema());
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(batches)),
            c"arrow_array_stream",
        )
    }
}

#[pyclass(frozen, get_all, module = "eupnea._native")]
pub(crate) struct Outcome {
    /// Each with its name.
    tables: Vec<(String, Table)>,
    /// The main figures of `subjects` as text, header first.
    headline: Vec<Vec<String>>,
    warnings: Vec<String>,
    /// Why each recording that failed did, with its id.
    failures: Vec<(String, String)>,
    methods: Vec<String>,
    folder: Option<PathBuf>,
}

/// What a run and an analysis in memory both give.
pub(crate) struct Finished<'a> {
    pub tables: Vec<eupnea_pipeline::Table>,
    pub recordings: &'a [Analysed],
    pub warnings: &'a [String],
    pub methods: &'a [String],
    pub folder: Option<PathBuf>,
}

/// Fails with the first failure, if no recording has results.
pub(crate) fn check_any(recordings: &[Analysed]) -> Result<(), String> {
    let failures: Vec<_> = recordings
        .iter()
        .filter_map(|one| one.failure.as_ref())
        .collect();
    match failures[..] {
        [only] if recordings.len() == 1 => Err(only.clone()),
        [first, ..] if failures.len() == recordings.len() => Err(format!(
            "all {} recordings failed. The first: {first}",
            failures.len()
        )),
        _ => Ok(()),
    }
}

impl Finished<'_> {
    pub(crate) fn outcome(self) -> eupnea_pipeline::Result<Outcome> {
        let subjects = self.tables.iter().find(|table| table.name() == "subjects");
        let headline = subjects.map(|subjects| eupnea_viewer::headline(subjects, SHOWN_MEASURES));
        let mut warnings = self.warnings.to_vec();
        let mut failures = Vec::new();
        for recording in self.recordings {
            warnings.extend(
                recording
                    .warnings
                    .iter()
                    .map(|warning| format!("{}: {warning}", recording.file)),
            );
            failures.extend(
                recording
                    .failure
                    .clone()
                    .map(|failure| (recording.id.clone(), failure)),
            );
        }
        let mut tables = Vec::new();
        for table in self.tables {
            tables.push((table.name().to_owned(), Table(table.into_record_batch()?)));
        }
        Ok(Outcome {
            tables,
            headline: headline.unwrap_or_default(),
            warnings,
            failures,
            methods: self.methods.to_vec(),
            folder: self.folder,
        })
    }
}
