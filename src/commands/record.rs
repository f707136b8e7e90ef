use std::io::{IsTerminal, stderr, stdin};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use eupnea_acquire::{Error, Recorder, Session, Step, Summary};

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
        session.name = self.name.unwrap_or(session.name);
        let device = session
            .open_device(self.session.parent().unwrap_or(Path::new("")))
            .map_err(|error| format!("{}: {error}", self.session.display()))?;
        let mut recorder = Recorder::new(&session, device, &self.out)?;
        recorder.calibrate(ask)?;

        let interrupted = Arc::new(AtomicBool::new(false));
        let flag = interrupted.clone();
        ctrlc::set_handler(move || flag.store(true, Ordering::Relaxed))?;
        let live = recorder.start()?;
        // A screen that fails must not end the recording.
        if !(stderr().is_terminal()
            && stdin().is_terminal()
            && monitor::on_screen(&session.name, &live, &interrupted).is_ok())
        {
            monitor::in_lines(&session.name, &live, &interrupted);
        }
        live.stop();
        tell("Finishing: the journal is becoming Parquet.");
        Ok(conclude(&live.finish()?))
    }
}

fn ask(step: &Step) -> Result<(), Error> {
    step.retry
        .iter()
        .for_each(|cause| warn(format!("`{}` was not calibrated: {cause}", step.channel)));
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

fn conclude(
    Summary {
        folder,
        status,
        fault,
        finished,
        ..
    }: &Summary,
) -> bool {
    fault
        .iter()
        .for_each(|fault| tell(format!("error: {fault}")));
    if !finished {
        tell(
            "The samples so far are kept in the journal, which every command reads. `eupnea convert` makes Parquet of it.",
        );
    }
    for level in status.levels.iter().filter(|level| level.clipped > 0) {
        warn(format!(
            "`{}` was clipped in {} samples; use a wider `range`, or less gain",
            level.name, level.clipped
        ));
    }
    show(format!(
        "{}: {}",
        folder.display(),
        monitor::status_line(status)
    ));
    status.notes.iter().for_each(|(name, value)| {
        show(format!(
            "{name}: {}",
            value
                .as_str()
                .map_or_else(|| value.to_string(), str::to_owned)
        ))
    });
    fault.is_none()
}
