//! The outcome of `verify`, and its report.

use std::fmt;
use std::path::{Path, PathBuf};

/// How a run compares with its golden tables. It displays as a report.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Verdict {
    /// The folder of the golden tables.
    pub folder: PathBuf,
    /// How many values were compared, or accepted.
    pub values: usize,
    /// Recordings that failed, with the cause.
    pub failures: Vec<String>,
    /// Input files that changed, came or went.
    pub changed_inputs: Vec<String>,
    /// For each table that differs, how.
    pub differences: Vec<String>,
    /// Tables and columns that the golden ones lack. They are not checked.
    pub unchecked: Vec<String>,
    /// Whether the run was to become the golden tables, and not to be compared with them.
    pub(super) accepting: bool,
    /// That the golden tables came from another version, if they did.
    pub(super) version_note: Option<String>,
}

impl Verdict {
    pub(super) fn new(folder: &Path, failures: Vec<String>) -> Self {
        Self {
            folder: folder.to_owned(),
            failures,
            ..Self::default()
        }
    }

    /// Whether every recording ran, and inputs and results are as they were accepted.
    pub fn passed(&self) -> bool {
        self.failures.is_empty() && self.changed_inputs.is_empty() && self.differences.is_empty()
    }

    fn conclusion(&self) -> String {
        let folder = self.folder.display();
        if self.accepting && self.passed() {
            format!("Accepted {} values into {folder}", self.values)
        } else if self.accepting {
            "Nothing was accepted. Mend or remove the failed recordings first.".to_owned()
        } else if self.passed() {
            format!("All {} values match {folder}", self.values)
        } else if let Some(change) = self.what_changed() {
            format!("{change} If that is meant, run with --accept.")
        } else {
            "Mend or remove the failed recordings.".to_owned()
        }
    }

    fn what_changed(&self) -> Option<&'static str> {
        let same_inputs = self.changed_inputs.is_empty();
        let same_results = self.differences.is_empty();
        if same_inputs && same_results {
            None
        } else if same_inputs {
            Some("The inputs are the same, so the settings or eupnea changed.")
        } else if same_results {
            Some("The results are the same, from changed inputs.")
        } else {
            Some("The inputs changed, which may explain the results.")
        }
    }
}

fn write_list(f: &mut fmt::Formatter<'_>, title: &str, items: &[String]) -> fmt::Result {
    if items.is_empty() {
        return Ok(());
    }
    let indented = items.join("\n").replace('\n', "\n  ");
    writeln!(f, "{title}:\n  {indented}\n")
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_list(f, "Failed recordings", &self.failures)?;
        write_list(f, "Changed inputs", &self.changed_inputs)?;
        write_list(f, "Changed results", &self.differences)?;
        write_list(f, "New, and not checked", &self.unchecked)?;
        f.write_str(&self.conclusion())?;
        if let Some(note) = &self.version_note {
            write!(f, "\n{note}")?;
        }
        Ok(())
    }
}
