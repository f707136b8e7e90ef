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

/// Each channel's pieces, in order. What no piece covers is missing.
pub(crate) struct Splice(pub Vec<Vec<Piece>>);

impl Decoder for Splice {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        for Want { channel, out } in wants {
            out.fill(f64::NAN);
            let (pieces, end) = (&self.0[*channel], start + out.len());
            let first = pieces.partition_point(|piece| piece.start + piece.stored.len() <= start);
            for piece in pieces[first..].iter().take_while(|piece| piece.start < end) {
                let (from, to) = (
                    start.max(piece.start),
                    end.min(piece.start + piece.stored.len()),
                );
                let out = &mut out[from - start..to - start];
                piece.decoder.read(
                    piece.stored.start + from - piece.start,
                    &mut [Want {
                        channel: piece.channel,
                        out,
                    }],
                )?;
                let missing = piece.missing.unwrap_or(f64::NAN);
                for value in out {
                    *value = if *value == missing {
                        f64::NAN
                    } else {
                        piece.scale.apply(*value)
                    };
                }
            }
        }
        Ok(())
    }
}
