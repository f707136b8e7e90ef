//! The columns of `breaths`, and the figures of the whole that are made of them.

use eupnea_analysis::Span;
use eupnea_analysis::breaths::{Breath, Pauses, Shape, Volumes};

use super::found::Found;
use crate::engine::{RowSet, Varying};
use crate::table::cells::{Ratio, RatioOfRatios, Sum};
use crate::table::columns;

columns! {
    pub(super) fn timing((index, breath) => (usize, &Breath)) -> "breaths" {
        "breath", "", No, "The breath's number in its recording, from 1" => index + 1;
        "onset_s", "s", No + Moment, "When inspiration starts" => breath.onset_s;
        "ti_s", "s", Stats, "Inspiratory time" => breath.inspiration().duration_s();
        "te_s", "s", Stats, "Expiratory time, with any pause" => breath.expiration().duration_s();
        "ttot_s", "s", Stats, "Time from this onset to the next" => breath.span().duration_s();
        "rate_per_min", "1/min", Stats, "Breathing rate, as 60 / ttot_s" => breath.rate_per_min();
        "ti_ttot", "", Stats, "The duty cycle: ti_s over ttot_s" => breath.inspiration().duration_s() / breath.span().duration_s();
        "ie_ratio", "", Stats, "ti_s over te_s" => breath.inspiration().duration_s() / breath.expiration().duration_s();
        "amplitude", "<unit>", Stats, "The breath's size in the signal that it was found in"
            => Found::amplitude(breath);
    }
}

/// A breath's volume, which a calibration may give it later.
pub(super) struct Tidal {
    ti_s: Option<f64>,
    ttot_s: f64,
    vt_ml: Option<f64>,
}

columns! {
    pub(super) fn tidal(breath => Tidal) -> "breaths" {
        "vt_ml", "mL", Stats + PerKg, "Tidal volume" => breath.vt_ml;
        "ve_ml_per_min", "mL/min", Stats + PerKg, "Minute ventilation, as vt_ml × rate_per_min"
            => breath.vt_ml.map(|vt_ml| vt_ml * (60.0 / breath.ttot_s));
        "vt_ti_ml_s", "mL/s", Stats, "Mean inspiratory flow: vt_ml over ti_s" => breath.vt_ml.zip(breath.ti_s).map(|(vt_ml, ti_s)| vt_ml / ti_s);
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
        "rsbi_per_min_per_l", "1/(min·L)", OverCounted,
            "The rapid shallow breathing index: rate_per_min over the mean tidal volume of those of its breaths that have one, in litres"
            => RatioOfRatios(Ratio::of(60.0, breath.ttot_s), Ratio::mean(breath.vt_ml.map(|vt_ml| vt_ml / 1000.0), 1.0));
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
    pub(super) fn shapes(shape => Shape) -> "breaths" {
        "vptef_ve", "", Stats, "The volume that is out by peak expiratory flow, over vte_ml" => shape.vptef_ve;
        "tptif_ti", "", Stats, "Time to peak inspiratory flow, over ti_s" => shape.tptif_ti;
        "ie50", "", Stats, "if50_ml_s over ef50_ml_s" => shape.ie50;
        "time_constant_s", "s", Stats,
            "The expiratory time constant, from flow on volume between 75% and 25% of vte_ml; null unless that line explains 95% of the flow"
            => shape.time_constant_s;
    }
}

/// What only flow itself shows of a breath.
pub(super) struct InFlow {
    /// `None` where the detector does not look for pauses.
    pub pauses: Option<Pauses>,
    pub leak_percent: Option<f64>,
}

columns! {
    pub(super) fn of_flow(breath => InFlow) -> "breaths" {
        "pause_in_s", "s", Stats, "From where inflow falls under a tenth of its peak, to the start of expiration; null with `zero_crossing`"
            => breath.pauses.map(|own| own.inspiratory_s);
        "pause_out_s", "s", Stats, "The same, from outflow to the next onset" => breath.pauses.map(|own| own.expiratory_s);
        "leak_percent", "%", Stats, "The share of the inspired volume that is not expired, on the sensor's own zero; null unless flow is calibrated"
            => breath.leak_percent;
    }
}

/// The columns whose variation is a figure.
pub(super) fn varying() -> Vec<Varying> {
    let all = [
        ("ttot_s", true),
        ("ti_s", false),
        ("vt_ml", true),
        ("ve_ml_per_min", false),
    ];
    let varying = |(column, as_series): (&str, bool)| Varying {
        column: column.to_owned(),
        as_series,
    };
    all.map(varying).into()
}

/// The figures of [`varying`], with no rows.
#[cfg(test)]
pub(super) fn variations() -> Vec<crate::table::Table> {
    use crate::table::variation::{of_column, sizes, successions};
    let mut columns = timing(&[]);
    columns.join(tidal(&[]));
    let mut tables = Vec::new();
    for Varying { column, as_series } in varying() {
        let unit = columns.column(&column).map_or("", |own| own.unit());
        tables.push(of_column(sizes(&[]), &column, unit));
        tables.extend(as_series.then(|| of_column(successions(&[]), &column, unit)));
    }
    tables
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
    let ti_s = breaths.columns.column("ti_s");
    let with_volume = |(row, (span, &vt_ml)): (usize, (&Span, _))| Tidal {
        ti_s: ti_s.and_then(|column| column.number(row)),
        ttot_s: span.duration_s(),
        vt_ml,
    };
    let rows: Vec<_> = breaths
        .spans
        .iter()
        .zip(volumes_ml)
        .enumerate()
        .map(with_volume)
        .collect();
    breaths.columns.replace(tidal(&rows));
    breaths.shares.replace(counted(&rows));
}
