//! What a reader decided about a file.

use serde::Serialize;

/// One decision, such as which column holds the times.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Finding {
    /// What was decided, such as `separator` or `left out`.
    pub topic: &'static str,
    /// The decision, in words.
    pub text: String,
}

impl Finding {
    pub(crate) fn new(topic: &'static str, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { topic, text }
    }
}
