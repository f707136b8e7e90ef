//! A record's samples, with the checksum that its header gives for each stored signal.

use crate::Result;
use crate::decode::{Decoder, Piece, Splice, Want};

/// Samples summed at a time.
const CHUNK_SAMPLES: usize = 1 << 16;

/// One signal of one segment.
pub(super) struct Checksum {
    pub name: String,
    /// Every stored sample, before any skew.
    pub piece: Piece,
    /// The sum of the counts modulo 2¹⁶. Headers write it signed or unsigned.
    pub expected: u16,
}

impl Checksum {
    fn holds(&self) -> Result<bool> {
        let stored = &self.piece.stored;
        let mut sum = 0u16;
        for start in stored.clone().step_by(CHUNK_SAMPLES) {
            let mut counts = vec![0.0_f64; CHUNK_SAMPLES.min(stored.end - start)];
            self.piece.read_counts(start, &mut counts)?;
            for count in counts {
                sum = sum.wrapping_add(count as i64 as u16);
            }
        }
        Ok(sum == self.expected)
    }
}

pub(super) struct Checked {
    pub splice: Splice,
    pub checksums: Vec<Checksum>,
}

impl Decoder for Checked {
    fn read(&self, start: usize, wants: &mut [Want]) -> Result<()> {
        self.splice.read(start, wants)
    }

    fn checksum_warnings(&self) -> Result<Vec<String>> {
        let mut warnings = Vec::new();
        for checksum in &self.checksums {
            if !checksum.holds()? {
                warnings.push(format!(
                    "signal `{}` does not match its checksum; \
                     copy the record again from its source",
                    checksum.name
                ));
            }
        }
        Ok(warnings)
    }
}
