//! One stored sample: its bytes to a count, and its count to a value.

use nom::number::Endianness;

use crate::Sample;

/// The low bits of a plain CODAS word, which hold markers.
const CODAS_MARKER_BITS: u32 = 2;
/// The word that stands for a count of zero, in offset binary of each width.
const ZERO_OF_8_BITS: i32 = 1 << 7;
const ZERO_OF_12_BITS: f64 = 2048.0;
const ZERO_OF_16_BITS: i32 = 1 << 15;

/// value = count × gain + offset.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub gain: f64,
    pub offset: f64,
}

impl Scale {
    pub(crate) const COUNTS: Self = Self {
        gain: 1.0,
        offset: 0.0,
    };

    #[inline]
    pub(crate) fn apply(self, count: f64) -> f64 {
        count * self.gain + self.offset
    }
}

/// How a count is written.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Word {
    Plain(Sample),
    /// 14 bits above two marker bits.
    Codas,
    /// 12-bit offset binary. A larger word is no sample.
    Asyst,
    /// Big-endian, and XORed with [`Word::IEEE_KEY`].
    IlsIeee,
    /// 8-bit offset binary.
    Offset8,
    /// Little-endian 16-bit offset binary.
    Offset16,
    /// Little-endian 16 bits, whose two lowest counts mark a gap.
    Gapped16,
}

impl Word {
    pub(crate) const IEEE_KEY: [u8; 2] = [0xB3, 0xBB];

    /// The plain word that is `little` where the least byte comes first.
    pub(crate) fn in_order(little: Sample, order: Endianness) -> Self {
        use Sample::*;
        Self::Plain(match little {
            _ if order != Endianness::Big => little,
            I16le => I16be,
            U16le => U16be,
            I24le => I24be,
            U24le => U24be,
            I32le => I32be,
            U32le => U32be,
            I64le => I64be,
            U64le => U64be,
            F32le => F32be,
            F64le => F64be,
            other => other,
        })
    }

    pub(crate) fn bytes(self) -> usize {
        use Sample::*;
        match self {
            Self::Plain(I8 | U8) | Self::Offset8 => 1,
            Self::Plain(I24le | I24be | U24le | U24be) => 3,
            Self::Plain(I32le | I32be | U32le | U32be | F32le | F32be) => 4,
            Self::Plain(I64le | I64be | U64le | U64be | F64le | F64be) => 8,
            _ => 2,
        }
    }

    /// Decodes the words that start every `stride` bytes.
    pub(crate) fn decode(self, bytes: &[u8], stride: usize, scale: Scale, out: &mut [f64]) {
        use Sample::*;
        let run = Run {
            bytes,
            stride,
            scale,
            out,
        };
        let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
        match self {
            Self::Codas => run.map(|b| i16::from_le_bytes(b) >> CODAS_MARKER_BITS),
            Self::Asyst => run.map(asyst_count),
            Self::IlsIeee => {
                run.map(|b| i16::from_be_bytes(b) ^ i16::from_be_bytes(Self::IEEE_KEY))
            }
            Self::Offset8 => run.map(|[b]| i32::from(b) - ZERO_OF_8_BITS),
            Self::Offset16 => run.map(|b| i32::from(u16::from_le_bytes(b)) - ZERO_OF_16_BITS),
            Self::Gapped16 => run.map(gapped_count),
            Self::Plain(I8) => run.map(i8::from_le_bytes),
            Self::Plain(U8) => run.map(u8::from_le_bytes),
            Self::Plain(I16le) => run.map(i16::from_le_bytes),
            Self::Plain(I16be) => run.map(i16::from_be_bytes),
            Self::Plain(U16le) => run.map(u16::from_le_bytes),
            Self::Plain(U16be) => run.map(u16::from_be_bytes),
            Self::Plain(I24le) => run.map(|[a, b, c]| i32::from_le_bytes([0, a, b, c]) >> 8),
            Self::Plain(I24be) => run.map(|[a, b, c]| i32::from_be_bytes([a, b, c, 0]) >> 8),
            Self::Plain(U24le) => run.map(|[a, b, c]| u32::from_le_bytes([a, b, c, 0])),
            Self::Plain(U24be) => run.map(|[a, b, c]| u32::from_be_bytes([0, a, b, c])),
            Self::Plain(I32le) => run.map(i32::from_le_bytes),
            Self::Plain(I32be) => run.map(i32::from_be_bytes),
            Self::Plain(U32le) => run.map(u32::from_le_bytes),
            Self::Plain(U32be) => run.map(u32::from_be_bytes),
            Self::Plain(I64le) => run.map(|b| i64::from_le_bytes(b) as f64),
            Self::Plain(I64be) => run.map(|b| i64::from_be_bytes(b) as f64),
            Self::Plain(U64le) => run.map(|b| u64::from_le_bytes(b) as f64),
            Self::Plain(U64be) => run.map(|b| u64::from_be_bytes(b) as f64),
            Self::Plain(F32le) => run.map(|b| finite(f32::from_le_bytes(b).into())),
            Self::Plain(F32be) => run.map(|b| finite(f32::from_be_bytes(b).into())),
            Self::Plain(F64le) => run.map(|b| finite(f64::from_le_bytes(b))),
            Self::Plain(F64be) => run.map(|b| finite(f64::from_be_bytes(b))),
        }
    }
}

/// Whether a little-endian word uses no more than its low 12 bits.
#[inline]
pub(crate) fn fits_12_bits([_, high]: [u8; 2]) -> bool {
    high >> 4 == 0
}

#[inline]
fn asyst_count(word: [u8; 2]) -> f64 {
    if fits_12_bits(word) {
        f64::from(u16::from_le_bytes(word)) - ZERO_OF_12_BITS
    } else {
        f64::NAN
    }
}

#[inline]
fn gapped_count(word: [u8; 2]) -> f64 {
    match i16::from_le_bytes(word) {
        ..=-32767 => f64::NAN,
        count => f64::from(count),
    }
}

/// Words at equal steps in `bytes`, and where their values go.
struct Run<'a> {
    bytes: &'a [u8],
    stride: usize,
    scale: Scale,
    out: &'a mut [f64],
}

impl Run<'_> {
    fn map<const N: usize, T: Into<f64>>(self, count: impl Fn([u8; N]) -> T) {
        let Self {
            bytes,
            stride,
            scale,
            out,
        } = self;
        // With the stride as a constant, the commonest layouts are decoded on vector instructions.
        let done = match (N, stride) {
            _ if stride == N => strided::<N, N, T>(bytes, scale, out, &count),
            (2, 4) => strided::<N, 4, T>(bytes, scale, out, &count),
            (2, 6) => strided::<N, 6, T>(bytes, scale, out, &count),
            (2, 8) => strided::<N, 8, T>(bytes, scale, out, &count),
            (2, 10) => strided::<N, 10, T>(bytes, scale, out, &count),
            (2, 12) => strided::<N, 12, T>(bytes, scale, out, &count),
            (2, 14) => strided::<N, 14, T>(bytes, scale, out, &count),
            (2, 16) => strided::<N, 16, T>(bytes, scale, out, &count),
            _ => 0,
        };
        let bytes = &bytes[done * stride..];
        let out = &mut out[done..];
        let decode = |frame: &[u8]| {
            frame
                .first_chunk()
                .map_or(f64::NAN, |word| scale.apply(count(*word).into()))
        };
        let frames = bytes.chunks_exact(stride);
        // The last word need not be followed by a whole frame.
        if let Some(last) = out.get_mut(frames.len()) {
            *last = decode(frames.remainder());
        }
        for (value, frame) in out.iter_mut().zip(frames) {
            *value = decode(frame);
        }
    }
}

/// Decodes the whole frames, and returns how many there were.
fn strided<const N: usize, const STRIDE: usize, T: Into<f64>>(
    bytes: &[u8],
    scale: Scale,
    out: &mut [f64],
    count: &impl Fn([u8; N]) -> T,
) -> usize {
    let frames = bytes.as_chunks::<STRIDE>().0;
    let done = frames.len().min(out.len());
    pulp::Arch::new().dispatch(
        #[inline(always)]
        move || {
            for (value, frame) in out.iter_mut().zip(frames) {
                *value = frame
                    .first_chunk()
                    .map_or(f64::NAN, |word| scale.apply(count(*word).into()));
            }
        },
    );
    done
}
