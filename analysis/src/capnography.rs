//! End-tidal and inspired CO2, and how late a gas analyser is.

use crate::breaths::{Breath, BreathSettings, from_co2};
use crate::dsp::peaks::{crossing, leading};
use crate::dsp::stats::{mean, median, quantile, wide};
use crate::settings::settings;
use crate::signal::finite;
use crate::{Flag, Signal, Span};

/// Falls that lie within this share of an ordinary breath of one delay agree on it.
const AGREEING_CYCLES: f64 = 0.1;
/// In even breathing a delay fits as well one breath later, so the shortest with this share of the best count wins.
const NEARLY_BEST_SHARE: f64 = 0.8;
/// A delay is known only if this share of the breaths agree on it.
const LEAST_AGREEING_SHARE: f64 = 0.5;
/// A breath whose CO2 rises by under this share of the usual rise, at that quantile, has no capnogram.
const LEAST_RISE_SHARE: f64 = 0.2;
const USUAL_RISE_QUANTILE: f64 = 0.9;

settings! {
    /// How CO2 is measured.
    CapnographySettings |preset| {
        /// CO2 is averaged over this long before its highest and lowest are taken.
        window_s: f64 = 0.05_f64.min(preset.cycle_s / 20.0),
        /// The longest delay of the analyser that is looked for.
        #[schemars(range(max = 60))]
        max_delay_s: f64 = 10.0,
    }
}

/// The CO2 of one breath, in the unit of its signal.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Gases {
    /// The highest in expiration.
    pub end_tidal: Option<f64>,
    /// The lowest in inspiration.
    pub inspired: Option<f64>,
    /// Why the values are null.
    pub flag: Option<Flag>,
}

/// Measures a breath in CO2 that is `delay_s` late.
pub fn measure(
    breath: &Breath,
    co2: &Signal,
    delay_s: f64,
    settings: &CapnographySettings,
) -> Gases {
    let late = |span: Span| Span::new(span.start_s + delay_s, span.end_s + delay_s);
    let is_spoilt = co2.whole(late(breath.span())).is_none()
        || co2.faults.interrupt(late(breath.span()))
        || (co2.faults.excluded.touches(late(breath.span())) && !breath.flags.has(Flag::Excluded));
    if is_spoilt {
        return Gases {
            flag: Some(Flag::MissingSignal),
            ..Gases::default()
        };
    }
    let window = ((settings.window_s * co2.rate_hz).round() as usize).max(1);
    let means = |span: Span| {
        let windows = co2.within(late(span)).windows(window);
        windows.map(|values| mean(wide(values)))
    };
    Gases {
        end_tidal: means(breath.expiration()).reduce(f64::max),
        inspired: means(breath.inspiration()).reduce(f64::min),
        flag: None,
    }
}

/// Makes null the gases of each breath in which CO2 hardly rises, as when the sampling line has come off.
pub fn drop_flat(each: &mut [Gases]) {
    let rise = |gases: &Gases| Some(gases.end_tidal? - gases.inspired?);
    let least = LEAST_RISE_SHARE * quantile(each.iter().filter_map(rise), USUAL_RISE_QUANTILE);
    for gases in each {
        if rise(gases).is_some_and(|rise| rise < least) {
            *gases = Gases {
                flag: Some(Flag::MissingSignal),
                ..Gases::default()
            };
        }
    }
}

/// The median time from the onset of a breath to half the fall of CO2. `None` if the falls do not follow the breaths.
pub fn delay_s(
    breaths: &[Breath],
    co2: &Signal,
    detector: &BreathSettings,
    settings: &CapnographySettings,
) -> Option<f64> {
    let falls_s: Vec<f64> = from_co2(co2, detector)
        .breaths
        .iter()
        .filter(|breath| !breath.flags.has(Flag::Excluded))
        .map(|breath| half_fall_s(breath, co2))
        .collect();
    let agreeing_s = AGREEING_CYCLES * detector.cycle_s;
    let mut lags_s = Vec::new();
    let mut compared = 0;
    for breath in breaths
        .iter()
        .filter(|breath| !co2.faults.spoil(breath.span()))
    {
        let first = falls_s.partition_point(|&fall_s| fall_s < breath.onset_s - agreeing_s);
        let later = falls_s[first..]
            .iter()
            .map(|fall_s| fall_s - breath.onset_s);
        lags_s.extend(later.take_while(|&lag_s| lag_s <= settings.max_delay_s));
        compared += 1;
    }
    lags_s.sort_by(f64::total_cmp);
    let agreed = first_cluster(&lags_s, agreeing_s);
    let is_known = agreed.len() as f64 >= LEAST_AGREEING_SHARE * f64::from(compared);
    finite(median(agreed.iter().copied())).filter(|_| is_known)
}

fn half_fall_s(breath: &Breath, co2: &Signal) -> f64 {
    let half = (co2.at(breath.onset_s) - breath.amplitude / 2.0) as f32;
    let samples = co2.range(breath.span());
    let above = leading(&co2.values[samples.clone()], |value| value > half);
    co2.time_s(crossing(
        &co2.values,
        (samples.start + above).saturating_sub(1),
        half,
    ))
}

/// The first run of `sorted` values, within `reach` of its middle, that holds nearly as many as any.
fn first_cluster(sorted: &[f64], reach: f64) -> &[f64] {
    let around = |middle: f64| {
        let from = sorted.partition_point(|&value| value < middle - reach);
        let to = sorted.partition_point(|&value| value <= middle + reach);
        &sorted[from..to]
    };
    let clusters = || sorted.iter().map(|&middle| around(middle));
    let most = clusters().map(<[f64]>::len).max().unwrap_or(0);
    let first = clusters().find(|cluster| cluster.len() as f64 >= NEARLY_BEST_SHARE * most as f64);
    first.map_or(&[], |cluster| around(median(cluster.iter().copied())))
}
