//! A run on this machine, into a folder of results.

use std::path::PathBuf;

use super::analysed::Analysed;
use super::assemble::assemble;
use super::cache::Cache;
use super::destination::Destination;
use super::first_pass::Runner;
use super::provenance;
use crate::error::{Error, Result};
use crate::output::{ResultsFolder, cache_in};
use crate::plan::{Factor, Study};
use crate::table::Table;
use crate::threads::Progress;

/// How to run a study. The work is spread over the current rayon pool.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The folder of the results. The default is `results` beside the manifest.
    pub out: Option<PathBuf>,
    /// Whether to analyse every recording afresh, and leave the cache alone.
    pub no_cache: bool,
    /// For how many recordings to make [`Figure`](crate::Figure)s.
    pub figures: usize,
}

/// A finished run. While it is held, no other run can write to its folder.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// Where its tables are.
    pub folder: PathBuf,
    /// The study's title.
    pub title: String,
    /// How each recording went, in the order of the tables.
    pub recordings: Vec<Analysed>,
    /// The `subjects` table.
    pub subjects: Table,
    /// The names of the tables that it wrote.
    pub tables: Vec<String>,
    /// What is odd about the study as a whole.
    pub warnings: Vec<String>,
    /// What is worth knowing, though nothing is wrong: skipped recordings, and unused channels.
    pub notes: Vec<String>,
    /// The condition and the other factors, in the order by which rows are sorted.
    pub factors: Vec<Factor>,
    /// The methods, in paragraphs that are made from the resolved settings.
    pub methods: Vec<String>,
    /// Whether every recording failed, so that the folder's earlier results were left as they were.
    pub kept_earlier_results: bool,
    results: ResultsFolder,
}

impl Study {
    pub(super) fn claim_results(&self, options: &RunOptions) -> Result<ResultsFolder> {
        let beside_manifest = || self.folder.join("results");
        ResultsFolder::claim(&options.out.clone().unwrap_or_else(beside_manifest))
    }

    /// Analyses every recording and writes the tables. One that fails is listed, and does not stop the others.
    ///
    /// After an error, or if every recording fails, the earlier results in the folder are as they were.
    pub fn run(&self, options: &RunOptions, progress: Progress) -> Result<Run> {
        self.run_into(self.claim_results(options)?, options, progress)
    }

    pub(super) fn run_into(
        &self,
        results: ResultsFolder,
        options: &RunOptions,
        progress: Progress,
    ) -> Result<Run> {
        let cache = if options.no_cache {
            // Outcomes that do not fit in memory still need somewhere to wait.
            Cache::new(results.scratch(), false)
        } else {
            Cache::new(cache_in(results.folder()), true)
        };
        let signals = self
            .save_signals
            .then(|| results.draft_signals(self.recordings()));
        let runner = Runner {
            study: self,
            cache: Some(&cache),
            plotted: options.figures,
            signals: signals.transpose()?,
        };
        let done = runner.analyse_all(progress)?;
        let draft = results.draft();
        let mut assembled = assemble(&runner, done, Destination::Folder(&draft))?;

        // A slip in the manifest fails every recording, and must not cost a night's results.
        let all_failed = assembled
            .recordings
            .iter()
            .all(|recording| recording.failure.is_some());
        let kept_earlier_results = all_failed && results.has_results();
        if kept_earlier_results {
            assembled.names.clear();
        } else {
            provenance::write(self, &assembled.recordings, &draft)?;
            self.stop.check()?;
            results.publish()?;
        }
        if !all_failed {
            cache.prune();
        }

        let mut warnings = [self.warnings.clone(), assembled.warnings, cache.warnings()].concat();
        warnings.extend(results.outdated_exports());
        Ok(Run {
            folder: results.folder().to_owned(),
            title: self.title.clone(),
            subjects: assembled.subjects,
            tables: assembled.names,
            warnings,
            notes: self.notes(),
            factors: self.factors().to_vec(),
            methods: provenance::methods(self, &assembled.recordings),
            recordings: assembled.recordings,
            kept_earlier_results,
            results,
        })
    }
}

impl Run {
    /// How many recordings failed.
    pub fn failures(&self) -> usize {
        self.recordings
            .iter()
            .filter(|recording| recording.failure.is_some())
            .count()
    }

    /// Writes `report.html` beside the tables, in one step, and returns its path.
    ///
    /// It fails if the earlier results were kept, since their report belongs to them.
    pub fn save_report(&self, html: &str) -> Result<PathBuf> {
        if self.kept_earlier_results {
            return Err(Error::output(
                self.folder.display(),
                "every recording failed, so the earlier results and their report were kept",
                "mend the recordings, and run again",
            ));
        }
        self.results.save_report(html)
    }
}
