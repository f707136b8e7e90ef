//! The columns of `breaths`, and the figures of the whole that are made of them.

use eupnea_analysis::Span;
use eupnea_analysis::breaths::{Breath, Volumes};

use super::found::Found;
use crate::engine::RowSet;
use crate::table::columns;
use crate::table::terms::{Ratio, Sum};

columns! {
    pub(super) fn timing((index, breath) => (usize, &Breath)) -> "breaths" {
        "breath", "", No, "The breath's number in its recording, from 1" => index + 1;
        "onset_s", "s", No + Moment, "When inspiration starts" => breath.onset_s;
        "ti_s", "s", Stats, "Inspiratory time" => breath.inspiration().duration_s();
        "te_s", "s", Stats, "Expiratory time, with any pause" => breath.expiration().duration_s();
        "ttot_s", "s", Stats, "Time from this onset to the next" => breath.span().duration_s();
        "rate_per_min", "1/min", Stats, "Breathing rate, as 60 / ttot_s" => breath.rate_per_min();
        "amplitude", "<unit>", Stats, "The breath's size in the signal that it was found in"
            => Found::amplitude(breath);
    }
}

/// A breath's volume, which a calibration may give it later.
pub(super) struct Tidal {
    ttot_s: f64,
    vt_ml: Option<f64>,
}

columns! {
    pub(super) fn tidal(breath => Tidal) -> "breaths" {
        "vt_ml", "mL", Stats + PerKg, "Tidal volume" => breath.vt_ml;
        "ve_ml_per_min", "mL/min", Stats + PerKg, "Minute ventilation, as vt_ml × rate_per_min"
            => breath.vt_ml.map(|vt_ml| vt_ml * (60.0 / breath.ttot_s));
    }
}

columns! {
    pub(super) fn counted(breath => Tidal) -> "segments" {
        "rate_per_min", "1/min", OverCounted,
            "Breathing rate: 60 × breaths / Σttot_s, over every breath that is not flagged excluded, gap, artefact or movement"
            => Ratio::of(60.0, breath.ttot_s);
        "ve_ml_per_min", "mL/min", OverCounted + PerKg,
            "Minute ventilation: 60 × Σvt_ml / Σttot_s, over those breaths of rate_per_min that have a volume"
            => Ratio::of(breath.vt_ml.map(|vt_ml| 60.0 * vt_ml), breath.ttot_s);
    }
}

columns! {
    pub(super) fn flows(found => Volumes) -> "breaths" {
        "vte_ml", "mL", Stats + PerKg, "Expired volume" => found.vte_ml;
        "pif_ml_s", "mL/s", Stats, "Peak inspiratory flow" => found.pif_ml_s;
        "pef_ml_s", "mL/s", Stats, "Peak expiratory flow" => found.pef_ml_s;
        "if50_ml_s", "mL/s", Stats, "Inspiratory flow at half the tidal volume" => found.if50_ml_s;
        "ef50_ml_s", "mL/s", Stats, "Expiratory flow at half the tidal volume" => found.ef50_ml_s;
        "tptef_te", "", Stats, "Time to peak expiratory flow, over te_s" => found.tptef_te;
    }
}

columns! {
    pub(super) fn offsets(offset_ml_s => Option<f64>) -> "breaths" {
        "flow_offset_ml_s", "mL/s", Stats, "The offset that was taken off the flow; 0 where the sensor's own zero was kept"
            => *offset_ml_s;
    }
}

columns! {
    pub(super) fn lead_sizes(amplitude => Option<f64>) -> "breaths" {
        "<channel>_amplitude", "<unit>", Stats + Lead,
            "How far <channel> falls in expiration: its own highest point less its lowest before the next peak" => *amplitude;
    }
}

columns! {
    pub(super) fn polarities(names => String) -> "segments" {
        "inverted_leads", "", Same, "The impedance leads that fall with inspiration, joined by `;`"
            => names.as_str();
    }
}

columns! {
    pub(super) fn coverage(analysed_s => f64) -> "segments" {
        "analysed_s", "s", Terms,
            "The time in which breaths were looked for: the segment, less exclusions, a muscle's movement, and where the signal is lost or has ended"
            => Sum(Some(*analysed_s));
    }
}

/// Gives each breath its tidal volume, in place of any that it had, with all that follows from it.
pub(crate) fn set_tidal_volumes(breaths: &mut RowSet, volumes_ml: &[Option<f64>]) {
    let with_volume = |(span, &vt_ml): (&Span, _)| Tidal {
        ttot_s: span.duration_s(),
        vt_ml,
    };
    let rows: Vec<_> = breaths
        .spans
        .iter()
        .zip(volumes_ml)
        .map(with_volume)
        .collect();
    breaths.columns.replace(tidal(&rows));
    breaths.shares.replace(counted(&rows));
}
