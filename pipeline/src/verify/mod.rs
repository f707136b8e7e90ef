//! Golden tables: a study's accepted results as CSV, against which it is run again.

mod compare;
mod index;
mod inputs;
mod rerun;
mod tolerance;
mod units;
mod verdict;

use std::path::Path;

use self::index::{INDEX, Index};
use self::rerun::Rerun;
pub use self::verdict::Verdict;
use crate::error::Result;
use crate::export::csv;
use crate::output::{Command, Draft, Ownership};
use crate::plan::Study;
use crate::table::TableFile;
use crate::threads::Progress;

/// Every study has these, so a file in their way is found before the work. The rest are checked after it.
const CERTAIN_TABLES: [&str; 4] = ["subjects", "segments", "events", "recordings"];

impl Study {
    /// Runs afresh and writes the golden tables, unless a recording fails. The folder defaults to the manifest's `golden`.
    ///
    /// They take the place of the earlier ones only when all of them are whole.
    pub fn accept(&self, golden: Option<&Path>, progress: Progress) -> Result<Verdict> {
        let folder = golden.unwrap_or(&self.golden);
        let ownership = ownership(folder)?;
        ownership.check(INDEX)?;
        for table in CERTAIN_TABLES {
            ownership.check(&file_name(table))?;
        }

        let rerun = Rerun::of(self, progress)?;
        let mut verdict = Verdict::new(folder, rerun.failures.clone());
        verdict.accepting = true;
        if verdict.passed() {
            write_golden(&rerun, folder)?;
            let cells = |table: &TableFile| table.rows * table.layout.columns.len();
            verdict.values = rerun.tables.iter().map(cells).sum();
        }
        Ok(verdict)
    }

    /// Runs afresh and compares with the golden tables. The folder defaults to the manifest's `golden`.
    pub fn verify(&self, golden: Option<&Path>, progress: Progress) -> Result<Verdict> {
        let folder = golden.unwrap_or(&self.golden);
        let accepted = Index::read(folder)?;
        let rerun = Rerun::of(self, progress)?;

        let mut verdict = Verdict::new(folder, rerun.failures.clone());
        verdict.changed_inputs = rerun.inputs.changes_since(&accepted.inputs);
        verdict.version_note = accepted.version_note();
        for name in &accepted.tables {
            if !rerun.tables.iter().any(|table| table.layout.name == *name) {
                let gone = format!("{name}: the table is gone");
                verdict.differences.push(gone);
            }
        }
        for table in &rerun.tables {
            if accepted.tables.contains(&table.layout.name) {
                judge_table(table, &rerun, &accepted, &mut verdict)?;
            } else {
                verdict.unchecked.push(table.layout.name.clone());
            }
        }
        Ok(verdict)
    }
}

fn file_name(table: &str) -> String {
    format!("{table}.csv")
}

/// `golden.json` lists the files that are ours. It holds no fingerprints, since git may change their line ends.
fn ownership(folder: &Path) -> Result<Ownership> {
    let mut ours = Vec::new();
    if let Some(index) = Index::find(folder)? {
        ours.push(INDEX.to_owned());
        ours.extend(index.tables.iter().map(|table| file_name(table)));
    }
    Ok(Ownership::new(folder, Command::Verify, ours))
}

fn write_golden(rerun: &Rerun, folder: &Path) -> Result<()> {
    // The index moves in first, so that a kill leaves no table that it does not list.
    let mut names = vec![INDEX.to_owned()];
    names.extend(
        rerun
            .tables
            .iter()
            .map(|table| file_name(&table.layout.name)),
    );
    let exchange = ownership(folder)?.plan(names, |_| false)?;

    let draft = Draft::new(folder, Command::Verify)?;
    draft.write(INDEX, Index::of(rerun).to_json().as_bytes())?;
    for table in &rerun.tables {
        let path = draft.path().join(file_name(&table.layout.name));
        csv::write(table, &path, tolerance::GOLDEN_CSV)?;
    }
    exchange.carry_out(draft.path())
}

/// Adds to the verdict how one table differs from its golden one.
fn judge_table(
    table: &TableFile,
    rerun: &Rerun,
    accepted: &Index,
    verdict: &mut Verdict,
) -> Result<()> {
    let name = &table.layout.name;
    let golden = compare::Golden::read(&verdict.folder.join(file_name(name)))?;
    let comparison = compare::compare(&golden, &table.read()?);
    let mut lines = match &accepted.units {
        Some(units) => rerun.units.changes_since(units, name),
        None => Vec::new(),
    };
    lines.extend(comparison.lines());
    if !lines.is_empty() {
        let difference = format!("{name}:\n  {}", lines.join("\n  "));
        verdict.differences.push(difference);
    }
    verdict.values += comparison.values;
    verdict.unchecked.extend(comparison.unchecked);
    Ok(())
}
