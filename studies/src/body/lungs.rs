//! Half-sine breaths that vary in length and size.

use std::f64::consts::PI;
use std::ops::Range;

use crate::noise::Noise;

/// The share of each breath that is inspiration.
const INSPIRED_SHARE: f64 = 0.4;
/// The standard deviation of a breath's length, as a share of the usual one.
const LENGTH_SD_SHARE: f64 = 0.05;
/// The recording starts this share of a cycle into a breath, which is in expiration.
const STARTING_SHARE: f64 = 0.6;

/// How someone breathes.
#[derive(Clone)]
pub(crate) struct Breathing {
    pub rate_per_min: f64,
    pub vt_ml: f64,
    /// Sizes vary evenly, by up to this share of `vt_ml`.
    pub vt_spread_share: f64,
    /// A stretch in which no breath starts.
    pub apnoea_s: Option<Range<f64>>,
}

pub(crate) struct Breath {
    pub onset_s: f64,
    ti_s: f64,
    te_s: f64,
    vt_ml: f64,
}

pub(crate) struct Lungs {
    breaths: Vec<Breath>,
    duration_s: f64,
}

impl Lungs {
    pub(crate) fn new(noise: &mut Noise, duration_s: f64, breathing: Breathing) -> Self {
        Self::changing(noise, duration_s, |_| breathing.clone())
    }

    /// Each breath follows the breathing at its onset.
    pub(crate) fn changing(
        noise: &mut Noise,
        duration_s: f64,
        breathing_at: impl Fn(f64) -> Breathing,
    ) -> Self {
        let first_cycle_s = 60.0 / breathing_at(0.0).rate_per_min;
        let mut breaths = Vec::new();
        let mut onset_s = -STARTING_SHARE * first_cycle_s;
        while onset_s < duration_s + first_cycle_s {
            let breathing = breathing_at(onset_s);
            let cycle_s = 60.0 / breathing.rate_per_min;
            let length_s = cycle_s * (1.0 + LENGTH_SD_SHARE * noise.normal());
            let size_change = breathing.vt_spread_share * (2.0 * noise.uniform() - 1.0);
            breaths.push(Breath {
                onset_s,
                ti_s: INSPIRED_SHARE * length_s,
                te_s: (1.0 - INSPIRED_SHARE) * length_s,
                vt_ml: breathing.vt_ml * (1.0 + size_change),
            });
            onset_s += length_s;
            if let Some(apnoea_s) = &breathing.apnoea_s
                && apnoea_s.contains(&onset_s)
            {
                onset_s = apnoea_s.end;
            }
        }
        Self {
            breaths,
            duration_s,
        }
    }

    pub(super) fn duration_s(&self) -> f64 {
        self.duration_s
    }

    /// The volume above rest.
    pub(crate) fn volume_ml(&self, time_s: f64) -> f64 {
        let place = self.place(time_s);
        place.vt_ml * (1.0 - place.angle.cos()) / 2.0
    }

    /// The flow, which is positive in inspiration.
    pub(crate) fn flow_ml_per_s(&self, time_s: f64) -> f64 {
        let place = self.place(time_s);
        peak_flow_ml_per_s(place.vt_ml, place.phase_s) * place.angle.sin()
    }

    fn place(&self, time_s: f64) -> Place {
        let begun = self
            .breaths
            .partition_point(|breath| breath.onset_s <= time_s);
        let breath = &self.breaths[begun.saturating_sub(1)];
        let since_s = (time_s - breath.onset_s).max(0.0);
        if since_s < breath.ti_s {
            Place {
                vt_ml: breath.vt_ml,
                phase_s: breath.ti_s,
                angle: PI * since_s / breath.ti_s,
            }
        } else {
            let expired_share = ((since_s - breath.ti_s) / breath.te_s).min(1.0);
            Place {
                vt_ml: breath.vt_ml,
                phase_s: breath.te_s,
                angle: PI + PI * expired_share,
            }
        }
    }

    /// The breaths that lie wholly in the recording.
    pub(crate) fn whole_breaths(&self) -> impl Iterator<Item = &Breath> {
        self.breaths.iter().filter(|breath| {
            breath.onset_s > 0.0 && breath.onset_s + breath.ti_s + breath.te_s < self.duration_s
        })
    }

    fn mean(&self, value: fn(&Breath) -> f64) -> f64 {
        self.whole_breaths().map(value).sum::<f64>() / self.whole_breaths().count() as f64
    }

    pub(crate) fn mean_rate_per_min(&self) -> f64 {
        self.mean(|breath| 60.0 / (breath.ti_s + breath.te_s))
    }

    /// Over the breaths that start in a stretch.
    pub(crate) fn ventilation_ml_per_min(&self, stretch_s: Range<f64>) -> f64 {
        let breaths = || {
            self.whole_breaths()
                .filter(|breath| stretch_s.contains(&breath.onset_s))
        };
        let total_s: f64 = breaths().map(|breath| breath.ti_s + breath.te_s).sum();
        60.0 * breaths().map(|breath| breath.vt_ml).sum::<f64>() / total_s
    }

    pub(crate) fn mean_vt_ml(&self) -> f64 {
        self.mean(|breath| breath.vt_ml)
    }

    /// The mean of the peaks of inspiratory flow.
    pub(super) fn mean_peak_flow_ml_per_s(&self) -> f64 {
        self.mean(|breath| peak_flow_ml_per_s(breath.vt_ml, breath.ti_s))
    }
}

/// Where a moment lies in its breath.
struct Place {
    vt_ml: f64,
    /// The length of the inspiration or expiration that is under way.
    phase_s: f64,
    /// From 0 to π in inspiration, and on to 2π in expiration.
    angle: f64,
}

/// The peak of a half sine that moves `vt_ml` in `phase_s`.
fn peak_flow_ml_per_s(vt_ml: f64, phase_s: f64) -> f64 {
    vt_ml * PI / (2.0 * phase_s)
}
