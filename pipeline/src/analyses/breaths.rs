//! `breaths`: timing and volumes.

use eupnea_analysis::breaths::{
    Breath, BreathMethod, BreathSettings, Breathing, FlowOffset, Volumes, volumes,
};
use eupnea_analysis::{Flag, Population, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::breath_sources::{self, Found};
use super::{Analyses, Analysis, Mistake, Use, word};
use crate::error::Result;
use crate::figure::{Figure, Style, axis, spread, trace};
use crate::table::columns;
use crate::units::Quantity;
use crate::work::Work;

/// Breaths that are drawn over each other in a loop.
const LOOP_BREATHS: usize = 6;
const LOOP_POINTS: usize = 60;

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Breaths {
    /// A channel of flow, positive in inspiration.
    pub flow: Option<String>,
    /// A channel that rises with volume, or a list of them to add up.
    pub volume: Option<OneOrMore>,
    /// Impedance leads, each of either polarity.
    #[schemars(length(min = 1))]
    pub impedance: Option<Vec<String>>,
    /// The EMG of an inspiratory muscle. The setup's `emg` settings apply to it, if there are any.
    pub emg: Option<String>,
    /// A throat microphone.
    pub sound: Option<String>,
    /// With `sound`: a microphone in the room, which is cancelled from it.
    pub ambient: Option<String>,
    #[serde(flatten)]
    pub settings: BreathSettings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum OneOrMore {
    One(String),
    More(#[schemars(length(min = 1))] Vec<String>),
}

columns! {
    fn timing((index, breath) => (usize, &Breath)) -> "breaths" {
        "breath", "", No, "The breath's number in its recording, from 1" => index + 1;
        "onset_s", "s", No, "When inspiration starts" => breath.onset_s;
        "ti_s", "s", Stats, "Inspiratory time" => breath.inspiration().duration_s();
        "te_s", "s", Stats, "Expiratory time, with any pause" => breath.expiration().duration_s();
        "ttot_s", "s", Stats, "Time from this onset to the next" => breath.span().duration_s();
        "rate_per_min", "1/min", Stats, "Breathing rate, as 60 / ttot_s" => breath.rate_per_min();
        "amplitude", "<unit>", Stats, "The breath's size in the signal that it was found in" => breath.amplitude;
    }
}

columns! {
    pub(crate) fn tidal((vt_ml, rate_per_min) => (Option<f64>, f64)) -> "breaths" {
        "vt_ml", "mL", Stats, "Tidal volume" => *vt_ml;
        "ve_ml_per_min", "mL/min", Stats, "Minute ventilation, as vt_ml × rate_per_min" => vt_ml.map(|vt_ml| vt_ml * rate_per_min);
    }
}

columns! {
    fn flows(found => Volumes) -> "breaths" {
        "vte_ml", "mL", Stats, "Expired volume" => found.vte_ml;
        "pif_ml_s", "mL/s", Stats, "Peak inspiratory flow" => found.pif_ml_s;
        "pef_ml_s", "mL/s", Stats, "Peak expiratory flow" => found.pef_ml_s;
        "if50_ml_s", "mL/s", Stats, "Inspiratory flow at half the tidal volume" => found.if50_ml_s;
        "ef50_ml_s", "mL/s", Stats, "Expiratory flow at half the tidal volume" => found.ef50_ml_s;
        "tptef_te", "", Stats, "Time to peak expiratory flow, over te_s" => found.tptef_te;
    }
}

columns! {
    fn lead_sizes(amplitude => Option<f64>) -> "breaths" {
        "<channel>_amplitude", "<unit>", Stats, "The peak of <channel> above the mean of its two valleys" => *amplitude;
    }
}

columns! {
    fn coverage(analysed_s => f64) -> "segments" {
        "analysed_s", "s", Sum, "The segment's length, less what is excluded and where the breathing signal is lost" => *analysed_s;
    }
}

pub(super) fn defaults(population: Population) -> BreathSettings {
    BreathSettings::new(population)
}

#[cfg(test)]
pub(super) fn declared() -> Vec<crate::Table> {
    vec![
        timing(&[]),
        tidal(&[]),
        flows(&[]),
        lead_sizes(&[]),
        breath_sources::inverted_leads(&[]),
        coverage(&[]),
    ]
}

impl Breaths {
    /// Each key that names a source of breaths, with its channels.
    pub(super) fn sources(&self) -> Vec<(&'static str, &[String])> {
        let volume = match &self.volume {
            Some(OneOrMore::One(channel)) => std::slice::from_ref(channel),
            Some(OneOrMore::More(channels)) => channels,
            None => &[],
        };
        let impedance = self.impedance.as_deref().unwrap_or_default();
        let all = [
            ("flow", self.flow.as_slice()),
            ("volume", volume),
            ("impedance", impedance),
            ("emg", self.emg.as_slice()),
            ("sound", self.sound.as_slice()),
        ];
        all.into_iter()
            .filter(|(_, channels)| !channels.is_empty())
            .collect()
    }

    pub(super) fn source(&self) -> &'static str {
        self.sources().first().map_or("", |source| source.0)
    }
}

impl Analysis for Breaths {
    fn uses(&self) -> Vec<Use<'_>> {
        let used = |key, channel| match key {
            "flow" => Use::like(key, channel, Quantity::Flow).slow(),
            "volume" | "impedance" => Use::any(key, channel).slow(),
            _ => Use::any(key, channel),
        };
        let sources = self.sources().into_iter().flat_map(|(key, channels)| {
            channels
                .iter()
                .map(move |channel| used(key, channel.as_str()))
        });
        sources
            .chain(Use::all("ambient", self.ambient.as_slice()))
            .collect()
    }

    fn mistakes(&self, _: &Analyses) -> Vec<Mistake> {
        let method = self.settings.method;
        let suits = match method {
            BreathMethod::ZeroCrossing => "flow",
            BreathMethod::Threshold => "emg",
            BreathMethod::Butterworth => "impedance",
            BreathMethod::Chebyshev => "sound",
            _ => self.source(),
        };
        let checks = [
            (
                self.sources().len() != 1,
                (
                    "",
                    "`breaths` needs exactly one source".into(),
                    "give one of `flow`, `volume`, `impedance`, `emg` and `sound`",
                ),
            ),
            (
                suits != self.source(),
                (
                    "method",
                    format!("`{}` finds breaths in `{suits}`", word(method)),
                    "leave `method` out for the default",
                ),
            ),
            (
                self.ambient.is_some() && self.sound.is_none(),
                ("ambient", "`ambient` goes with `sound`".into(), "remove it"),
            ),
        ];
        checks
            .into_iter()
            .filter_map(|(wrong, mistake)| wrong.then_some(mistake))
            .collect()
    }

    fn run(&self, work: &mut Work) -> Result<()> {
        let Found {
            mut breathing,
            name,
            unit,
            signal_unit,
            leads,
        } = breath_sources::find(self, work)?;
        for breath in &mut breathing.breaths {
            breath
                .flags
                .set(Flag::Excluded, breath.span().touches(&work.excluded));
        }
        work.warn(&name, &breathing.warnings);
        work.add_events(&breathing.events);
        work.join(
            timing(&breathing.breaths.iter().enumerate().collect::<Vec<_>>()).of_channel("", &unit),
        );
        let in_ml = unit == Quantity::Volume.unit() && ["flow", "volume"].contains(&self.source());
        let sizes = breathing
            .breaths
            .iter()
            .map(|breath| (in_ml.then_some(breath.amplitude), breath.rate_per_min()));
        work.join(tidal(&sizes.collect::<Vec<_>>()));
        work.flow = in_ml.then(|| {
            if self.flow.is_some() {
                breathing.signal.clone()
            } else {
                breathing.signal.derivative()
            }
        });
        work.signals
            .add_copy("breathing", &signal_unit, &breathing.signal);
        work.breathing = Some(breathing);
        work.join(flows(&work.each_breath(|breath| {
            work.flow
                .as_ref()
                .map(|flow| volumes(flow, breath))
                .unwrap_or_default()
        })));
        for (lead, amplitudes) in leads {
            work.join(lead_sizes(&amplitudes).of_channel(&lead.name, &lead.unit));
            work.outcome.leads.push(format!("{}_amplitude", lead.name));
        }
        let unread = unread(work);
        work.join(coverage(
            &work
                .segments
                .iter()
                .map(|segment| segment.duration_s() - shared_s(*segment, &unread))
                .collect::<Vec<_>>(),
        ));
        let figure = work
            .breathing
            .as_ref()
            .map(|breathing| marked_trace(breathing, work.excerpt(), axis(&name, &signal_unit)));
        figure.into_iter().for_each(|figure| work.plot(figure));
        let flow_at = |time_s| work.flow.as_ref().map_or(f64::NAN, |flow| flow.at(time_s));
        let points = loops(work, |_, time_s, volume_ml| (volume_ml, flow_at(time_s)));
        let figure = Figure::new("Flow–volume loops", "Volume (mL)", "Flow (mL/s)");
        work.plot(figure.with(Style::Line, "", points.into_iter().filter(|_| in_ml)));
        Ok(())
    }

    fn method(&self) -> String {
        let s = &self.settings;
        let how = match (self.source(), s.method) {
            (_, BreathMethod::ZeroCrossing) => {
                format!(
                    "at each upward zero crossing of flow, after a first-order {} Hz smoother",
                    s.zero_crossing_hz
                )
            }
            ("flow", _) => format!(
                "as lobes of inspiratory flow (smoothed to {} Hz) that reached {}% of the local volume and peak, with each onset at the foot of its flank",
                s.flow_lowpass_hz,
                percent(s.min_flow_share)
            ),
            (_, BreathMethod::Threshold) => {
                format!(
                    "where the gated, smoothed EMG envelope passed {}% of its range",
                    percent(s.threshold_share)
                )
            }
            ("emg", _) => {
                "as bursts of the EMG envelope, after the heartbeat was removed".to_owned()
            }
            ("sound", _) => format!(
                "as cycles of loudness at {}–{} Hz ({} method)",
                s.sound_band_hz[0],
                s.sound_band_hz[1],
                word(s.method)
            ),
            (source, _) => format!(
                "from trough to trough of the {source} signal (smoothed to {} Hz; {} method), for swings of at least {}% of the local size",
                s.volume_lowpass_hz,
                word(s.method),
                percent(s.min_swing_share)
            ),
        };
        let volume = match (self.source(), s.offset) {
            ("flow", FlowOffset::None) => " Volume was the trapezoid integral of flow.",
            ("flow", _) => {
                " Volume was the trapezoid integral of flow, after the sensor's offset and drift were removed."
            }
            _ => "",
        };
        format!("Breaths were found {how}.{volume}")
    }
}

fn percent(share: f64) -> f64 {
    (1e6 * share).round() / 1e4
}

/// The time in which no breath could be found or counted.
pub(super) fn unread(work: &Work) -> Vec<Span> {
    let lost = work
        .breathing
        .iter()
        .flat_map(|breathing| breathing.signal.faults.lost());
    Span::merged(lost.chain(work.excluded.iter().copied()), 0.0)
}

pub(super) fn shared_s(segment: Span, spans: &[Span]) -> f64 {
    spans
        .iter()
        .fold(0.0, |sum, span| sum + span.shared_s(segment))
}

fn marked_trace(breathing: &Breathing, span: Span, y_label: String) -> Figure {
    let marks = |time_s: fn(&Breath) -> f64| {
        let times = breathing
            .breaths
            .iter()
            .map(time_s)
            .filter(move |&time_s| span.contains(time_s));
        times.map(|time_s| (time_s, breathing.signal.at(time_s)))
    };
    Figure::over_time("Breaths", y_label)
        .with(Style::Line, "", trace(&breathing.signal, span))
        .with(Style::Dots, "onset", marks(|breath| breath.onset_s))
        .with(
            Style::Dots,
            "end of inspiration",
            marks(|breath| breath.turn_s),
        )
}

/// A few unflagged breaths as loops. `point` is given a breath, a time in it, and the mL inspired by then.
pub(super) fn loops(
    work: &Work,
    point: impl Fn(&Breath, f64, f64) -> (f64, f64),
) -> Vec<(f64, f64)> {
    let mut chosen: Vec<_> = work
        .breaths()
        .iter()
        .filter(|breath| breath.flags.is_empty())
        .collect();
    if chosen.is_empty() {
        chosen.extend(work.breaths());
    }
    let mut points = Vec::new();
    for breath in spread(&chosen, LOOP_BREATHS) {
        let (step_s, mut volume_ml) = (breath.active().duration_s() / LOOP_POINTS as f64, 0.0);
        for time_s in (0..=LOOP_POINTS).map(|step| breath.onset_s + step as f64 * step_s) {
            points.push(point(breath, time_s, volume_ml));
            volume_ml += work
                .flow
                .as_ref()
                .map_or(0.0, |flow| flow.at(time_s + step_s / 2.0) * step_s);
        }
        points.push((f64::NAN, f64::NAN));
    }
    points
}
