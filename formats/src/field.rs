//! The fields of a binary header.

use nom::Parser;
use nom::number::{Endianness, complete as number};

use crate::input::Input;
use crate::text::encoding::field_text;
use crate::{Error, Result};

/// What `parser` reads at `offset`, or `None` if the bytes end first.
pub(crate) fn field<'a, T>(
    bytes: &'a [u8],
    offset: usize,
    mut parser: impl Parser<&'a [u8], Output = T, Error = ()>,
) -> Option<T> {
    let (_, value) = parser.parse(bytes.get(offset..)?).ok()?;
    Some(value)
}

/// A header whose fields lie at fixed places.
///
/// Older versions of a format have shorter headers, so a field past the end is zero, or empty.
pub(crate) struct Fields {
    pub bytes: Vec<u8>,
    pub order: Endianness,
}

/// A method for each type of number, which reads it at an offset.
macro_rules! numbers {
    ($($kind:ident),*) => {$(
        pub(crate) fn $kind(&self, at: usize) -> $kind {
            field(&self.bytes, at, number::$kind(self.order)).unwrap_or_default()
        }
    )*};
}

impl Fields {
    /// Exactly `len` bytes from `offset`.
    pub(crate) fn read(input: &Input, offset: u64, len: usize, order: Endianness) -> Result<Self> {
        Self::if_whole(input, offset, len, order)?
            .ok_or_else(|| Error::damaged("the file ends inside its header").at("byte", input.len))
    }

    /// As [`read`](Self::read), but `None` where the file ends first.
    pub(crate) fn if_whole(
        input: &Input,
        offset: u64,
        len: usize,
        order: Endianness,
    ) -> Result<Option<Self>> {
        if input.len.saturating_sub(offset) < len as u64 {
            return Ok(None);
        }
        let bytes = input.bytes(offset, len)?;
        Ok(Some(Self { bytes, order }))
    }

    numbers!(i16, u16, i32, u32, i64, u64, f32, f64);

    pub(crate) fn u8(&self, at: usize) -> u8 {
        self.bytes.get(at).copied().unwrap_or_default()
    }

    /// An `i32` that counts something, and so cannot be negative.
    pub(crate) fn count(&self, at: usize, what: &str) -> Result<usize> {
        let count = self.i32(at);
        usize::try_from(count).map_err(|_| Error::damaged(format!("the {what} is {count}")))
    }

    /// Text in `len` bytes, which ends at its first NUL.
    pub(crate) fn text(&self, at: usize, len: usize) -> String {
        field_text(before_nul(self.part(at, len)))
    }

    /// Text in `len` bytes, of which the first is its length.
    pub(crate) fn counted_text(&self, at: usize, len: usize) -> String {
        self.text(at + 1, usize::from(self.u8(at)).min(len - 1))
    }

    fn part(&self, at: usize, len: usize) -> &[u8] {
        let rest = self.bytes.get(at..).unwrap_or_default();
        &rest[..len.min(rest.len())]
    }
}

pub(crate) fn before_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}
