//! The five sources of breaths, each handed to its detector.

use std::sync::Arc;

use eupnea_analysis::breaths::{self, BreathMethod, Breathing};
use eupnea_analysis::muscle::{EcgRemoval, EmgSettings};
use eupnea_analysis::{Signal, Source};

use super::breaths::Breaths;
use super::emg;
use crate::error::{Error, Result};
use crate::units::Quantity;
use crate::work::{Feed, Work};

pub(super) struct Found {
    pub breathing: Breathing,
    /// What to call the signal.
    pub name: String,
    /// The unit of a breath's amplitude, and of the signal.
    pub unit: String,
    pub signal_unit: String,
    /// Each lead or band, with its amplitude in each breath.
    pub leads: Vec<(Feed, Vec<Option<f64>>)>,
}

impl Found {
    fn new(breathing: Breathing, name: &str, unit: &str) -> Self {
        Self {
            breathing,
            name: name.to_owned(),
            unit: unit.to_owned(),
            signal_unit: unit.to_owned(),
            leads: Vec::new(),
        }
    }
}

pub(super) fn find(spec: &Breaths, work: &mut Work) -> Result<Found> {
    let no_source = || Error::new("`breaths` has no source; name one");
    let (source, channels) = spec.sources().into_iter().next().ok_or_else(no_source)?;
    match source {
        "flow" => from_flow(spec, &channels[0], work),
        "emg" => from_emg(spec, &channels[0], work),
        "sound" => from_sound(spec, &channels[0], work),
        _ => from_leads(
            spec,
            &channels.iter().map(String::as_str).collect::<Vec<_>>(),
            work,
        )?
        .ok_or_else(no_source),
    }
}

fn from_flow(spec: &Breaths, channel: &str, work: &mut Work) -> Result<Found> {
    let feed = work.feed(channel, Some(Quantity::Flow))?;
    let found = Found::new(
        breaths::from_flow(&work.slow(&feed), &spec.settings),
        &feed.name,
        &feed.unit,
    );
    if feed.unit == Quantity::Flow.unit() {
        return Ok(Found {
            unit: Quantity::Volume.unit().to_owned(),
            ..found
        });
    }
    work.warn(
        &feed.name,
        [format!(
            "it has no unit of flow, so volumes are null; give it a `unit` such as {}",
            Quantity::Flow.examples()
        )],
    );
    Ok(Found {
        unit: if feed.unit.is_empty() {
            String::new()
        } else {
            format!("{}·s", feed.unit)
        },
        ..found
    })
}

fn from_leads(spec: &Breaths, names: &[&str], work: &mut Work) -> Result<Option<Found>> {
    let feeds = work.alike(names, spec.volume.is_some().then_some(Quantity::Volume))?;
    let signals: Vec<_> = feeds.iter().map(|feed| work.slow(feed)).collect();
    let signals: Vec<_> = signals.iter().map(Arc::as_ref).collect();
    let found = if spec.volume.is_some() {
        Signal::sum(signals.iter().copied()).map(|sum| {
            let breathing = breaths::from_volume(&sum, &spec.settings);
            let amplitudes = signals
                .iter()
                .map(|band| breaths::lead_amplitudes(band, &breathing.breaths, &spec.settings))
                .collect();
            (breathing, amplitudes)
        })
    } else {
        breaths::from_impedance(&signals, &spec.settings).map(|leads| {
            work.join(polarities(&feeds, &leads.inverted, work.segments.len()));
            (leads.breathing, leads.amplitudes)
        })
    };
    Ok(found.map(|(breathing, amplitudes): (_, Vec<_>)| Found {
        leads: feeds.iter().cloned().zip(amplitudes).collect(),
        ..Found::new(
            breathing,
            &if names.len() > 2 {
                format!("sum of {}", names.len())
            } else {
                names.join(" + ")
            },
            &feeds[0].unit,
        )
    }))
}

crate::table::columns! {
    pub(super) fn inverted_leads(names => String) -> "segments" {
        "inverted_leads", "", Same, "The impedance leads that fall with inspiration, joined by `;`" => names.as_str();
    }
}

fn polarities(feeds: &[Feed], inverted: &[bool], segments: usize) -> crate::Table {
    let names: Vec<_> = feeds
        .iter()
        .zip(inverted)
        .filter(|(_, inverted)| **inverted)
        .map(|(feed, _)| feed.name.as_str())
        .collect();
    inverted_leads(&vec![names.join(";"); segments])
}

fn too_slow(work: &Work, feed: &Feed, band: &str) -> Error {
    Error::new(format!(
        "{}: `{}` has {} Hz, which is too slow for {band}; check `rate_hz` and `from`",
        work.job.file.name,
        feed.name,
        feed.rate_hz()
    ))
}

fn from_emg(spec: &Breaths, channel: &str, work: &mut Work) -> Result<Found> {
    let (feed, stated) = (
        work.feed(channel, None)?,
        work.job.setup.analyses.emg.as_ref(),
    );
    let mut settings = stated.map_or_else(
        || EmgSettings::new(work.study.population),
        |emg| emg.settings.clone(),
    );
    if spec.settings.method == BreathMethod::Threshold {
        settings.ecg_removal = EcgRemoval::Gate;
    }
    let cleaned = emg::clean(
        work,
        &feed,
        stated.and_then(|emg| emg.ecg.as_deref()),
        &settings,
    )?
    .ok_or_else(|| too_slow(work, &feed, "EMG"))?;
    Ok(Found::new(
        breaths::from_emg(&cleaned.activity, &spec.settings),
        &feed.name,
        &feed.unit,
    ))
}

fn from_sound(spec: &Breaths, channel: &str, work: &mut Work) -> Result<Found> {
    let (throat, room) = (
        work.feed(channel, None)?,
        spec.ambient
            .as_ref()
            .map(|room| work.feed(room, None))
            .transpose()?,
    );
    if let Some(room) = room
        .as_ref()
        .filter(|room| room.rate_hz() != throat.rate_hz())
    {
        work.warn(
            &room.name,
            ["its rate is not the throat microphone's, so the room is not cancelled; record both at one rate"],
        );
    }
    let found = breaths::from_sound(
        &throat,
        room.as_ref().map(|room| room as &dyn Source),
        &work.job.setup.reduce,
        &spec.settings,
    );
    let breathing = found.ok_or_else(|| too_slow(work, &throat, "breath sound"))?;
    work.add_faults(&throat.name, &breathing.signal.faults);
    Ok(Found::new(breathing, &throat.name, &throat.unit))
}
