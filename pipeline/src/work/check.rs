//! Finding what would go wrong in a run, from a look at each recording.

use super::agreement;
use super::opened::Opened;
use crate::engine::{Warnings, Windows};
use crate::error::{Error, Result, contained};
use crate::plan::{Job, Study};
use crate::threads::{Progress, one_a_thread};

/// Sizes are judged on the start of each recording: the time of so many ordinary breaths.
const EXCERPT_CYCLES: f64 = 30.0;

/// What a look at each recording of a study showed.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Checked {
    /// Why each recording that would fail would do so.
    pub failures: Vec<Error>,
    /// What is odd about the others. Each starts with the name of its file.
    pub warnings: Vec<String>,
}

impl Study {
    /// Opens every recording, and returns what would make one fail: files, channels, units and markers.
    pub fn check(&self) -> Vec<Error> {
        self.check_with_warnings(&|_, _| {}).failures
    }

    /// The same, with warnings of segments, of rates, and of impossible sizes at the start of each recording.
    pub fn check_with_warnings(&self, progress: Progress) -> Checked {
        let results = one_a_thread(&self.jobs, progress, |job| {
            contained(|| self.check_job(job))
        });
        let mut checked = Checked::default();
        for (job, result) in self.jobs.iter().zip(results) {
            match result {
                Ok(warnings) => {
                    let named = warnings
                        .iter()
                        .map(|warning| format!("{}: {warning}", job.file.name));
                    checked.warnings.extend(named);
                }
                Err(failure) => checked.failures.push(failure),
            }
        }
        checked
    }

    fn check_job(&self, job: &Job) -> Result<Vec<String>> {
        let opened = Opened::new(self, job)?;
        let preset = self.population.preset();
        let excerpt_s = EXCERPT_CYCLES * preset.cycle_s;
        let channels = opened.channels_until(excerpt_s)?;
        agreement::check(job)?;

        let products = opened.stages.run(&channels, &Windows::default());
        opened.main.failure.check()?;
        let mut doubts = Warnings::default();
        for product in products
            .map_err(|error| error.inside(&job.file.name))?
            .iter()
        {
            product.judge(preset, &mut doubts);
        }

        let mut warnings = opened.warnings.into_vec();
        for doubt in doubts.into_vec() {
            if opened.duration_s > excerpt_s {
                warnings.push(format!("in the first {excerpt_s:.0} s, {doubt}"));
            } else {
                warnings.push(doubt);
            }
        }
        Ok(warnings)
    }
}
