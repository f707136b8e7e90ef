//! One field of a binary header.

use nom::Parser;

/// What `parser` reads at `offset`, or `None` if the bytes end first.
pub(crate) fn field<'a, T>(
    bytes: &'a [u8],
    offset: usize,
    mut parser: impl Parser<&'a [u8], Output = T, Error = ()>,
) -> Option<T> {
    let (_, value) = parser.parse(bytes.get(offset..)?).ok()?;
    Some(value)
}
