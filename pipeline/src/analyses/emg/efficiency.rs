//! A muscle against its maximum, and against the volume and the pressure that it makes.

use eupnea_analysis::muscle::Burst;
use eupnea_analysis::ventilator::Occlusion;
use eupnea_analysis::{Signal, Span, levels};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Found, Measured};
use crate::engine::{RowSet, Rows};
use crate::table::cells::Ratio;
use crate::table::ranked::{Best, Highest};
use crate::table::{Table, columns};
use crate::units::S_PER_MIN;

/// Where the subject's muscles work their hardest. With both keys, it is that segment of that condition.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Maximum {
    /// A segment of any of the subject's recordings.
    pub segment: Option<String>,
    /// A condition of the subject.
    pub condition: Option<String>,
}

columns! {
    pub(super) fn highest(envelope => Option<f64>) -> "segments" {
        "<channel>_highest", "<unit>", Terms + Maximal, "The highest point of the envelope of <channel>, with or without breaths"
            => Highest(Best::of(*envelope));
    }
}

/// A breath's peak as a share of the maximum, with its length.
pub(super) struct Share {
    percent: Option<f64>,
    ttot_s: f64,
}

columns! {
    pub(super) fn of_maximum(share => Share) -> "breaths" {
        "<channel>_percent_max", "%", Stats, "With `maximum`: the peak of <channel>, in per cent of the subject's highest there"
            => share.percent;
    }
}

columns! {
    pub(super) fn drive(share => Share) -> "segments" {
        "<channel>_drive_percent_per_min", "%/min", OverCounted, "With `maximum`: 60 × Σ<channel>_percent_max / Σttot_s"
            => Ratio::of(share.percent.map(|percent| S_PER_MIN * percent), share.ttot_s);
    }
}

/// Gives each breath its share of a muscle's `maximum`, which is in the unit of its peaks. Without one they are null.
pub(crate) fn set_shares_of_maximum(breaths: &mut RowSet, channel: &str, maximum: Option<f64>) {
    let peaks = breaths.columns.column(&format!("{channel}_peak"));
    let share = |(row, span): (usize, &Span)| Share {
        percent: peaks.and_then(|peaks| Some(100.0 * peaks.number(row)? / maximum?)),
        ttot_s: span.duration_s(),
    };
    let shares: Vec<_> = breaths.spans.iter().enumerate().map(share).collect();
    breaths
        .columns
        .replace(of_maximum(&shares).of_channel(channel, ""));
    breaths
        .shares
        .replace(drive(&shares).of_channel(channel, ""));
}

/// What one burst makes, for each unit of its rise. `None` if there is no distinct burst.
fn for_each_unit(made: Option<f64>, burst: &Burst) -> Option<f64> {
    let delta = burst
        .delta
        .filter(|&delta| delta > 0.0 && burst.flag.is_none())?;
    Some(made? / delta)
}

columns! {
    pub(super) fn ventilatory(efficiency => Option<f64>) -> "breaths" {
        "<channel>_nve_ml_per_unit", "mL/<unit>", Stats, "With calibrated breaths: neuroventilatory efficiency, as vt_ml over the delta of <channel>"
            => *efficiency;
    }
}

columns! {
    pub(super) fn mechanical(efficiency => Option<f64>) -> "breaths" {
        "<channel>_nme_cmh2o_per_unit", "cmH2O/<unit>", Stats, "With `effort`: neuromechanical efficiency, as pmus_cmh2o over the delta of <channel>"
            => *efficiency;
    }
}

columns! {
    pub(super) fn occluded(efficiency => Option<f64>) -> "manoeuvres" {
        "<channel>_nme_cmh2o_per_unit", "cmH2O/<unit>", No, "With `ventilator`: pocc_cmh2o over the rise of <channel> in that occlusion"
            => *efficiency;
    }
}

/// The occlusion's fall, over the envelope's rise in it from the baseline of the breath before.
fn in_occlusion(occlusion: &Occlusion, envelope: &Signal, bursts: &[Burst]) -> Option<f64> {
    let baseline = bursts.get(occlusion.breath)?.baseline?;
    let rise = levels::highest(envelope, &occlusion.span.into())? - baseline;
    Some(occlusion.pocc_cmh2o? / rise).filter(|_| rise > 0.0)
}

impl Found {
    fn inspiratory(&self) -> impl Iterator<Item = (&Measured, &Signal)> {
        let muscles = self
            .muscles
            .iter()
            .filter(|measured| !measured.is_expiratory);
        muscles
            .filter_map(|measured| Some((measured, &measured.cleaned.as_ref()?.activity.envelope)))
    }

    /// That of the first inspiratory muscle.
    pub(crate) fn inspiratory_envelope(&self) -> Option<&Signal> {
        self.inspiratory().map(|(_, envelope)| envelope).next()
    }

    /// Each inspiratory muscle's efficiency, with a row for each occlusion.
    pub(crate) fn in_occlusions(&self, occlusions: &[Occlusion]) -> Table {
        let mut table = Table::default();
        for (Measured { raw, bursts, .. }, envelope) in self.inspiratory() {
            let of_one = |occlusion| in_occlusion(occlusion, envelope, bursts);
            let each: Vec<_> = occlusions.iter().map(of_one).collect();
            table.join(occluded(&each).of_channel(&raw.name, &raw.unit));
        }
        table
    }

    /// What an inspiratory muscle makes of volume and of pressure, as far as those are known.
    pub(super) fn add_efficiencies(&self, measured: &Measured, out: &mut Rows) {
        let Measured { raw, bursts, .. } = measured;
        let calibrated = self.breaths.as_ref().filter(|found| found.flow().is_some());
        let Some(found) = calibrated.filter(|_| !measured.is_expiratory) else {
            return;
        };
        let of_volume = |(breath, burst)| for_each_unit(found.tidal_ml(breath), burst);
        let volumes: Vec<_> = found.breaths().iter().zip(bursts).map(of_volume).collect();
        out.add(ventilatory(&volumes).of_channel(&raw.name, &raw.unit));
        if let Some(effort) = &self.effort {
            let each = effort.each.iter().zip(bursts);
            let pressures: Vec<_> = each
                .map(|(breath, burst)| for_each_unit(breath.pmus_cmh2o, burst))
                .collect();
            out.add(mechanical(&pressures).of_channel(&raw.name, &raw.unit));
        }
    }
}
