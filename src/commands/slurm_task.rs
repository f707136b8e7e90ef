use std::path::PathBuf;

use eupnea_pipeline::Study;

use super::Outcome;

/// One task of the array that `run --slurm` submits
#[derive(clap::Args)]
#[command(hide = true)]
pub(crate) struct SlurmTask {
    manifest: PathBuf,
    results: PathBuf,
    task: usize,
}

impl SlurmTask {
    pub(super) fn run(self) -> Outcome {
        // A node may show all its cores to a task that was given one.
        super::use_threads(
            std::env::var("SLURM_CPUS_ON_NODE")
                .ok()
                .and_then(|cores| cores.parse().ok()),
        )?;
        Study::load(&self.manifest)?.run_slurm_task(&self.results, self.task)?;
        Ok(true)
    }
}
