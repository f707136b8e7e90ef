//! `ventilator`: airway pressures, mechanical power, asynchrony and occlusions.

use std::sync::Arc;

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::variation::Spread;
use eupnea_analysis::ventilator::{
    self, DoubleTrigger, Drive, Efforts, Occlusion, Pressures, VentilatorSettings,
};
use eupnea_analysis::{Flag, NoFlowSettings, Population, Preset, Signal, Spans};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::breaths::{self, Breaths};
use super::effort::Effort;
use super::emg::{self, Emg};
use super::shared::driven;
use super::shared::manoeuvres::{self, Manoeuvre, is_acceptable};
use super::shared::plausible::Expected;
use crate::channels::Slow;
use crate::engine::{
    Analysis, Inputs, Keyed, LoopAxes, Mistake, Needs, Others, Rows, Warnings, Windows,
};
use crate::error::Result;
use crate::figure::{Figure, Style, axis, trace};
use crate::table::cells::{Count, Deviation, Ratio, Variation};
use crate::table::columns;
use crate::units::Quantity;

/// A ventilator's pressures and power, its asynchronies, and occlusions at the end of expiration.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Ventilator {
    /// Airway pressure, from the atmosphere's.
    pao: String,
    #[serde(flatten)]
    settings: Settings,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Settings {
    #[serde(flatten)]
    ventilator: VentilatorSettings,
    #[serde(flatten)]
    no_flow: NoFlowSettings,
}

pub(crate) struct Found {
    breaths: Arc<breaths::Found>,
    muscles: Option<Arc<emg::Found>>,
    pao: Slow,
    /// One for each breath.
    each: Vec<Pressures>,
    double_triggers: Vec<DoubleTrigger>,
    efforts: Efforts,
    /// What those efforts were seen in.
    efforts_from: &'static str,
    occlusions: Vec<Occlusion>,
}

columns! {
    fn pressures(breath => Pressures) -> "breaths" {
        "peep_cmh2o", "cmH2O", Stats, "Airway pressure just before the next onset; null if the expiration is cut short" => breath.peep_cmh2o;
        "pip_cmh2o", "cmH2O", Stats, "The highest airway pressure in inspiration" => breath.pip_cmh2o;
        "mean_pao_cmh2o", "cmH2O", Stats, "The mean airway pressure over the whole breath" => breath.mean_cmh2o;
        "plateau_cmh2o", "cmH2O", Stats, "Airway pressure at the end of an inspiratory hold; null without a hold, or if it has not settled"
            => breath.plateau_cmh2o;
        "driving_cmh2o", "cmH2O", Stats, "The plateau less PEEP; null without a plateau" => breath.driving_cmh2o;
        "static_compliance_ml_per_cmh2o", "mL/cmH2O", Stats + PerKg, "The tidal volume over the driving pressure"
            => breath.static_compliance_ml_per_cmh2o;
        "power_j_per_min", "J/min", Stats, "Mechanical power: ∫Pao dV over inspiration, from the atmosphere, × the breath's own rate"
            => breath.power_j_per_min;
    }
}

columns! {
    fn stacked(pair => DoubleTrigger) -> "events" {
        "stacked_ml", "mL", No + PerKg, "For a double trigger: both inspired volumes, less what came out between them" => pair.stacked_ml;
    }
}

/// The ventilator's cycles and the double triggers that start in some time.
#[derive(Clone, Copy)]
struct Cycles {
    all: usize,
    double_triggers: usize,
}

/// The asynchronies of one window.
struct Tally {
    cycles: Cycles,
    /// Those in which an effort could have been seen.
    watched: Cycles,
    /// `None` if none could.
    ineffective_efforts: Option<usize>,
    efforts_from: &'static str,
}

impl Tally {
    fn asynchrony_percent(&self) -> Ratio {
        let efforts = self.ineffective_efforts.unwrap_or(0);
        let events = self.watched.double_triggers + efforts;
        Ratio::of(100.0 * events as f64, (self.watched.all + efforts) as f64)
    }
}

columns! {
    fn asynchronies(tally => Tally) -> "segments" {
        "double_triggers", "", Terms, "How many pairs of breaths come from one effort"
            => if tally.cycles.all > 0 { Count::Of(tally.cycles.double_triggers) } else { Count::NotMeasured };
        "ineffective_efforts", "", Terms, "How many efforts in expiration start no breath; null if the signal that shows them is lost throughout"
            => tally.ineffective_efforts.map_or(Count::NotMeasured, Count::Of);
        "efforts_from", "", Same, "What those efforts were seen in: pes, emg or flow" => tally.efforts_from;
        "asynchrony_percent", "%", Terms, "100 × those events together, over the ventilator's cycles and the ineffective efforts, where that signal is whole"
            => tally.asynchrony_percent();
    }
}

columns! {
    fn occluded(occlusion => Occlusion) -> "manoeuvres" {
        "p01_cmh2o", "cmH2O", No, "The fall of airway pressure in the first 0.1 s of an occluded effort" => occlusion.p01_cmh2o;
        "pocc_cmh2o", "cmH2O", No, "Its whole fall below PEEP" => occlusion.pocc_cmh2o;
        "ptp_occ_cmh2o_s", "cmH2O·s", No, "Its area below PEEP" => occlusion.ptp_cmh2o_s;
    }
}

fn over(occlusions: &[Occlusion], figure: fn(&Occlusion) -> Option<f64>) -> Spread {
    let good = occlusions
        .iter()
        .filter(|occlusion| is_acceptable(&occlusion.flags));
    Spread::of(good.filter_map(figure))
}

fn mean(spread: Spread) -> Ratio {
    Ratio::mean(spread.mean, spread.count as f64)
}

columns! {
    fn occluded_means(own => Vec<Occlusion>) -> "segments" {
        "occlusions_included", "", Terms, "How many occlusions at the end of expiration are acceptable"
            => Count::Of(own.iter().filter(|occlusion| is_acceptable(&occlusion.flags)).count());
        "p01_cmh2o", "cmH2O", Terms, "Their mean P0.1" => mean(over(own, |one| one.p01_cmh2o));
        "pocc_cmh2o", "cmH2O", Terms, "Their mean fall" => mean(over(own, |one| one.pocc_cmh2o));
        "pocc_cmh2o_cv", "", Terms, "The standard deviation of their falls, over that mean"
            => Variation(Deviation::from(over(own, |one| one.pocc_cmh2o)));
        "ptp_occ_cmh2o_s", "cmH2O·s", Terms, "Their mean area" => mean(over(own, |one| one.ptp_cmh2o_s));
    }
}

fn identity(occlusion: &Occlusion) -> Manoeuvre<'_> {
    Manoeuvre {
        kind: "occlusion",
        time_s: occlusion.span.start_s,
        included: is_acceptable(&occlusion.flags),
        flags: &occlusion.flags,
    }
}

/// The first in the breath's expiration.
fn occlusion_in<'a>(occlusions: &'a [Occlusion], breath: &Breath) -> Option<&'a Occlusion> {
    let next = occlusions.partition_point(|occlusion| occlusion.span.end_s <= breath.turn_s);
    occlusions
        .get(next)
        .filter(|occlusion| occlusion.span.start_s < breath.end_s)
}

impl Found {
    fn cycles(&self, time: &Spans) -> Cycles {
        let breaths = time.select(self.breaths.breaths(), |breath| breath.onset_s);
        let pairs = time.select(&self.double_triggers, |pair| pair.event.span.start_s);
        Cycles {
            all: breaths
                .flatten()
                .filter(|breath| ventilator::is_judged(breath))
                .count(),
            double_triggers: pairs.flatten().count(),
        }
    }

    fn tally(&self, time: &Spans) -> Tally {
        let watched = time.intersection(&self.efforts.watched);
        let efforts = watched.select(&self.efforts.events, |effort| effort.span.start_s);
        Tally {
            cycles: self.cycles(time),
            watched: self.cycles(&watched),
            ineffective_efforts: (!watched.is_empty()).then(|| efforts.flatten().count()),
            efforts_from: self.efforts_from,
        }
    }
}

impl Ventilator {
    /// Efforts are seen in the best signal that the setup has. Its name is returned too.
    fn ineffective_efforts(
        &self,
        breaths: &[Breath],
        flow: &Signal,
        inputs: &Inputs,
    ) -> (Efforts, &'static str) {
        let pressure = inputs
            .product_if_listed::<Effort>()
            .and_then(|effort| effort.muscle_pressure());
        let muscles = inputs.product_if_listed::<Emg>();
        let envelope = muscles
            .as_ref()
            .and_then(|muscles| muscles.inspiratory_envelope());
        let (drive, name) = match (&pressure, envelope) {
            (Some(pressure), _) => (Drive::Pressure(pressure), "pes"),
            (None, Some(envelope)) => (Drive::Emg(envelope), "emg"),
            (None, None) => (Drive::Flow, "flow"),
        };
        (
            ventilator::ineffective_efforts(breaths, flow, drive, &self.settings.ventilator),
            name,
        )
    }
}

impl Analysis for Ventilator {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(Settings {
            ventilator: VentilatorSettings::new(population),
            no_flow: NoFlowSettings::new(population),
        })
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![
            pressures(&[]),
            stacked(&[]),
            asynchronies(&[]),
            occluded(&[]),
            occluded_means(&[]),
        ]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.product::<Breaths>().calibrated();
        needs.product::<Effort>().if_listed();
        needs.product::<Emg>().if_listed();
        needs
            .channel("pao", &self.pao)
            .calibrated(Quantity::Pressure)
            .slow();
    }

    fn mistakes(&self, others: &Others) -> Vec<Mistake> {
        Vec::from_iter(driven::lacks_flow(Self::KEY, others))
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let breaths = inputs.product::<Breaths>()?;
        let flow = driven::flow(Self::KEY, &breaths)?;
        let pao = driven::with_set_pressures(inputs.slow(&self.pao)?, flow, &breaths);
        let Settings {
            ventilator: settings,
            no_flow,
        } = &self.settings;

        let occlusions =
            ventilator::occlusions(breaths.breaths(), flow, &pao.signal, no_flow, settings);
        let each = breaths.each(|breath| {
            let occlusion = occlusion_in(&occlusions, breath);
            ventilator::pressures(breath, flow, &pao.signal, occlusion, no_flow, settings)
        });
        // An effort against a closed valve is a manoeuvre, and no asynchrony.
        let occluded: Spans = occlusions.iter().map(|occlusion| occlusion.span).collect();
        let (mut efforts, efforts_from) = self.ineffective_efforts(breaths.breaths(), flow, inputs);
        efforts
            .events
            .retain(|effort| !occluded.touches(effort.span));
        Ok(Found {
            double_triggers: ventilator::double_triggers(breaths.breaths(), flow, settings),
            muscles: inputs.product_if_listed::<Emg>(),
            efforts,
            efforts_from,
            occlusions,
            each,
            breaths,
            pao,
        })
    }

    fn judge(&self, found: &Found, preset: &Preset, warnings: &mut Warnings) {
        let valid = found.breaths.in_valid_time(&found.each);
        let rises = valid.filter_map(|breath| Some((breath.pip_cmh2o? - breath.peep_cmh2o?).abs()));
        warnings.about_any(
            &found.pao.name,
            Expected::pressure_swing(preset).or_none().doubt(rises),
        );
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        out.flag_breaths(found.each.iter().map(|breath| breath.flag));
        let occluded = |breath| occlusion_in(&found.occlusions, breath).map(|_| Flag::Occluded);
        out.flag_breaths(found.breaths.breaths().iter().map(occluded));
        out.add(pressures(&found.each));
        let pairs: Vec<_> = found
            .double_triggers
            .iter()
            .map(|pair| pair.event)
            .collect();
        out.add_measured_events(&pairs, &stacked(&found.double_triggers));
        out.add_events(&found.efforts.events);
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        out.add(asynchronies(&windows.each(|time| found.tally(time))));
        let of_windows = manoeuvres::in_windows(&found.occlusions, windows, |occlusion| {
            occlusion.span.start_s
        });
        let measures = |occlusions: &[Occlusion]| {
            let mut table = occluded(occlusions);
            table.join(
                found
                    .muscles
                    .as_ref()
                    .map(|muscles| muscles.in_occlusions(occlusions))
                    .unwrap_or_default(),
            );
            table
        };
        out.add(manoeuvres::table(&of_windows, identity, measures));
        out.add(occluded_means(&of_windows));
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        let Slow { name, unit, signal } = &found.pao;
        let excerpt = found.breaths.excerpt(inputs);
        let measured = || found.breaths.breaths().iter().zip(&found.each);
        let peeps = measured().filter_map(|(breath, own)| Some((breath.end_s, own.peep_cmh2o?)));
        let plateaus =
            measured().filter_map(|(breath, own)| Some((breath.turn_s, own.plateau_cmh2o?)));
        let is_shown = |&(time_s, _): &(f64, f64)| excerpt.contains(time_s);
        vec![
            Figure::over_time("Airway pressure", axis(name, unit))
                .with(Style::Line, "", trace(&**signal, excerpt))
                .with(Style::Dots, "PEEP", peeps.filter(is_shown))
                .with(Style::Dots, "plateau", plateaus.filter(is_shown)),
        ]
    }

    fn loop_axes(&self) -> Vec<LoopAxes> {
        vec![LoopAxes::pressure_volume(&self.pao)]
    }

    fn method(&self) -> String {
        let [from_s, to_s] = self
            .settings
            .no_flow
            .peep_window_s
            .map(|time_s| time_s as f32);
        format!(
            "PEEP was the median airway pressure from {from_s} to {to_s} s before each onset. Plateau \
             and driving pressure came only from inspiratory holds of at least {} s, and mechanical power \
             was ∫Pao dV from the atmosphere. The asynchrony index counted double triggers and \
             ineffective efforts, over the ventilator's cycles and the ineffective efforts.",
            self.settings.no_flow.hold_s as f32
        )
    }
}
