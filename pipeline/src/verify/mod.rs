//! Golden tables: a study's accepted results as CSV, against which it is run again.

mod compare;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, InFile, Result};
use crate::export::csv;
use crate::plan::Study;
use crate::run::{Progress, RunOptions};
use crate::table::{TABLES, TableFile};

const INDEX: &str = "golden.json";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Index {
    version: u32,
    tables: Vec<String>,
    /// Each input's hash, by its name.
    inputs: BTreeMap<String, String>,
}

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
    accepted: bool,
}

impl Verdict {
    /// Whether every recording ran, and inputs and results are as they were accepted.
    pub fn passed(&self) -> bool {
        self.failures.is_empty() && self.changed_inputs.is_empty() && self.differences.is_empty()
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lists = [
            ("Failed recordings", &self.failures),
            ("Changed inputs", &self.changed_inputs),
            ("Changed results", &self.differences),
        ];
        for (title, items) in lists
            .into_iter()
            .chain([("New, and not checked", &self.unchecked)])
            .filter(|(_, items)| !items.is_empty())
        {
            writeln!(
                f,
                "{title}:\n  {}\n",
                items.join("\n").replace('\n', "\n  ")
            )?;
        }
        let (folder, values) = (self.folder.display(), self.values);
        match (
            self.accepted,
            self.passed(),
            self.changed_inputs.is_empty(),
            self.differences.is_empty(),
        ) {
            (true, true, ..) => write!(f, "Accepted {values} values into {folder}"),
            (true, false, ..) => write!(
                f,
                "Nothing was accepted. Mend or remove the failed recordings first."
            ),
            (_, true, ..) => write!(f, "All {values} values match {folder}"),
            (.., true, true) => write!(f, "Mend or remove the failed recordings."),
            (.., true, false) => write!(
                f,
                "The inputs are the same, so the settings or eupnea changed. If that is meant, run with --accept."
            ),
            (.., false, true) => {
                write!(
                    f,
                    "The results are the same, from changed inputs. If that is meant, run with --accept."
                )
            }
            _ => write!(
                f,
                "The inputs changed, which may explain the results. If that is meant, run with --accept."
            ),
        }
    }
}

impl Study {
    /// Runs afresh in a temporary folder, and hands over the tables that are kept as golden.
    fn rerun(
        &self,
        golden: Option<&Path>,
        progress: Progress,
        judge: impl FnOnce(&mut Verdict, Index, &[TableFile]) -> Result<()>,
    ) -> Result<Verdict> {
        let scratch = tempfile::tempdir().in_file(&std::env::temp_dir())?;
        let run = self.run(
            &RunOptions {
                out: Some(scratch.path().to_owned()),
                no_cache: true,
                figures: 0,
            },
            progress,
        )?;
        let mut tables = TableFile::all_in(scratch.path())?;
        // Wording may change between releases, and is no result.
        tables.retain(|table| table.layout.name != "columns");
        let inputs = run
            .recordings
            .iter()
            .flat_map(|recording| recording.hashes.clone())
            .chain(self.covariates_hash());
        let mut hashes = BTreeMap::<String, BTreeSet<String>>::new();
        inputs.for_each(|(name, hash)| hashes.entry(name).or_default().extend([hash]));
        let inputs = hashes
            .into_iter()
            .map(|(name, hashes)| (name, Vec::from_iter(hashes).join(" ")))
            .collect();
        let index = Index {
            version: VERSION,
            tables: tables
                .iter()
                .map(|table| table.layout.name.clone())
                .collect(),
            inputs,
        };
        let failures = run
            .recordings
            .iter()
            .filter_map(|recording| recording.failure.clone())
            .collect();
        let mut verdict = Verdict {
            folder: golden.unwrap_or(&self.golden).to_owned(),
            failures,
            ..Verdict::default()
        };
        judge(&mut verdict, index, &tables).map(|()| verdict)
    }

    /// Runs afresh and writes the golden tables, unless a recording fails. The folder defaults to the manifest's `golden`.
    pub fn accept(&self, golden: Option<&Path>, progress: Progress) -> Result<Verdict> {
        self.rerun(golden, progress, |verdict, index, tables| {
            verdict.accepted = true;
            if !verdict.failures.is_empty() {
                return Ok(());
            }
            let (folder, earlier) =
                (&verdict.folder, read_index(&verdict.folder).map(|index| index.tables).unwrap_or_default());
            let path = |name: &str| folder.join(format!("{name}.csv"));
            if let Some(name) = index.tables.iter().find(|name| !folder.join(INDEX).exists() && path(name).exists()) {
                return Err(Error::new(format!(
                    "{}: this is no golden table, and would be replaced; give them a folder of their own",
                    path(name).display()
                )));
            }
            for table in tables {
                csv::write(table, &path(&table.layout.name), compare::golden_number)?;
                verdict.values += table.rows * table.layout.columns.len();
            }
            for stale in earlier.iter().filter(|name| !index.tables.contains(name) && path(name).exists()) {
                std::fs::remove_file(path(stale)).in_file(&path(stale))?;
            }
            crate::output::write_whole(&folder.join(INDEX), format!("{:#}\n", serde_json::json!(index)).as_bytes())
        })
    }

    /// Runs afresh and compares with the golden tables. The folder defaults to the manifest's `golden`.
    pub fn verify(&self, golden: Option<&Path>, progress: Progress) -> Result<Verdict> {
        let old = read_index(golden.unwrap_or(&self.golden))?;
        self.rerun(golden, progress, |verdict, new, tables| {
            for name in old
                .inputs
                .keys()
                .chain(new.inputs.keys())
                .collect::<BTreeSet<_>>()
            {
                verdict
                    .changed_inputs
                    .extend(match (old.inputs.get(name), new.inputs.get(name)) {
                        (Some(_), None) => Some(format!("{name} is gone")),
                        (None, _) => Some(format!("{name} is new")),
                        (old, new) => (old != new).then(|| format!("{name} has other content")),
                    });
            }
            let gone = old.tables.iter().filter(|name| !new.tables.contains(name));
            verdict
                .differences
                .extend(gone.map(|name| format!("{name}: the table is gone")));
            for table in tables {
                match old.tables.contains(&table.layout.name) {
                    true => compare::compare(
                        &verdict.folder.join(format!("{}.csv", table.layout.name)),
                        &table.read()?,
                        verdict,
                    )?,
                    false => verdict.unchecked.push(table.layout.name.clone()),
                }
            }
            Ok(())
        })
    }
}

fn read_index(folder: &Path) -> Result<Index> {
    let path = folder.join(INDEX);
    if !path.exists() {
        return Err(Error::new(format!(
            "{}: there are no golden tables here; write them with `eupnea verify --accept`",
            folder.display()
        )));
    }
    let index: Index = serde_json::from_str(&crate::yaml::read_text(&path)?.0).in_file(&path)?;
    match index.version <= VERSION
        && index
            .tables
            .iter()
            .all(|name| TABLES.contains(&name.as_str()))
    {
        true => Ok(index),
        false => Err(Error::new(format!(
            "{}: a later eupnea wrote these golden tables; upgrade",
            path.display()
        ))),
    }
}
