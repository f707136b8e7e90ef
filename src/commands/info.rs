use std::path::PathBuf;

use eupnea_formats::{Channel, Event, Recording};
use serde_json::json;

use super::Outcome;
use crate::read_flags::ReadFlags;
use crate::terminal::{aligned, show, warn};

const MOST_EVENTS: usize = 40;

/// Show a recording's format, start, channels and events
#[derive(clap::Args)]
pub(crate) struct Info {
    /// A file, or a recording's folder in a store
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    read: ReadFlags,
}

impl Info {
    pub(super) fn run(self) -> Outcome {
        let recording = eupnea_formats::open_with(&self.file, &self.read.options())?;
        for warning in recording
            .warnings()
            .iter()
            .chain(&recording.checksum_warnings()?)
        {
            warn(format!("{}: {warning}", self.file.display()));
        }
        show(if self.json {
            as_json(&recording)
        } else {
            as_text(&recording)
        });
        Ok(true)
    }
}

fn as_json(recording: &Recording) -> String {
    let channel = |c: &Channel| json!({"name": c.name, "unit": c.unit, "rate_hz": c.rate_hz, "samples": c.samples});
    let channels: Vec<_> = recording.channels().iter().map(channel).collect();
    format!(
        "{:#}",
        json!({"format": recording.format(), "start": recording.start(), "channels": channels, "events": recording.events()})
    )
}

fn as_text(recording: &Recording) -> String {
    let table = |header: &[&str], rows: Vec<Vec<String>>| {
        aligned(
            &[
                vec![header.iter().map(|name| name.to_string()).collect()],
                rows,
            ]
            .concat(),
        )
    };
    let channel = |(c, number): (&Channel, usize)| {
        vec![
            number.to_string(),
            c.name.clone(),
            c.unit.clone(),
            (c.rate_hz as f32).to_string(),
            c.samples.to_string(),
        ]
    };
    let event = |e: &Event| {
        vec![
            format!("{:.3}", e.time_s),
            e.duration_s
                .map(|duration_s| format!("{duration_s:.3}"))
                .unwrap_or_default(),
            e.label.clone(),
        ]
    };
    let (start, events) = (
        recording.start().unwrap_or("not stated"),
        recording.events(),
    );
    let mut parts = vec![
        format!(
            "format    {}\nstart     {start}\nduration  {} s",
            recording.format(),
            recording.duration_s() as f32
        ),
        table(
            &["channel", "name", "unit", "rate_hz", "samples"],
            recording.channels().iter().zip(1..).map(channel).collect(),
        ),
    ];
    parts.extend((!events.is_empty()).then(|| {
        table(
            &["time_s", "duration_s", "event"],
            events.iter().take(MOST_EVENTS).map(event).collect(),
        )
    }));
    parts.extend((events.len() > MOST_EVENTS).then(|| {
        format!(
            "and {} more events; --json lists them all",
            events.len() - MOST_EVENTS
        )
    }));
    parts.join("\n\n")
}
