//! What Windows, macOS and Office leave in folders.

/// In lower case.
const NAMES: [&str; 13] = [
    ".ds_store",
    ".localized",
    ".spotlight-v100",
    ".trashes",
    ".fseventsd",
    ".temporaryitems",
    "__macosx",
    "icon\r",
    "desktop.ini",
    "thumbs.db",
    "ehthumbs.db",
    "$recycle.bin",
    "system volume information",
];
/// How the names start of macOS's companion files, and of the locks of Office and LibreOffice.
const STARTS: [&str; 3] = ["._", "~$", ".~lock."];

/// Whether a file or a folder of this name is no user's.
pub(crate) fn is_litter(name: &str) -> bool {
    NAMES.contains(&name.to_lowercase().as_str())
        || STARTS.iter().any(|start| name.starts_with(start))
}
