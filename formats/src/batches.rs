//! A recording as Arrow record batches.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use crate::{Error, Recording, Result};

const TIME_COLUMN: &str = "time_s";
/// The values of all columns in one batch: 8 MB of f64.
const MOST_BATCH_VALUES: usize = 1 << 20;
/// The rows in one batch, however few its columns.
const MOST_BATCH_ROWS: usize = 1 << 17;

impl Recording {
    /// The Arrow schema of [`batches`](Self::batches). Each channel's field has its `unit` as metadata.
    pub fn schema(&self, rate_hz: f64) -> SchemaRef {
        let mut taken = HashSet::from([TIME_COLUMN.to_owned()]);
        let mut fields = vec![Field::new(TIME_COLUMN, DataType::Float64, false)];
        for index in self.channels_at(rate_hz) {
            let channel = &self.channels[index];
            let name = take_name(&channel.name, &mut taken);
            let unit = HashMap::from([("unit".to_owned(), channel.unit.clone())]);
            fields.push(Field::new(name, DataType::Float64, true).with_metadata(unit));
        }
        Arc::new(Schema::new(fields))
    }

    /// The channels of one of its [`rates_hz`](Self::rates_hz), in batches of at most 8 MB: `time_s`,
    /// then a column of physical values for each channel. A missing sample is null.
    pub fn batches(&self, rate_hz: f64) -> impl Iterator<Item = Result<RecordBatch>> + '_ {
        let schema = self.schema(rate_hz);
        let channels = self.channels_at(rate_hz);
        let total = channels
            .iter()
            .map(|&channel| self.channels[channel].samples)
            .max()
            .unwrap_or(0);
        let rows = batch_rows(channels.len());
        (0..total).step_by(rows).map(move |start| {
            let samples = start..total.min(start + rows);
            let columns = self.batch_columns(rate_hz, &channels, samples)?;
            RecordBatch::try_new(schema.clone(), columns)
                .map_err(|error| Error::damaged(error.to_string()))
        })
    }

    /// The times of `samples`, then the values of each channel.
    fn batch_columns(
        &self,
        rate_hz: f64,
        channels: &[usize],
        samples: Range<usize>,
    ) -> Result<Vec<ArrayRef>> {
        let times_s = samples.clone().map(|sample| self.time_s(rate_hz, sample));
        let time: ArrayRef = Arc::new(Float64Array::from_iter_values(times_s));
        let mut columns = vec![time];
        for values in self.padded(channels, samples)? {
            columns.push(nullable(values));
        }
        Ok(columns)
    }

    /// Reads channels of one rate, and pads those that end early with missing samples.
    fn padded(&self, channels: &[usize], samples: Range<usize>) -> Result<Vec<Vec<f64>>> {
        if channels
            .iter()
            .all(|&channel| self.channels[channel].samples >= samples.end)
        {
            return self.read_many(channels, samples);
        }
        let padded = |&channel: &usize| {
            let end = samples.end.min(self.channels[channel].samples);
            let mut values = self.read(channel, samples.start.min(end)..end)?;
            values.resize(samples.len(), f64::NAN);
            Ok(values)
        };
        channels.iter().map(padded).collect()
    }
}

/// The first of `name`, `name_2`, `name_3`… that is not taken. Many Parquet readers ignore case.
fn take_name(name: &str, taken: &mut HashSet<String>) -> String {
    let mut candidate = name.to_owned();
    let mut copy = 1;
    while !taken.insert(candidate.to_lowercase()) {
        copy += 1;
        candidate = format!("{name}_{copy}");
    }
    candidate
}

/// The rows in a batch of so many channels and their time column: a power of two.
pub(crate) fn batch_rows(channels: usize) -> usize {
    let columns = channels + 1;
    (MOST_BATCH_VALUES / columns.next_power_of_two()).min(MOST_BATCH_ROWS)
}

fn nullable(values: Vec<f64>) -> ArrayRef {
    // With no early exit, the search can run on vector instructions.
    if values.iter().fold(false, |any, value| any | value.is_nan()) {
        Arc::new(
            values
                .into_iter()
                .map(|value| (!value.is_nan()).then_some(value))
                .collect::<Float64Array>(),
        )
    } else {
        Arc::new(Float64Array::from(values))
    }
}
