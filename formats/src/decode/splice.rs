//! Channels that are joined from pieces of other decoders: circular files, segments and skew.

use std::ops::Range;
use std::sync::Arc;

use super::{Decoder, Scale, Want};
use crate::Result;

/// A stretch of one channel.
#[derive(Clone)]
pub(crate) struct Piece {
    /// Its place in the joined channel.
    pub start: usize,
    pub decoder: Arc<dyn Decoder>,
    pub channel: usize,
    pub stored: Range<usize>,
    pub scale: Scale,
    /// The count that stands for a missing sample.
    pub missing: Option<f64>,
}

impl Piece {
    /// Where it ends in the joined channel.
    fn end(&self) -> usize {
        self.start + self.stored.len()
    }

    /// What its decoder gives from a stored sample on, before `scale` and `missing` apply.
    pub(crate) fn read_counts(&self, stored_start: usize, out: &mut [f64]) -> Result<()> {
        let channel = self.channel;
        self.decoder
            .read(stored_start, &mut [Want { channel, out }])
    }

    /// Its values from sample `start` of the joined channel.
    fn read_values(&self, start: usize, out: &mut [f64]) -> Result<()> {
        self.read_counts(self.stored.start + start - self.start, out)?;
        let missing = self.missing.unwrap_or(f64::NAN);
        let scale = self.scale;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            move || {
                for value in out {
                    let scaled = scale.apply(*value);
                    *value = if *value == missing { f64::NAN } else { scaled };
                }
            },
        );
        Ok(())
    }
}

/// Each channel's pieces, in order. What no piece covers is missing.
pub(crate) struct Splice(pub Vec<Vec<Piece>>);

impl Decoder for Splice {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            let mut filled = 0;
            let pieces = &self.0[*channel];
            let end = start + out.len();
            let first = pieces.partition_point(|piece| piece.end() <= start);
            for piece in pieces[first..].iter().take_while(|piece| piece.start < end) {
                let from = start.max(piece.start);
                let to = end.min(piece.end());
                out[filled.min(from - start)..from - start].fill(f64::NAN);
                piece.read_values(from, &mut out[from - start..to - start])?;
                filled = filled.max(to - start);
            }
            out[filled..].fill(f64::NAN);
        }
        Ok(())
    }
}
