use std::path::PathBuf;

use eupnea_formats::{Channel, Event, Finding, Recording};
use serde_json::{Value, json};

use super::Outcome;
use crate::read_flags::ReadFlags;
use crate::terminal::{aligned, show, warn};

/// More events than this are counted, and listed only in JSON.
const MOST_EVENTS: usize = 40;

/// Show a recording's format, start, channels and events, and how a table was read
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
        let checksum_warnings = recording.checksum_warnings()?;
        for warning in recording.warnings().iter().chain(&checksum_warnings) {
            warn(format!("{}: {warning}", self.file.display()));
        }
        if self.json {
            show(as_json(&recording));
        } else {
            show(as_text(&recording));
        }
        Ok(true)
    }
}

fn as_json(recording: &Recording) -> String {
    let channels: Vec<Value> = recording.channels().iter().map(channel_as_json).collect();
    let about = json!({
        "format": recording.format(),
        "start": recording.start(),
        "channels": channels,
        "events": recording.events(),
        "findings": recording.findings(),
    });
    format!("{about:#}")
}

fn channel_as_json(channel: &Channel) -> Value {
    json!({
        "name": channel.name,
        "unit": channel.unit,
        "rate_hz": channel.rate_hz,
        "samples": channel.samples,
    })
}

fn as_text(recording: &Recording) -> String {
    let mut paragraphs = vec![overview(recording)];
    if !recording.findings().is_empty() {
        paragraphs.push(finding_table(recording.findings()));
    }
    paragraphs.push(channel_table(recording.channels()));
    let events = recording.events();
    let (listed, unlisted) = events.split_at(events.len().min(MOST_EVENTS));
    if !listed.is_empty() {
        paragraphs.push(event_table(listed));
    }
    if !unlisted.is_empty() {
        let more = unlisted.len();
        paragraphs.push(format!("and {more} more events; --json lists them all"));
    }
    paragraphs.join("\n\n")
}

fn overview(recording: &Recording) -> String {
    let format = recording.format();
    let start = recording.start().unwrap_or("not stated");
    let duration_s = short(recording.duration_s());
    format!(
        "format    {format}\n\
         start     {start}\n\
         duration  {duration_s} s"
    )
}

fn finding_table(findings: &[Finding]) -> String {
    let row = |finding: &Finding| vec![finding.topic.to_owned(), finding.text.clone()];
    aligned(&findings.iter().map(row).collect::<Vec<_>>())
}

fn channel_table(channels: &[Channel]) -> String {
    let mut rows = vec![header(&["channel", "name", "unit", "rate_hz", "samples"])];
    for (index, channel) in channels.iter().enumerate() {
        rows.push(vec![
            (index + 1).to_string(),
            channel.name.clone(),
            channel.unit.clone(),
            short(channel.rate_hz),
            channel.samples.to_string(),
        ]);
    }
    aligned(&rows)
}

fn event_table(events: &[Event]) -> String {
    let mut rows = vec![header(&["time_s", "duration_s", "event"])];
    for event in events {
        rows.push(vec![
            to_the_millisecond(event.time_s),
            event.duration_s.map(to_the_millisecond).unwrap_or_default(),
            event.label.clone(),
        ]);
    }
    aligned(&rows)
}

fn header(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

/// A number to about seven digits, which hides the rounding errors of an `f64`.
fn short(number: f64) -> String {
    (number as f32).to_string()
}

fn to_the_millisecond(time_s: f64) -> String {
    format!("{time_s:.3}")
}
