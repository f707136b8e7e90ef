//! `breaths`: timing and volumes.

mod columns;
mod found;
mod sound;
mod sources;

use std::sync::Arc;

use eupnea_analysis::breaths::{Breath, BreathMethod, BreathSettings, FlowOffset, running_volume};
use eupnea_analysis::{Population, Preset, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use self::columns::set_tidal_volumes;
pub(crate) use self::found::{Found, has_sizes};
pub(crate) use self::sources::Source;
use super::shared::plausible::Expected;
use super::shared::{OneOrMore, muscle, word};
use crate::engine::{
    Analysis, DerivedSignal, Inputs, LoopAxes, LoopAxis, Mistake, Needs, Others, Rows, Warnings,
    Windows,
};
use crate::error::Result;
use crate::figure::{Figure, Style, axis, trace};

/// The names of the derived signals: what the breaths were found in, and the integral of a flow.
pub(crate) const BREATHING: &str = "breathing";
pub(crate) const VOLUME: &str = "volume";
/// With more clipped breaths than this, the sizes of the rest no longer stand for all.
const MOST_CLIPPED_SHARE: f64 = 0.05;

/// Finds breaths in one of `flow`, `volume`, `impedance`, `co2`, `emg` and `sound`.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Breaths {
    /// A channel of flow, positive in inspiration.
    flow: Option<String>,
    /// A channel that rises with volume, or a list of them to add up.
    volume: Option<OneOrMore>,
    /// Impedance leads, each of either polarity.
    #[schemars(length(min = 1))]
    impedance: Option<Vec<String>>,
    /// CO2 at the airway, in any unit.
    co2: Option<String>,
    /// The EMG of an inspiratory muscle. The setup's `emg` settings apply to it, if there are any.
    emg: Option<String>,
    /// A throat microphone.
    sound: Option<String>,
    /// With `sound`: a microphone in the room, which is cancelled from it.
    ambient: Option<String>,
    #[serde(flatten)]
    settings: BreathSettings,
}

impl Breaths {
    /// Each source that is named. A sound manifest names one.
    fn sources(&self) -> Vec<Source<'_>> {
        let room = self.ambient.as_deref();
        let all = [
            self.flow.as_deref().map(Source::Flow),
            self.volume
                .as_ref()
                .map(|bands| Source::Volume(bands.as_slice())),
            self.impedance.as_deref().map(Source::Impedance),
            self.co2.as_deref().map(Source::Co2),
            self.emg.as_deref().map(Source::Emg),
            self.sound
                .as_deref()
                .map(|throat| Source::Sound { throat, room }),
        ];
        all.into_iter().flatten().collect()
    }

    pub(crate) fn source(&self) -> Option<Source<'_>> {
        self.sources().first().copied()
    }

    /// The key of the only source that the method suits, if it is a classic one.
    fn source_of_method(&self) -> Option<&'static str> {
        match self.settings.method {
            BreathMethod::ZeroCrossing => Some("flow"),
            BreathMethod::Threshold => Some("emg"),
            BreathMethod::Butterworth => Some("impedance"),
            BreathMethod::Chebyshev => Some("sound"),
            _ => None,
        }
    }

    fn how_found(&self, source: Source) -> String {
        let settings = &self.settings;
        let method = word(settings.method);
        match (source, settings.method) {
            (_, BreathMethod::ZeroCrossing) if settings.zero_crossing_hz == 0.0 => {
                "at each upward zero crossing of flow".to_owned()
            }
            (_, BreathMethod::ZeroCrossing) => format!(
                "at each upward zero crossing of flow, after a first-order {} Hz smoother with no phase shift",
                settings.zero_crossing_hz
            ),
            (Source::Flow(_), _) => format!(
                "as lobes of inspiratory flow (smoothed to {} Hz) that reached {}% of the local \
                 volume and peak, with each onset at the foot of its flank",
                settings.flow_lowpass_hz,
                percent(settings.min_flow_share)
            ),
            (_, BreathMethod::Threshold) => format!(
                "where the smoothed, trailing RMS of the gated EMG passed {}% of its range in each {} s",
                percent(settings.threshold_share),
                settings.threshold_range_s
            ),
            (Source::Co2(_), _) => format!(
                "as falls of CO2 that reached {}% of the local size, with each onset where CO2 left its plateau",
                percent(settings.min_swing_share)
            ),
            (Source::Emg(_), _) => {
                "as bursts of the EMG envelope, after the heartbeat was removed".to_owned()
            }
            (Source::Sound { .. }, _) => {
                let [low_hz, high_hz] = settings.sound_band_hz;
                format!("as cycles of loudness at {low_hz}–{high_hz} Hz ({method} method)")
            }
            _ => format!(
                "from trough to trough of the {} signal (smoothed to {} Hz; {method} method), \
                 for swings of at least {}% of the local size",
                source.key(),
                settings.volume_lowpass_hz,
                percent(settings.min_swing_share)
            ),
        }
    }
}

/// A share in per cent, without the digits that binary fractions add.
pub(super) fn percent(share: f64) -> f64 {
    (1e6 * share).round() / 1e4
}

impl Analysis for Breaths {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(BreathSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        use self::columns::*;
        let mut tables = vec![
            timing(&[]),
            tidal(&[]),
            flows(&[]),
            shapes(&[]),
            of_flow(&[]),
            offsets(&[]),
            lead_sizes(&[]),
            counted(&[]),
            polarities(&[]),
            coverage(&[]),
            sound::figures(&[]),
        ];
        tables.extend(variations());
        tables
    }

    fn declare(&self, needs: &mut Needs) {
        for source in self.sources() {
            source.declare(needs);
        }
    }

    fn mistakes(&self, _: &Others) -> Vec<Mistake> {
        let mut mistakes = Vec::new();
        if self.sources().len() != 1 {
            let remedy = "give one of `flow`, `volume`, `impedance`, `co2`, `emg` and `sound`";
            mistakes.push(Mistake::new(
                "",
                "`breaths` needs exactly one source",
                remedy,
            ));
        }
        if let Some(suited) = self.source_of_method()
            && self.source().map(Source::key) != Some(suited)
        {
            let cause = format!(
                "`{}` finds breaths in `{suited}`",
                word(self.settings.method)
            );
            mistakes.push(Mistake::new(
                "method",
                cause,
                "leave `method` out for the default",
            ));
        }
        if self.settings.btps.is_some() && self.flow.is_none() {
            mistakes.push(Mistake::new(
                "btps",
                "`btps` corrects `flow`, and no other source",
                "remove it",
            ));
        }
        if self.ambient.is_some() && self.sound.is_none() {
            mistakes.push(Mistake::new(
                "ambient",
                "`ambient` goes with `sound`",
                "remove it",
            ));
        }
        mistakes
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let source = self.source().ok_or_else(sources::no_channel)?;
        let mut settings = self.settings.clone();
        settings.stillness = inputs.stillness().clone();
        settings.corrections = inputs.breath_corrections().clone();
        source.find(inputs, &settings)
    }

    fn judge(&self, found: &Found, preset: &Preset, warnings: &mut Warnings) {
        let breaths = found.in_valid_time(found.breaths());
        let volumes_ml = breaths.filter_map(|breath| found.tidal_ml(breath));
        warnings.about_any(
            &found.name,
            Expected::tidal_volume(preset).doubt(volumes_ml),
        );
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        for warning in &found.breathing.warnings {
            out.warnings.about(&found.name, warning);
        }
        let valid = || found.in_valid_time(found.breaths());
        let clipped = valid().filter(|breath| !has_sizes(breath)).count();
        if clipped as f64 > MOST_CLIPPED_SHARE * valid().count() as f64 {
            let warning = format!(
                "{clipped} of {} breaths are clipped, so they have timing but no sizes. They are \
                 likely the largest, which leaves mean volume and ventilation too low; look at them in `eupnea view`",
                valid().count()
            );
            out.warnings.about(&found.name, warning);
        }
        out.add_events(&found.breathing.events);

        let numbered: Vec<_> = found.breaths().iter().enumerate().collect();
        let breaths = out.start_breaths(found.breaths());
        breaths
            .columns
            .join(columns::timing(&numbered).of_channel("", &found.amplitude_unit));
        set_tidal_volumes(breaths, &found.each(|breath| found.tidal_ml(breath)));
        breaths.varying = columns::varying();
        let (flows, shapes): (Vec<_>, Vec<_>) =
            found.each(|breath| found.flows(breath)).into_iter().unzip();
        out.add(columns::flows(&flows));
        out.add(columns::shapes(&shapes));
        if let Some(in_flow) = found.in_flow() {
            out.add(columns::of_flow(&in_flow));
        }
        if let Some(offsets_ml_s) = found.offsets_ml_s() {
            out.add(columns::offsets(&offsets_ml_s));
        }
        for lead in &found.leads {
            out.add(columns::lead_sizes(&lead.amplitudes).of_channel(&lead.name, &lead.unit));
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        if let Some(inverted) = &found.inverted {
            out.add(columns::polarities(&windows.each(|_| inverted.join(";"))));
        }
        let analysed_s = windows.each(|time| time.intersection(&found.valid).duration_s());
        out.add(columns::coverage(&analysed_s));
        if let Some(sounds) = &found.sounds {
            sounds.write(windows, out);
        }
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        let excerpt = found.excerpt(inputs);
        let mut figures = Vec::from_iter(found.muscle.iter().map(|own| muscle::plot(own, excerpt)));
        // Flow and CO2 are hardly changed before breaths are found, and the report shows them raw.
        if !matches!(self.source(), Some(Source::Flow(_) | Source::Co2(_))) {
            figures.push(marked_trace(found, excerpt));
        }
        figures.extend(
            found
                .sounds
                .as_ref()
                .and_then(|sounds| sounds.plot(inputs.windows)),
        );
        if let Some(flow) = found.flow() {
            let loops = found.loops(|moment| (moment.volume_ml, flow.at(moment.time_s)));
            let figure = Figure::new("Flow–volume loops", "Volume (mL)", "Flow (mL/s)");
            figures.push(figure.with(Style::Line, "", loops));
        }
        figures
    }

    fn signals(&self, found: &Found, _: &Inputs) -> Vec<DerivedSignal> {
        let mut signals = found
            .muscle
            .as_deref()
            .map(muscle::signals)
            .unwrap_or_default();
        let breathing = Arc::new(found.breathing.signal.clone());
        signals.push(DerivedSignal::new(BREATHING, &found.signal_unit, breathing));
        if let Some(Source::Flow(_)) = self.source() {
            let volume = running_volume(&found.breathing.signal, found.breaths());
            signals.push(DerivedSignal::new(
                VOLUME,
                &found.amplitude_unit,
                Arc::new(volume),
            ));
        }
        signals
    }

    fn loop_axes(&self) -> Vec<LoopAxes> {
        vec![LoopAxes {
            title: "Flow–volume",
            x: LoopAxis::Volume,
            y: LoopAxis::Flow,
        }]
    }

    fn method(&self) -> String {
        let Some(source) = self.source() else {
            return String::new();
        };
        let volume = match (source, self.settings.offset) {
            (Source::Flow(_), FlowOffset::None) => " Volume was the trapezoid integral of flow.",
            (Source::Flow(_), FlowOffset::Auto) => {
                " Volume was the trapezoid integral of flow. The sensor's own zero was kept where \
                 breaths balanced on it or flow rested at it; elsewhere its offset and drift were removed."
            }
            (Source::Volume(_) | Source::Impedance(_), _) => {
                " Breaths whose troughs wandered were flagged as movement."
            }
            (Source::Flow(_), _) => {
                " Volume was the trapezoid integral of flow, after the sensor's offset and drift \
                 were removed."
            }
            _ => "",
        };
        let gas = self.settings.btps.map(|btps| {
            format!(
                " Flow was corrected to BTPS, by {:.3} in inspiration and {:.3} in expiration.",
                btps.inspired_factor(),
                btps.expired_factor()
            )
        });
        format!(
            "Breaths were found {}.{volume}{}",
            self.how_found(source),
            gas.unwrap_or_default()
        )
    }
}

fn marked_trace(found: &Found, span: Span) -> Figure {
    let signal = &found.breathing.signal;
    let marks = |time_s: fn(&Breath) -> f64| {
        let times_s = found.breaths().iter().map(time_s);
        let shown = times_s.filter(move |&time_s| span.contains(time_s));
        shown.map(|time_s| (time_s, signal.at(time_s)))
    };
    Figure::over_time("Breaths", axis(&found.name, &found.signal_unit))
        .with(Style::Line, "", trace(signal, span))
        .with(Style::Dots, "onset", marks(|breath| breath.onset_s))
        .with(
            Style::Dots,
            "end of inspiration",
            marks(|breath| breath.turn_s),
        )
}
