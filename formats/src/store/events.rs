//! `events.parquet`.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;

use super::{damaged, parquet_error};
use crate::error::InFile;
use crate::{Event, Result};

pub(super) fn write(events: &[Event], path: &Path) -> Result<()> {
    let columns: [(_, ArrayRef, _); 3] = [
        (
            "time_s",
            Arc::new(Float64Array::from_iter_values(
                events.iter().map(|event| event.time_s),
            )),
            false,
        ),
        (
            "duration_s",
            Arc::new(
                events
                    .iter()
                    .map(|event| event.duration_s)
                    .collect::<Float64Array>(),
            ),
            true,
        ),
        (
            "label",
            Arc::new(StringArray::from_iter_values(
                events.iter().map(|event| &event.label),
            )),
            false,
        ),
    ];
    let batch =
        RecordBatch::try_from_iter_with_nullable(columns).map_err(|error| damaged(path, &error))?;
    super::write::write_table(path, batch.schema(), [Ok(batch)])
}

pub(super) fn read(path: &Path) -> Result<Vec<Event>> {
    let reader = ParquetRecordBatchReaderBuilder::try_new(File::open(path).in_file(path)?)
        .and_then(|builder| builder.build());
    let mut events = Vec::new();
    for batch in reader.map_err(|error| parquet_error(path, error))? {
        let batch = batch.map_err(|error| damaged(path, &error))?;
        let numbers = |name| {
            batch
                .column_by_name(name)?
                .as_primitive_opt::<Float64Type>()
        };
        let labels = batch
            .column_by_name("label")
            .and_then(|column| column.as_string_opt::<i32>());
        let (Some(times), Some(durations), Some(labels)) =
            (numbers("time_s"), numbers("duration_s"), labels)
        else {
            return Err(damaged(
                path,
                &"the columns are not time_s, duration_s and label",
            ));
        };
        let rows = times.values().iter().zip(durations).zip(labels);
        events.extend(rows.map(|((&time_s, duration_s), label)| {
            Event::new(time_s, duration_s, label.unwrap_or(""))
        }));
    }
    Ok(events)
}
