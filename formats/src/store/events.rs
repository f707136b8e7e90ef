//! `events.parquet`.

use std::path::Path;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;
use arrow_array::{ArrayRef, Float64Array, RecordBatch, StringArray};
use arrow_schema::{DataType, Field, Schema};

use super::damaged;
use super::table::{self, Table};
use crate::{Event, Result};

pub(super) fn write(events: &[Event], path: &Path) -> Result<()> {
    let schema = Arc::new(Schema::new(vec![
        Field::new("time_s", DataType::Float64, false),
        Field::new("duration_s", DataType::Float64, true),
        Field::new("label", DataType::Utf8, false),
    ]));
    let times_s = Float64Array::from_iter_values(events.iter().map(|event| event.time_s));
    let durations_s: Float64Array = events.iter().map(|event| event.duration_s).collect();
    let labels = StringArray::from_iter_values(events.iter().map(|event| &event.label));
    let columns: Vec<ArrayRef> = vec![Arc::new(times_s), Arc::new(durations_s), Arc::new(labels)];
    let batch = RecordBatch::try_new(schema.clone(), columns);
    table::write(path, schema, [batch.map_err(|error| damaged(path, &error))])
}

pub(super) fn read(table: &Table) -> Result<Vec<Event>> {
    let path = table.path();
    let mut events = Vec::new();
    for batch in table.batches()? {
        let batch = batch.map_err(|error| damaged(path, &error))?;
        let found = events_in(&batch)
            .ok_or_else(|| damaged(path, &"the columns are not time_s, duration_s and label"))?;
        events.extend(found);
    }
    Ok(events)
}

/// `None` if a column is missing, or of another type.
fn events_in(batch: &RecordBatch) -> Option<Vec<Event>> {
    let times_s = numbers(batch, "time_s")?;
    let durations_s = numbers(batch, "duration_s")?;
    let labels = batch.column_by_name("label")?.as_string_opt::<i32>()?;
    let rows = times_s.values().iter().zip(durations_s).zip(labels);
    let events = rows
        .map(|((&time_s, duration_s), label)| Event::new(time_s, duration_s, label.unwrap_or("")));
    Some(events.collect())
}

fn numbers<'a>(batch: &'a RecordBatch, name: &str) -> Option<&'a Float64Array> {
    batch
        .column_by_name(name)?
        .as_primitive_opt::<Float64Type>()
}
