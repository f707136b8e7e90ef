//! The effort of breathing, from oesophageal and gastric pressure.
//!
//! Flow is in mL/s with no offset, and pressures are in cmH2O. The muscles' pressure, Pmus, is the recoil of
//! the chest wall, V/Ccw, less the change in Pes since the effort started.

mod campbell;
mod heartbeat;

pub use self::campbell::Work;
pub use self::heartbeat::without_heartbeat;
use crate::airway::{ADULT_CYCLE_S, integral, mean_in};
use crate::breaths::{Breath, TracePoint, running_volume};
use crate::dsp::least_squares::Fit;
use crate::dsp::stats::Line;
use crate::settings::settings;
use crate::signal::finite;
use crate::{Flag, NoFlowSettings, Signal, Span};

/// Both balloons lie in the chest if Pga follows Pes with a slope in this range, and that correlation.
const SAME_CAVITY_SLOPES: std::ops::Range<f64> = 0.7..1.3;
const SAME_CAVITY_R: f64 = 0.85;

settings! {
    /// How effort is measured.
    EffortSettings |preset| {
        /// Walking back from the onset of flow, effort starts where Pes falls at under this share of its steepest.
        #[schemars(range(max = 1))]
        start_slope_share: f64 = 0.1,
        /// Those slopes are taken over this time, so that noise from one sample to the next does not stop the walk.
        slope_s: f64 = 0.04 * preset.cycle_s / ADULT_CYCLE_S,
        /// Effort starts no more than this long before the flow.
        max_lead_s: f64 = preset.cycle_s / 4.0,
        /// A subject is passive, and shows the chest wall's compliance, if volume and flow explain this share of a Pes that rises.
        #[schemars(range(min = 0, max = 1))]
        passive_r2: f64 = 0.9,
    }
}

/// What effort is measured from.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Catheters<'a> {
    /// Flow.
    pub flow: &'a Signal,
    /// Oesophageal pressure.
    pub pes: &'a Signal,
    /// Gastric pressure.
    pub pga: Option<&'a Signal>,
    /// Airway pressure.
    pub pao: Option<&'a Signal>,
    /// The compliance of the relaxed chest wall.
    pub chest_wall_ml_per_cmh2o: Option<f64>,
}

impl<'a> Catheters<'a> {
    /// With no other pressure, and no compliance of the chest wall.
    pub fn new(flow: &'a Signal, pes: &'a Signal) -> Self {
        Self {
            flow,
            pes,
            pga: None,
            pao: None,
            chest_wall_ml_per_cmh2o: None,
        }
    }

    /// Pmus up to a constant, through all the breaths. With no compliance of the chest wall it is −Pes.
    pub fn muscle_pressure(&self, breaths: &[Breath]) -> Signal {
        let mut pressure = running_volume(self.flow, breaths);
        let wall = self.chest_wall_ml_per_cmh2o.unwrap_or(f64::INFINITY);
        for (sample, value) in pressure.values.iter_mut().enumerate() {
            let pes = self.pes.at(self.flow.time_s(sample as f64));
            *value = (f64::from(*value) / wall - pes) as f32;
        }
        pressure
    }
}

/// The effort of one breath. What needs a pressure or a compliance that is not there is `None`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Effort {
    /// The fall of Pes before flow starts, less any fall of Pga.
    pub peepi_cmh2o: Option<f64>,
    /// How long that takes.
    pub lead_s: Option<f64>,
    /// ∫Pmus dt from the start of effort to the end of inspiration.
    pub ptp_es_cmh2o_s: Option<f64>,
    /// The peak of Pmus.
    pub pmus_cmh2o: Option<f64>,
    /// The range of Pes in the breath.
    pub pes_swing_cmh2o: Option<f64>,
    /// The diaphragm's part.
    pub diaphragm: Diaphragm,
    /// Pao − Pes at the end of inspiration.
    pub pl_end_insp_cmh2o: Option<f64>,
    /// Pao − Pes at the end of expiration.
    pub pl_end_exp_cmh2o: Option<f64>,
    /// From the regression of Pes on volume and flow, if the subject is passive.
    pub chest_wall_ml_per_cmh2o: Option<f64>,
    /// The areas of Campbell's diagram.
    pub work: Work,
    /// Why some or all are null.
    pub flag: Option<Flag>,
}

/// What gastric pressure adds. Pdi is Pga − Pes, above its value at the start of effort.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Diaphragm {
    /// The peak of Pdi in inspiration.
    pub pdi_swing_cmh2o: Option<f64>,
    /// ∫Pdi dt from the start of effort to the end of inspiration.
    pub ptp_di_cmh2o_s: Option<f64>,
    /// The range of Pga in the breath.
    pub pga_swing_cmh2o: Option<f64>,
    /// The change in Pga over that in Pdi, at the end of inspiration.
    pub gilbert_index: Option<f64>,
    /// Whether Pga follows Pes with a slope near 1, as it does if its balloon lies in the chest.
    pub follows_pes: bool,
}

/// One sample of a breath.
#[derive(Debug, Clone, Copy)]
struct Point {
    time_s: f64,
    flow: f64,
    volume: f64,
    pes: f64,
}

/// Measures a breath.
pub fn measure(
    breath: &Breath,
    catheters: &Catheters,
    no_flow: &NoFlowSettings,
    settings: &EffortSettings,
) -> Effort {
    let Catheters { flow, pes, .. } = *catheters;
    let start_s = start_of_effort_s(breath, pes, settings);
    // The walk to that start has looked a little further back, and must not have met a gap.
    let mut with_lead = breath.clone();
    let looked_from_s = start_s - settings.slope_s - pes.rate_hz.recip();
    with_lead.onset_s = looked_from_s.max(pes.start_s).min(breath.onset_s);
    if let Some(flag) = with_lead.unusable([pes]) {
        return Effort {
            flag: Some(flag),
            ..Effort::default()
        };
    }
    let pga = catheters
        .pga
        .filter(|pga| with_lead.unusable([*pga]).is_none());
    let pao = catheters
        .pao
        .filter(|pao| breath.unusable([*pao]).is_none());
    let point = |point: TracePoint| Point {
        time_s: point.time_s,
        flow: point.flow,
        volume: point.volume,
        pes: pes.at(point.time_s),
    };
    let points: Vec<Point> = breath.trace(flow).map(point).collect();
    let end_inspiration = EndInspiration::of(breath, flow, no_flow);

    // Without a sound Pga, a fall of Pes could as well be expiratory muscles that relax.
    let fall = |pressure: &Signal| (pressure.at(start_s) - pressure.at(breath.onset_s)).max(0.0);
    let peepi_cmh2o = finite((fall(pes) - pga.map_or(0.0, fall)).max(0.0))
        .filter(|_| pga.is_some() == catheters.pga.is_some());
    let transpulmonary = |read: &dyn Fn(&Signal) -> Option<f64>| Some(read(pao?)? - read(pes)?);
    let mut found = Effort {
        peepi_cmh2o,
        pes_swing_cmh2o: finite(pes.swing(breath.active())),
        lead_s: Some(breath.onset_s - start_s),
        diaphragm: pga
            .map(|pga| diaphragm(breath, pes, pga, start_s, end_inspiration))
            .unwrap_or_default(),
        pl_end_insp_cmh2o: transpulmonary(&|pressure| end_inspiration.read(pressure)),
        pl_end_exp_cmh2o: transpulmonary(&|pressure| no_flow.at_end_expiration(pressure, breath)),
        flag: with_lead
            .unusable(catheters.pga)
            .or(breath.unusable(catheters.pao)),
        ..Effort::default()
    };
    // Clipped flow has lost its true volume.
    if breath.flags.has(Flag::Clipped) {
        return found;
    }
    found.chest_wall_ml_per_cmh2o = passive_compliance(&points, settings);
    let diagram = campbell::Diagram {
        points: &points,
        turn_s: breath.turn_s,
        tidal_ml: flow.integral(breath.inspiration()),
        pes_at_start: pes.at(start_s),
        pes_at_turn: end_inspiration.read(pes).unwrap_or(f64::NAN),
        peepi_cmh2o,
        chest_wall_ml_per_cmh2o: catheters.chest_wall_ml_per_cmh2o,
    };
    found.work = diagram.work();
    if let Some(wall) = catheters.chest_wall_ml_per_cmh2o {
        let inspiring = points
            .iter()
            .take_while(|point| point.time_s <= breath.turn_s);
        let pmus = |point: &Point| point.volume / wall - (point.pes - diagram.pes_at_start);
        found.pmus_cmh2o = inspiring.map(pmus).reduce(f64::max).and_then(finite);
        // ∫V dt is the integral of flow, weighed by the time that is left.
        let volume_ml_s = integral(flow, breath.inspiration(), |time_s| {
            flow.at(time_s) * (breath.turn_s - time_s)
        });
        let striving = Span::new(start_s, breath.turn_s);
        let fall_cmh2o_s = diagram.pes_at_start * striving.duration_s() - pes.integral(striving);
        found.ptp_es_cmh2o_s = finite(volume_ml_s / wall + fall_cmh2o_s);
    }
    found
}

/// Where a pressure is read at the end of inspiration: on the plateau of a hold, or else as flow turns.
#[derive(Clone, Copy)]
struct EndInspiration {
    plateau: Option<Span>,
    turn_s: f64,
}

impl EndInspiration {
    fn of(breath: &Breath, flow: &Signal, no_flow: &NoFlowSettings) -> Self {
        let hold = no_flow.hold(flow, breath, no_flow.hold_s);
        Self {
            plateau: hold.map(|hold| no_flow.plateau(hold)),
            turn_s: breath.turn_s,
        }
    }

    fn read(self, pressure: &Signal) -> Option<f64> {
        let on_plateau = self.plateau.and_then(|plateau| mean_in(pressure, plateau));
        on_plateau.or(finite(pressure.at(self.turn_s)))
    }
}

/// Walks back from the onset of flow for as long as Pes was falling steeply.
fn start_of_effort_s(breath: &Breath, pes: &Signal, settings: &EffortSettings) -> f64 {
    let step_s = pes.rate_hz.recip();
    let stride_s = settings.slope_s.max(step_s);
    let fall_before = |time_s: f64| pes.at(time_s - stride_s) - pes.at(time_s);
    let inspiring_s = pes
        .range(breath.inspiration())
        .map(|sample| pes.time_s(sample as f64));
    let steepest = inspiring_s.map(fall_before).fold(0.0, f64::max);
    let least_fall = settings.start_slope_share * steepest;

    let mut start_s = breath.onset_s;
    while steepest > 0.0
        && fall_before(start_s) > least_fall
        && breath.onset_s - start_s < settings.max_lead_s
    {
        start_s -= step_s;
    }
    start_s
}

fn diaphragm(
    breath: &Breath,
    pes: &Signal,
    pga: &Signal,
    start_s: f64,
    end: EndInspiration,
) -> Diaphragm {
    let pdi_at_start = pga.at(start_s) - pes.at(start_s);
    let pdi = |time_s: f64| pga.at(time_s) - pes.at(time_s) - pdi_at_start;
    let striving = Span::new(start_s, breath.turn_s);
    let striving_s = pes.range(striving).map(|sample| pes.time_s(sample as f64));
    let change = |pressure: &Signal| Some(end.read(pressure)? - pressure.at(start_s));
    let gilbert_index = change(pga)
        .zip(change(pes))
        .and_then(|(pga, pes)| finite(pga / (pga - pes)).filter(|_| pga > pes));
    let pairs = breath.zeroed_pair(pes, pga);
    let line = Line::through(pairs.iter().map(|pair| (pair.x, pair.y)));
    Diaphragm {
        pdi_swing_cmh2o: striving_s.map(pdi).reduce(f64::max).and_then(finite),
        ptp_di_cmh2o_s: finite(integral(pes, striving, pdi)),
        pga_swing_cmh2o: finite(pga.swing(breath.active())),
        gilbert_index,
        follows_pes: SAME_CAVITY_SLOPES.contains(&line.slope) && line.r > SAME_CAVITY_R,
    }
}

/// In a passive subject Pes rises with volume, as the chest wall is pushed out.
fn passive_compliance(points: &[Point], settings: &EffortSettings) -> Option<f64> {
    let rows = points
        .iter()
        .map(|point| ([point.volume, point.flow, 1.0], point.pes));
    let fit = Fit::of(rows).solve()?;
    let [elastance, ..] = fit.coefficients;
    (elastance > 0.0 && fit.r2 >= settings.passive_r2).then(|| elastance.recip())
}
