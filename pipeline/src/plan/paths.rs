//! Paths as people write them: on any system, and in several spellings for one file.

use std::fmt;
use std::path::{Component, Path, PathBuf};

/// An escape of YAML's double quotes that a backslash before a file's name can make by accident.
struct Escape {
    letter: char,
    stands_for: char,
}

const fn escape(letter: char, stands_for: char) -> Escape {
    Escape { letter, stands_for }
}

static ESCAPES: [Escape; 13] = [
    escape('0', '\0'),
    escape('a', '\u{7}'),
    escape('b', '\u{8}'),
    escape('t', '\t'),
    escape('n', '\n'),
    escape('v', '\u{b}'),
    escape('f', '\u{c}'),
    escape('r', '\r'),
    escape('e', '\u{1b}'),
    escape('N', '\u{85}'),
    escape('_', '\u{a0}'),
    escape('L', '\u{2028}'),
    escape('P', '\u{2029}'),
];

/// Why a path cannot name the file that was meant.
pub(super) struct Explanation {
    pub cause: String,
    pub remedy: &'static str,
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; {}", self.cause, self.remedy)
    }
}

/// Whether anything has this name, even a broken link.
pub(super) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// The path with `/` for each backslash, unless a file in `folder` has that very name.
pub(super) fn with_slashes(folder: &Path, written: &str) -> String {
    if written.contains('\\') && !exists(&folder.join(written)) {
        written.replace('\\', "/")
    } else {
        written.to_owned()
    }
}

/// The same place as people write it on this system, with each `..` taken back unless it follows a link.
pub(super) fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        let can_go_back = tidy.file_name().is_some() && !tidy.is_symlink();
        if part == Component::ParentDir && can_go_back {
            tidy.pop();
        } else {
            tidy.push(part);
        }
    }
    if tidy.as_os_str().is_empty() {
        PathBuf::from(".")
    } else {
        tidy
    }
}

/// What every spelling of a file's path, and every symbolic link to it, has in common.
pub(super) fn identity(path: &Path) -> PathBuf {
    path.canonicalize()
        .or_else(|_| std::path::absolute(path))
        .unwrap_or_else(|_| path.to_owned())
}

/// What is wrong with a path that leads nowhere, if its way of writing tells.
pub(super) fn explain(written: &str) -> Option<Explanation> {
    if let Some(first) = written.chars().find_map(escape_of) {
        return Some(Explanation {
            cause: format!(
                "between double quotes, YAML reads the `\\{}` of `{}` as an escape",
                first.letter,
                as_typed(written)
            ),
            remedy: "write `/` in a path, or use single quotes",
        });
    }
    if cfg!(windows) || !is_on_a_windows_drive(written) {
        return None;
    }
    Some(Explanation {
        cause: format!("`{written}` is on a Windows drive or share, which this system lacks"),
        remedy: "write the path relative to the manifest, with `/`",
    })
}

fn escape_of(character: char) -> Option<&'static Escape> {
    ESCAPES.iter().find(|escape| escape.stands_for == character)
}

/// The text with its escapes written out again.
fn as_typed(text: &str) -> String {
    let mut typed = String::new();
    for character in text.chars() {
        match escape_of(character) {
            Some(escape) => typed.extend(['\\', escape.letter]),
            None => typed.push(character),
        }
    }
    typed
}

/// Whether a path starts like `C:\`, `C:/` or `\\server`.
fn is_on_a_windows_drive(written: &str) -> bool {
    match written.as_bytes() {
        [letter, b':', b'\\' | b'/', ..] => letter.is_ascii_alphabetic(),
        bytes => bytes.starts_with(br"\\"),
    }
}
