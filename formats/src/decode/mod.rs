//! Turning a range of samples into values. Each reader describes its layout with these.

mod frames;
mod recent;
mod splice;
mod word;

pub(crate) use frames::{Frames, Lane, Share};
pub(crate) use splice::{Piece, Splice};
pub(crate) use word::{Scale, Word, fits_12_bits};

use crate::{Result, SampleSource};

/// A channel, and where its values go.
pub(crate) struct Want<'a> {
    pub channel: usize,
    pub out: &'a mut [f64],
}

pub(crate) trait Decoder: Send + Sync {
    /// Fills every want from sample `start`. The wants share a rate and a length, and lie in range.
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()>;

    fn checksum_warnings(&self) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

/// Values held in memory, as text formats are.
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
