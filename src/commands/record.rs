use std::io::stdin;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use eupnea_acquire::{Error, Recorder, Session, Status, Step, Summary};

use super::Outcome;
use crate::monitor;
use crate::terminal::{show, tell, warn};

/// Record a session from a device into the store
#[derive(clap::Args)]
#[command(after_help = "While it records, the space bar sets a marker, and q or Ctrl-C finishes.")]
pub(crate) struct Record {
    /// The session file
    #[arg(value_name = "SESSION.yaml")]
    session: PathBuf,
    /// The store's folder
    #[arg(long, value_name = "STORE")]
    out: PathBuf,
    /// The recording's name, in place of the session's
    #[arg(long)]
    name: Option<String>,
}

impl Record {
    pub(super) fn run(self) -> Outcome {
        let mut session: Session = eupnea_pipeline::read_yaml(&self.session)?;
        if let Some(name) = self.name {
            session.name = name;
        }
        let device = session
            .open_device(self.session.parent().unwrap_or(Path::new("")))
            .map_err(|error| format!("{}: {error}", self.session.display()))?;
        let mut recorder = Recorder::new(&session, device, &self.out)?;
        recorder.calibrate(ask)?;

        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = interrupted.clone();
        ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed))?;
        let live = recorder.start()?;
        monitor::until_the_end(&session.name, &live, &interrupted);
        live.stop();
        tell("Finishing: the journal is becoming Parquet.");
        Ok(conclude(&live.finish()?))
    }
}

fn ask(step: &Step) -> Result<(), Error> {
    if let Some(cause) = &step.retry {
        warn(format!("`{}` was not calibrated: {cause}", step.channel));
    }
    tell(format!(
        "Apply {} {} to `{}`, hold it steady, and press Enter.",
        step.value, step.unit, step.channel
    ));
    match stdin().read_line(&mut String::new()) {
        Ok(1..) => Ok(()),
        _ => Err(Error::new(
            "calibration needs an operator; run in a terminal, or give the channel a `scale`",
        )),
    }
}

/// Says how the recording ended, and returns whether all is well.
fn conclude(summary: &Summary) -> bool {
    let folder = summary.folder.display();
    if let Some(fault) = &summary.fault {
        tell(format!("error: {fault}"));
    }
    if !summary.finished {
        tell(
            "The samples so far are kept in the journal, which every command reads. \
             `eupnea convert` makes Parquet of it.",
        );
    }
    for damage in &summary.damage {
        warn(format!("{folder}: {damage}"));
    }
    for warning in &summary.status.warnings {
        warn(warning);
    }
    warn_of_clipping(&summary.status);
    show(format!(
        "{folder}: {}",
        monitor::status_line(&summary.status)
    ));
    for (name, value) in &summary.status.notes {
        // Text is shown without its quotes.
        match value.as_str() {
            Some(text) => show(format!("{name}: {text}")),
            None => show(format!("{name}: {value}")),
        }
    }
    summary.fault.is_none() && summary.damage.is_empty()
}

fn warn_of_clipping(status: &Status) {
    for level in status.levels.iter().filter(|level| level.clipped > 0) {
        warn(format!(
            "`{}` was clipped in {} samples; use a wider `range`, or less gain",
            level.name, level.clipped
        ));
    }
}
