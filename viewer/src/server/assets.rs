//! The page's files, which lie inside the program.

use super::routes::Content;

/// Each file's name and text.
macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../assets/", $name)))),*]
    };
}

const PAGE: &str = "viewer.html";
const FILES: &[(&str, &str)] = files![
    "viewer.html",
    "viewer.css",
    "viewer.js",
    "address.js",
    "api.js",
    "chosen.js",
    "commands.js",
    "dom.js",
    "draw.js",
    "edits.js",
    "lanes.js",
    "list.js",
    "marks.js",
    "overview.js",
    "painter.js",
    "panels.js",
    "pointer.js",
    "problems.js",
    "recording.js",
    "state.js",
    "time.js",
    "window.js",
];

pub(super) fn find(route: &str) -> Option<Content> {
    let wanted = if route.is_empty() { PAGE } else { route };
    let (name, text) = FILES.iter().find(|(name, _)| *name == wanted)?;
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html",
        Some("css") => "text/css",
        _ => "text/javascript",
    };
    Some(Content::new(media_type, *text))
}
