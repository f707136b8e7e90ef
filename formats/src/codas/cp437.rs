//! Text in the IBM PC's code page.

/// The first byte that is not ASCII.
const UPPER_HALF_START: u8 = 128;
const UPPER_HALF: &str = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
    └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}";

/// The text before the first NUL, trimmed.
pub(super) fn text(bytes: &[u8]) -> String {
    let letter = |&byte: &u8| match byte.checked_sub(UPPER_HALF_START) {
        Some(upper) => UPPER_HALF.chars().nth(upper.into()).unwrap_or('?'),
        None => byte.into(),
    };
    bytes
        .iter()
        .take_while(|&&byte| byte != 0)
        .map(letter)
        .collect::<String>()
        .trim()
        .to_owned()
}

#[cfg(test)]
mod tests {
    #[test]
    fn decodes_units() {
        assert_eq!(super::UPPER_HALF.chars().count(), 128);
        assert_eq!(super::text(b"\xF8C \0junk"), "°C");
        assert_eq!(super::text(b"\xE6V"), "µV");
    }
}
