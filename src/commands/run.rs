use std::ffi::OsString;
use std::num::{NonZeroU16, NonZeroUsize};
use std::path::PathBuf;

use eupnea_pipeline::{Progress, Run as Finished, RunOptions, Slurm, Study};

use super::Outcome;
use crate::terminal::{aligned, counted, note, show, tell, warn, with_progress};

/// Rows of `subjects` that are printed.
const MOST_ROWS: usize = 20;
/// Warnings of recordings that are printed.
const MOST_WARNINGS: usize = 20;
/// Measures that are printed, which fit a terminal of 100 columns.
const MOST_COLUMNS: usize = 4;
/// What a shell gives for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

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
    /// The most tasks in the job array [default: 500]
    #[arg(long, value_name = "N", requires = "slurm")]
    tasks: Option<NonZeroUsize>,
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
        let study = Study::load(&self.manifest)?;
        let options = self.options();
        let run = if self.slurm {
            let slurm = self.slurm()?;
            tell("Waiting for Slurm to analyse what the cache lacks.");
            let on_slurm = |progress: Progress| study.run_on_slurm(&options, &slurm, progress);
            match with_progress("recordings", on_slurm)? {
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
        let folder = run.folder.display();
        if run.kept_earlier_results {
            show(format!(
                "{}\n\nThe earlier results in {folder} were kept.",
                tally(&run)
            ));
            return Ok(false);
        }
        show(format!(
            "{}\n\n{}\n\nTables: {folder}",
            tally(&run),
            headline(&run)
        ));
        if !self.no_report {
            let path = run.save_report(&eupnea_viewer::report(&run)?)?;
            show(format!("Report: {}", path.display()));
        }
        Ok(run.failures() == 0)
    }

    fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.out = self.out.clone();
        options.no_cache = self.no_cache;
        if !self.no_report {
            options.figures = eupnea_viewer::PLOTTED_RECORDINGS;
        }
        options
    }

    /// From here on, Ctrl-C cancels the job before it ends this program.
    fn slurm(&self) -> Result<Slurm, Box<dyn std::error::Error>> {
        let mut task = crate::launcher()?;
        task.push("slurm-task".into());
        let mut slurm = Slurm::new(task);
        slurm.sbatch_options = self.sbatch.clone();
        slurm.most_tasks = self.tasks;
        let shared = slurm.clone();
        ctrlc::set_handler(move || {
            if !shared.interrupt() {
                std::process::exit(INTERRUPTED);
            }
        })?;
        Ok(slurm)
    }
}

fn report_trouble(run: &Finished) {
    for text in &run.notes {
        note(text);
    }
    for warning in &run.warnings {
        warn(warning);
    }
    let mut warnings = Vec::new();
    for recording in &run.recordings {
        let named = |warning| format!("{}: {warning}", recording.file);
        warnings.extend(recording.warnings.iter().map(named));
    }
    for warning in warnings.iter().take(MOST_WARNINGS) {
        warn(warning);
    }
    if warnings.len() > MOST_WARNINGS {
        let more = warnings.len() - MOST_WARNINGS;
        warn(format!(
            "{more} more are in the `message` column of recordings.parquet"
        ));
    }
    for failure in run.recordings.iter().filter_map(|one| one.failure.as_ref()) {
        tell(format!("error: {failure}"));
    }
}

fn tally(run: &Finished) -> String {
    let mut cached = 0;
    let mut breaths = 0;
    let mut included = 0;
    let mut beats = 0;
    for recording in &run.recordings {
        let [own_breaths, own_included] = recording.breaths;
        let [own_beats, _] = recording.beats;
        cached += usize::from(recording.cached);
        breaths += own_breaths;
        included += own_included;
        beats += own_beats;
    }

    let mut parts = vec![counted(run.recordings.len(), "recording")];
    if run.failures() > 0 {
        parts.push(format!("{} failed", run.failures()));
    }
    if cached > 0 {
        parts.push(format!("{cached} from the cache"));
    }
    if breaths > 0 {
        parts.push(format!(
            "{} ({included} included)",
            counted(breaths, "breath")
        ));
    }
    if beats > 0 {
        parts.push(counted(beats, "beat"));
    }
    format!("{}: {}", run.title, parts.join(", "))
}

fn headline(run: &Finished) -> String {
    let rows = eupnea_viewer::headline(&run.subjects, MOST_COLUMNS);
    let (shown, more) = rows.split_at(rows.len().min(1 + MOST_ROWS));
    match more.len() {
        0 => aligned(shown),
        more => format!("{}\nand {more} more", aligned(shown)),
    }
}
