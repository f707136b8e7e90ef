//! Turning a range of samples into values. Each reader describes its layout with these.

mod frames;
mod recent;
mod runs;
mod splice;
mod spool;
mod word;

pub(crate) use frames::{Frames, Lane, Share};
pub(crate) use runs::{Column, Places, Run, Runs};
pub(crate) use splice::{Piece, Splice};
pub(crate) use spool::Spool;
pub(crate) use word::{Scale, Word, fits_12_bits};

use std::ops::Range;

use crate::{Result, SampleSource};

/// A channel, and where its values go.
pub(crate) struct Want<'a> {
    pub channel: usize,
    pub out: &'a mut [f64],
}

pub(crate) trait Decoder: Send + Sync {
    /// Fills every want from sample `start`. The wants share a rate and a length, and lie in range.
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()>;

    /// The values of one channel over a range.
    fn values(&self, channel: usize, samples: Range<usize>) -> Result<Vec<f64>> {
        let mut values = vec![0.0; samples.len()];
        if !values.is_empty() {
            let out = values.as_mut_slice();
            self.read(samples.start, &mut [Want { channel, out }])?;
        }
        Ok(values)
    }

    fn checksum_warnings(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

/// Values held in memory.
pub(crate) struct Columns(pub Vec<Vec<f64>>);

impl Decoder for Columns {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            out.copy_from_slice(&self.0[*channel][start..start + out.len()]);
        }
        Ok(())
    }
}

/// A caller's own source of samples.
pub(crate) struct Foreign<S>(pub S);

impl<S: SampleSource> Decoder for Foreign<S> {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for want in wants {
            self.0.read(want.channel, start, want.out)?;
        }
        Ok(())
    }
}

/// The longest step of which both are multiples. Any step divides 0.
pub(crate) fn greatest_common_divisor(mut a: usize, mut b: usize) -> usize {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
