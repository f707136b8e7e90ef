//! Comparing a stored recording with its source, sample by sample.

use rayon::prelude::*;

use crate::batches::batch_rows;
use crate::{Channel, Recording, Result};

/// Names the first thing that `copy` gives differently. Both have the same channels.
pub(super) fn first_difference(source: &Recording, copy: &Recording) -> Result<Option<String>> {
    if source.events != copy.events {
        return Ok(Some("the events".to_owned()));
    }
    let shape = |&index: &usize| Shape::of(&source.channels[index]);
    let mut channels: Vec<_> = (0..source.channels.len()).collect();
    channels.sort_by_key(shape);
    for alike in channels.chunk_by(|a, b| shape(a) == shape(b)) {
        if let Some(index) = first_different_channel(source, copy, alike)? {
            return Ok(Some(format!("channel `{}`", source.channels[index].name)));
        }
    }
    Ok(None)
}

/// Channels of one shape are read together, in one pass over each file.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    rate_bits: u64,
    samples: usize,
}

impl Shape {
    fn of(channel: &Channel) -> Self {
        Self {
            rate_bits: channel.rate_hz.to_bits(),
            samples: channel.samples,
        }
    }
}

fn first_different_channel(
    source: &Recording,
    copy: &Recording,
    alike: &[usize],
) -> Result<Option<usize>> {
    let total = source.channels[alike[0]].samples;
    let rows = batch_rows(alike.len());
    let difference_in = |batch: usize| -> Result<Option<usize>> {
        let samples = batch * rows..total.min((batch + 1) * rows);
        let wrote = source.read_many(alike, samples.clone())?;
        let read = copy.read_many(alike, samples)?;
        let mut pairs = wrote.iter().zip(&read);
        let place = pairs.position(|(wrote, read)| !same_values(wrote, read));
        Ok(place.map(|place| alike[place]))
    };
    let batches = (0..total.div_ceil(rows)).into_par_iter();
    batches
        .find_map_first(|batch| difference_in(batch).transpose())
        .transpose()
}

/// With no early exit and no branch, the loop can run on vector instructions.
fn same_values(wrote: &[f64], read: &[f64]) -> bool {
    wrote.iter().zip(read).fold(true, |same, (a, b)| {
        same & ((a == b) | (a.is_nan() & b.is_nan()))
    })
}
