//! Text that is safe to put into a YAML file.

use serde_json::json;

/// Text as a YAML scalar, quoted unless it is a plain word.
pub(super) fn scalar(text: &str) -> String {
    let is_plain = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "_-./".contains(c));
    if is_plain && !text.eq_ignore_ascii_case("null") {
        text.to_owned()
    } else {
        json!(text).to_string()
    }
}

/// Text that cannot leave its comment.
pub(super) fn comment(text: &str) -> String {
    text.replace(char::is_control, " ")
}
