use std::ffi::OsString;
use std::num::NonZeroU16;
use std::path::PathBuf;

use eupnea_pipeline::{Analysed, RunOptions, Slurm, Study};

use super::Outcome;
use crate::terminal::{aligned, counted, show, tell, warn, with_progress};

/// Rows of `subjects`, and warnings, that are printed.
const MOST_ROWS: usize = 20;
const MOST_COLUMNS: usize = 4;

/// Analyse a study, and write its tables and its report
#[derive(clap::Args, Default)]
pub(crate) struct Run {
    /// The study's manifest
    #[arg(value_name = "STUDY.yaml")]
    manifest: PathBuf,
    /// Where to write [default: results, beside the manifest]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How many threads work [default: one for each core]
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroU16>,
    /// Analyse every recording afresh
    #[arg(long)]
    no_cache: bool,
    /// Write no report.html
    #[arg(long)]
    no_report: bool,
    /// Analyse the recordings in a Slurm job array, and wait for it
    #[arg(long, conflicts_with = "no_cache")]
    slurm: bool,
    /// An option for sbatch, such as --sbatch=--partition=short; it may be repeated
    #[arg(
        long,
        value_name = "OPTION",
        requires = "slurm",
        allow_hyphen_values = true
    )]
    sbatch: Vec<OsString>,
}

impl Run {
    pub(super) fn of(manifest: PathBuf) -> Self {
        Self {
            manifest,
            ..Self::default()
        }
    }

    pub(super) fn run(self) -> Outcome {
        super::use_threads(self.jobs)?;
        let (study, mut options) = (Study::load(&self.manifest)?, RunOptions::default());
        (options.out, options.no_cache) = (self.out, self.no_cache);
        options.figures = if self.no_report {
            0
        } else {
            eupnea_viewer::PLOTTED_RECORDINGS
        };
        let run = if self.slurm {
            let mut slurm = Slurm::new(vec![std::env::current_exe()?.into(), "slurm-task".into()]);
            slurm.sbatch_options = self.sbatch;
            tell("Waiting for Slurm to analyse what the cache lacks.");
            match with_progress("recordings", |progress| {
                study.run_on_slurm(&options, &slurm, progress)
            })? {
                Ok(run) => run,
                Err(deaths) => {
                    tell(format!("error: {deaths}"));
                    return Ok(false);
                }
            }
        } else {
            with_progress("recordings", |progress| study.run(&options, progress))?
        };
        report_trouble(&run);
        show(format!(
            "{}\n\n{}\n\nTables: {}",
            tally(&run),
            headline(&run),
            run.folder.display()
        ));
        if !self.no_report {
            show(format!(
                "Report: {}",
                run.save_report(&eupnea_viewer::report(&run)?)?.display()
            ));
        }
        Ok(run.failures() == 0)
    }
}

fn report_trouble(run: &eupnea_pipeline::Run) {
    run.warnings.iter().for_each(warn);
    let warnings: Vec<_> = run
        .recordings
        .iter()
        .flat_map(|one| {
            one.warnings
                .iter()
                .map(move |warning| format!("{}: {warning}", one.file))
        })
        .collect();
    warnings.iter().take(MOST_ROWS).for_each(warn);
    if warnings.len() > MOST_ROWS {
        warn(format!(
            "{} more are in the `message` column of recordings.parquet",
            warnings.len() - MOST_ROWS
        ));
    }
    run.recordings
        .iter()
        .filter_map(|one| one.failure.as_ref())
        .for_each(|failure| tell(format!("error: {failure}")));
}

fn tally(run: &eupnea_pipeline::Run) -> String {
    let sum = |count: fn(&Analysed) -> usize| run.recordings.iter().map(count).sum::<usize>();
    let (cached, breaths, beats) = (
        sum(|one| one.cached.into()),
        sum(|one| one.breaths[0]),
        sum(|one| one.beats[0]),
    );
    let parts = [
        Some(counted(run.recordings.len(), "recording")),
        (run.failures() > 0).then(|| format!("{} failed", run.failures())),
        (cached > 0).then(|| format!("{cached} from the cache")),
        (breaths > 0).then(|| {
            format!(
                "{} ({} included)",
                counted(breaths, "breath"),
                sum(|one| one.breaths[1])
            )
        }),
        (beats > 0).then(|| counted(beats, "beat")),
    ];
    format!(
        "{}: {}",
        run.title,
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    )
}

fn headline(run: &eupnea_pipeline::Run) -> String {
    let rows = eupnea_viewer::headline(&run.subjects, MOST_COLUMNS);
    let (shown, more) = rows.split_at(rows.len().min(1 + MOST_ROWS));
    aligned(shown)
        + &if more.is_empty() {
            String::new()
        } else {
            format!("\nand {} more", more.len())
        }
}
