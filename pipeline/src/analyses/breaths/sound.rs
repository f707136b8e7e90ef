//! Breath sound against the pauses between its bursts, in each segment.

use eupnea_analysis::breaths::{BreathSettings, BreathSound, Breathing, SoundComparer};
use rayon::prelude::*;

use crate::analyses::shared::spectra::{decibels, power_axis};
use crate::channels::Feed;
use crate::engine::{Rows, Windows};
use crate::figure::{Figure, Style, outline};
use crate::table::cells::Ratio;
use crate::table::columns;

/// The plot runs to this many times the top of the band.
const PLOTTED_BANDS: f64 = 2.0;

pub(super) struct Sounds {
    pub throat: Feed,
    /// Whether a second microphone heard the room.
    pub has_room: bool,
    /// For each window, unless it has too few bursts or pauses.
    each: Vec<Option<BreathSound>>,
    plotted_hz: f64,
}

fn over_bursts(sound: &Option<BreathSound>, figure: fn(&BreathSound) -> Option<f64>) -> Ratio {
    let mean = |sound: &BreathSound| Ratio::mean(figure(sound), sound.bursts_s);
    sound.as_ref().map(mean).unwrap_or_default()
}

columns! {
    pub(super) fn figures(sound => Option<BreathSound>) -> "segments" {
        "sound_peak_hz", "Hz", Terms, "Where in its band breath sound has the most power beyond that of the pauses"
            => over_bursts(sound, |sound| Some(sound.peak_hz));
        "sound_snr", "", Terms, "The mean amplitude of breath sound in its band, over that of the pauses"
            => over_bursts(sound, |sound| sound.snr);
        "sound_low_hz", "Hz", Terms, "The lower end of the run around the peak in which breath sound has over twice the amplitude of the pauses"
            => over_bursts(sound, |sound| sound.range_hz.map(|[low_hz, _]| low_hz));
        "sound_high_hz", "Hz", Terms, "The upper end of that run"
            => over_bursts(sound, |sound| sound.range_hz.map(|[_, high_hz]| high_hz));
    }
}

impl Sounds {
    pub(super) fn of(
        throat: Feed,
        has_room: bool,
        breathing: &Breathing,
        settings: &BreathSettings,
        windows: &Windows,
    ) -> Self {
        let comparer = SoundComparer::new(&throat, breathing, settings);
        let each = windows
            .times
            .par_iter()
            .map(|time| comparer.compare(time))
            .collect();
        let [_, high_hz] = settings.sound_band_hz;
        Self {
            throat,
            has_room,
            each,
            plotted_hz: PLOTTED_BANDS * high_hz,
        }
    }

    pub(super) fn write(&self, windows: &Windows, out: &mut Rows) {
        out.add(figures(&self.each));
        let named = windows.names.iter().zip(&self.each);
        let too_short: Vec<_> = named
            .filter(|(_, sound)| sound.is_none())
            .map(|(name, _)| name)
            .collect();
        let warning = format!(
            "`{}` has too few bursts or pauses here to compare, so the sound's figures are null; lengthen the segment",
            self.throat.name
        );
        out.warnings.about_windows(&too_short, warning);
    }

    /// Of the window with the most breath sound.
    pub(super) fn plot(&self, windows: &Windows) -> Option<Figure> {
        let named = windows.names.iter().zip(&self.each);
        let measured = named.filter_map(|(name, sound)| Some((name, sound.as_ref()?)));
        let (name, sound) = measured.max_by(|(_, a), (_, b)| a.bursts_s.total_cmp(&b.bursts_s))?;
        let curve = |spectrum| {
            let mut points = decibels(spectrum);
            points.retain(|&(hz, _)| hz <= self.plotted_hz);
            outline(&points)
        };
        let figure = Figure::new(
            windows.titled("Breath sound and pauses", name),
            "Frequency (Hz)",
            power_axis(&self.throat.unit),
        );
        Some(
            figure
                .with(Style::Faint, "pauses", curve(&sound.pauses))
                .with(Style::Line, "breaths", curve(&sound.bursts)),
        )
    }
}
