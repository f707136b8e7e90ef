//! Where the frames of a whole channel lie, so that each block can add up its own.
//!
//! The frames are cut into pieces wherever a slice or a segment starts or ends. Each frame is
//! transformed once, and a slice or a segment is the sum of its pieces.

use std::ops::Range;

use super::periodogram::{Periodogram, Sum};
use super::{Spectra, Spectrum, SpectrumSettings};
use crate::source::{samples_in, span_of};
use crate::{Source, Span, Spans};

/// A spectrogram has at most this many slices, however long the recording.
const MOST_SLICES: usize = 720;
/// A frame that ends this little after its segment does so by rounding.
const ROUNDING_S: f64 = 1e-9;

pub(crate) struct Framing<'a> {
    source: &'a dyn Source,
    periodogram: Periodogram,
    /// Samples from one frame to the next.
    hop: usize,
    frames_a_slice: usize,
    /// For each segment, the runs of frames that lie wholly in it.
    segments: Vec<Vec<Range<usize>>>,
    /// The frames at which any of those runs starts or ends, in order.
    cuts: Vec<usize>,
    /// A frame that touches this is left out.
    unusable: Spans,
}

/// Some frames that lie in the same slice and the same segments.
pub(crate) struct Piece {
    first_frame: usize,
    sum: Sum,
}

impl<'a> Framing<'a> {
    /// Frames that are `lost` or excluded are left out.
    pub(crate) fn new(
        source: &'a dyn Source,
        settings: &SpectrumSettings,
        segments: &[Spans],
        lost: &Spans,
    ) -> Self {
        let hop = ((settings.size as f64 * (1.0 - settings.overlap)).round() as usize).max(1);
        let wanted_frames = (settings.slice_s * source.rate_hz() / hop as f64).round() as usize;
        let least_frames = source.samples().div_ceil(hop * MOST_SLICES).max(1);
        let mut framing = Self {
            source,
            periodogram: Periodogram::new(settings.size, settings.window, source.rate_hz()),
            hop,
            frames_a_slice: wanted_frames.max(least_frames),
            segments: Vec::new(),
            cuts: Vec::new(),
            unusable: lost.union(&source.excluded()),
        };
        for segment in segments {
            let runs: Vec<_> = segment.iter().map(|span| framing.frames_in(span)).collect();
            framing
                .cuts
                .extend(runs.iter().flat_map(|run| [run.start, run.end]));
            framing.segments.push(runs);
        }
        framing.cuts.sort_unstable();
        framing
    }

    fn samples(&self, frame: usize) -> Range<usize> {
        frame * self.hop..frame * self.hop + self.periodogram.size()
    }

    fn span(&self, frame: usize) -> Span {
        span_of(self.source, self.samples(frame))
    }

    /// The frames that lie wholly in `span`.
    fn frames_in(&self, span: Span) -> Range<usize> {
        let samples = samples_in(self.source, span);
        let first = samples.start.div_ceil(self.hop);
        let Some(last_start) = samples.end.checked_sub(self.periodogram.size()) else {
            return first..first;
        };
        let last = last_start / self.hop;
        let last_fits = self.span(last).end_s <= span.end_s + ROUNDING_S;
        first..(last + usize::from(last_fits)).max(first)
    }

    fn slice_of(&self, frame: usize) -> usize {
        frame / self.frames_a_slice
    }

    fn in_one_piece(&self, a: usize, b: usize) -> bool {
        let cuts_up_to = |frame: usize| self.cuts.partition_point(|&cut| cut <= frame);
        self.slice_of(a) == self.slice_of(b) && cuts_up_to(a) == cuts_up_to(b)
    }

    /// Adds up the frames that start in `core`. `values` start at sample `first`.
    pub(crate) fn pieces(&self, values: &[f32], first: usize, core: Range<usize>) -> Vec<Piece> {
        let starting = core.start.div_ceil(self.hop)..core.end.div_ceil(self.hop);
        let frames: Vec<usize> = starting
            .filter(|&frame| self.samples(frame).end <= first + values.len())
            .filter(|&frame| !self.unusable.touches(self.span(frame)))
            .collect();
        let values_of =
            |&frame: &usize| &values[frame * self.hop - first..][..self.periodogram.size()];
        let piece = |frames: &[usize]| Piece {
            first_frame: frames[0],
            sum: self.periodogram.sum(frames.iter().map(values_of)),
        };
        frames
            .chunk_by(|&a, &b| self.in_one_piece(a, b))
            .map(piece)
            .collect()
    }

    /// The spectra, from the pieces of all the blocks in order.
    pub(crate) fn finish(&self, pieces: &[Piece]) -> Spectra {
        let pieces_in = |frames: &Range<usize>| {
            let first_from = |frame| pieces.partition_point(|piece| piece.first_frame < frame);
            &pieces[first_from(frames.start)..first_from(frames.end)]
        };
        let mut spectra = Spectra::default();
        for runs in &self.segments {
            spectra
                .segments
                .push(self.spectrum(runs.iter().flat_map(pieces_in)));
        }
        let slice_of = |piece: &Piece| self.slice_of(piece.first_frame);
        for slice in pieces.chunk_by(|a, b| slice_of(a) == slice_of(b)) {
            let middle_s = self.middle_s(slice_of(&slice[0]));
            spectra
                .slices
                .extend(self.spectrum(slice).map(|spectrum| (middle_s, spectrum)));
        }
        spectra
    }

    fn spectrum<'p>(&self, pieces: impl IntoIterator<Item = &'p Piece>) -> Option<Spectrum> {
        let mut sum = Sum::default();
        for piece in pieces {
            sum.add(&piece.sum);
        }
        let duration_s = (sum.frames * self.hop) as f64 / self.source.rate_hz();
        self.periodogram.spectrum(&sum, duration_s)
    }

    fn middle_s(&self, slice: usize) -> f64 {
        let last_of_all = self
            .source
            .samples()
            .saturating_sub(self.periodogram.size())
            / self.hop;
        let first = slice * self.frames_a_slice;
        let last = last_of_all.min(first + self.frames_a_slice - 1);
        (self.span(first).start_s + self.span(last).end_s) / 2.0
    }
}
