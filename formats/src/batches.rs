//! A recording as Arrow record batches.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, Float64Array, RecordBatch};
use arrow_schema::{DataType, Field, Schema, SchemaRef};

use crate::{Error, Recording, Result};

impl Recording {
    /// The Arrow schema of [`batches`](Self::batches). Each channel's field has its `unit` as metadata.
    pub fn schema(&self, rate_hz: f64) -> SchemaRef {
        let mut taken = HashSet::from(["time_s".to_owned()]);
        let mut fields = vec![Field::new("time_s", DataType::Float64, false)];
        for channel in self
            .channels
            .iter()
            .filter(|channel| channel.rate_hz == rate_hz)
        {
            let (mut name, mut copy) = (channel.name.clone(), 1);
            // Many Parquet readers ignore case.
            while !taken.insert(name.to_lowercase()) {
                copy += 1;
                name = format!("{}_{copy}", channel.name);
            }
            let unit = std::collections::HashMap::from([("unit".to_owned(), channel.unit.clone())]);
            fields.push(Field::new(name, DataType::Float64, true).with_metadata(unit));
        }
        Arc::new(Schema::new(fields))
    }

    /// The channels of one of its [`rates_hz`](Self::rates_hz), in batches of at most 8 MB: `time_s`,
    /// then a column of physical values for each channel. A missing sample is null.
    pub fn batches(&self, rate_hz: f64) -> impl Iterator<Item = Result<RecordBatch>> + '_ {
        let (schema, channels) = (self.schema(rate_hz), self.channels_at(rate_hz));
        let total = channels
            .iter()
            .map(|&channel| self.channels[channel].samples)
            .max()
            .unwrap_or(0);
        let rows = batch_rows(channels.len());
        (0..total).step_by(rows).map(move |start| {
            let samples = start..total.min(start + rows);
            let time: ArrayRef = Arc::new(Float64Array::from_iter_values(
                samples.clone().map(|n| self.time_s(rate_hz, n)),
            ));
            let columns = std::iter::once(time)
                .chain(self.padded(&channels, samples)?.into_iter().map(nullable));
            RecordBatch::try_new(schema.clone(), columns.collect())
                .map_err(|error| Error::damaged(error.to_string()))
        })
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

pub(crate) fn batch_rows(channels: usize) -> usize {
    ((1 << 20) / (channels + 1).next_power_of_two()).min(1 << 17)
}

fn nullable(values: Vec<f64>) -> ArrayRef {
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
