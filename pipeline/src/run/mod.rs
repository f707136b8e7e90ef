//! Running a study: each recording through the cache, then the tables, published in one step.

mod assemble;
mod cache;
pub(crate) mod calibrate;
mod provenance;
pub(crate) mod recordings;
mod slurm;
pub(crate) mod summaries;

use std::path::PathBuf;

#[cfg(test)]
pub(crate) use self::assemble::{PER_KG, dictionary};
use self::cache::Cache;
use self::recordings::Runner;
pub use self::slurm::Slurm;
use crate::error::Result;
use crate::figure::Figure;
use crate::output::{ResultsFolder, cache_in};
use crate::plan::Study;
use crate::table::Table;

/// Is told how many steps are done, and how many there are.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);

/// How to run a study. The work is spread over the current rayon pool.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The folder of the results. The default is `results` beside the manifest.
    pub out: Option<PathBuf>,
    /// Whether to analyse every recording afresh, and leave the cache alone.
    pub no_cache: bool,
    /// For how many recordings to keep [`Figure`]s.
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
    /// The methods, in paragraphs that are made from the resolved settings.
    pub methods: Vec<String>,
    output: ResultsFolder,
}

/// How one recording went.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Analysed {
    /// Its id.
    pub id: String,
    /// Who was recorded.
    pub subject: String,
    /// Its condition.
    pub condition: Option<String>,
    /// Its file, relative to the manifest.
    pub file: String,
    /// Why it failed, if it did.
    pub failure: Option<String>,
    /// What is odd about it.
    pub warnings: Vec<String>,
    /// Whether its results came from the cache.
    pub cached: bool,
    /// Its length, unless it failed.
    pub duration_s: Option<f64>,
    /// How many rows it has in `breaths`, and how many of them are included.
    pub breaths: [usize; 2],
    /// The same for `beats`.
    pub beats: [usize; 2],
    /// Each flag that leaves some of its breaths out, with how many have it.
    pub exclusions: std::collections::BTreeMap<String, usize>,
    /// Its plots, if they were asked for.
    pub figures: Vec<Figure>,
    /// The name and hash of each file that it read, its own first.
    pub(crate) hashes: Vec<(String, String)>,
}

impl Study {
    fn results_folder(&self, options: &RunOptions) -> PathBuf {
        options
            .out
            .clone()
            .unwrap_or_else(|| self.folder.join("results"))
    }

    /// Analyses every recording and writes the tables. One that fails is listed, and does not stop the others.
    ///
    /// After an error, the earlier results in the folder are as they were.
    pub fn run(&self, options: &RunOptions, progress: Progress) -> Result<Run> {
        self.run_into(
            ResultsFolder::claim(&self.results_folder(options))?,
            options,
            progress,
        )
    }

    fn run_into(
        &self,
        output: ResultsFolder,
        options: &RunOptions,
        progress: Progress,
    ) -> Result<Run> {
        let draft = output.draft();
        // Without the cache, outcomes that do not fit in memory still need somewhere to wait.
        let cache = Cache::new(
            if options.no_cache {
                output.scratch()
            } else {
                cache_in(output.folder())
            },
            !options.no_cache,
        );
        let runner = Runner {
            study: self,
            cache: &cache,
            signals: self
                .save_signals
                .then(|| output.draft_signals(self.recordings()))
                .transpose()?,
        };
        let assembled = assemble::assemble(
            &runner,
            runner.analyse_all(progress)?,
            &draft,
            options.figures,
        )?;
        provenance::write(self, &assembled.recordings, &draft)?;
        output.publish()?;
        cache.prune();
        Ok(Run {
            folder: output.folder().to_owned(),
            title: self.title.clone(),
            recordings: assembled.recordings,
            subjects: assembled.subjects,
            tables: assembled.tables,
            warnings: [
                self.warnings.clone(),
                assembled.warnings,
                cache.warnings(),
                Vec::from_iter(output.outdated_exports()),
            ]
            .concat(),
            methods: provenance::methods(self),
            output,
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
    pub fn save_report(&self, html: &str) -> Result<PathBuf> {
        self.output.save_report(html)
    }
}
