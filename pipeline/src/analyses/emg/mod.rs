//! `emg`: each muscle's activity for each breath, and its spectrum for each segment.

mod efficiency;
mod figures;
mod warnings;

use std::sync::Arc;

use eupnea_analysis::breaths::Breath;
use eupnea_analysis::muscle::{self as emg, Burst, EcgRemoval, EmgFilter, EmgSettings, Envelope};
use eupnea_analysis::spectrum::SpectrumSettings;
use eupnea_analysis::{Population, Span};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use self::efficiency::{Maximum, set_shares_of_maximum};
use super::breaths::{self, Breaths};
use super::effort::{self, Effort};
use super::shared::spectra::ChannelSpectra;
use super::shared::{muscle, word};
use crate::channels::{CleanMuscle, Feed, Recipes};
use crate::engine::{Analysis, DerivedSignal, Inputs, Mistake, Needs, Others, Rows, Windows};
use crate::error::{Error, Result};
use crate::figure::Figure;
use crate::table::columns;
use crate::text::same_name;

/// The beat that gives the templates lies within this of `template_at_s`.
const FARTHEST_TEMPLATE_S: f64 = 2.0;

/// Muscle activity, with the heartbeat removed.
#[derive(Debug, Serialize, Deserialize, JsonSchema)]
pub(crate) struct Emg {
    /// The muscles. Results keep each one's unit.
    #[schemars(length(min = 1))]
    channels: Vec<String>,
    /// Muscles that work in expiration, whose bursts are sought from the end of inspiration to the next onset. They need not be in `channels` too.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    expiratory: Vec<String>,
    /// An ECG lead that gives the heartbeats. Without one they are found in each muscle's own signal.
    ecg: Option<String>,
    /// Where the subject's muscles work their hardest. With it, each breath's peak is also given as a share of the highest there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub maximum: Option<Maximum>,
    #[serde(flatten)]
    settings: EmgSettings,
}

pub(crate) struct Found {
    breaths: Option<Arc<breaths::Found>>,
    effort: Option<Arc<effort::Found>>,
    muscles: Vec<Measured>,
}

struct Measured {
    raw: Feed,
    /// `None` if its rate is too low.
    cleaned: Option<Arc<CleanMuscle>>,
    /// One for each breath.
    bursts: Vec<Burst>,
    is_expiratory: bool,
    /// How late the ECG lead is, if that is too much.
    lead_delay_s: Option<f64>,
}

/// A muscle in one breath.
struct BurstRow<'a> {
    burst: &'a Burst,
    /// When the phase that the muscle drives starts.
    phase_start_s: f64,
}

columns! {
    fn bursts(BurstRow { burst, phase_start_s } => BurstRow) -> "breaths" {
        "<channel>_baseline", "<unit>", Stats, "The resting level of the envelope of <channel>" => burst.baseline;
        "<channel>_peak", "<unit>", Stats, "The peak of the envelope of <channel>" => burst.peak;
        "<channel>_delta", "<unit>", Stats, "The peak less the baseline of <channel>" => burst.delta;
        "<channel>_area", "<unit>·s", Stats, "The area of the burst of <channel> above its baseline" => burst.area;
        "<channel>_total", "<unit>·s", Stats, "The area of the burst of <channel>, with that under its baseline" => burst.total;
        "<channel>_onset_s", "s", No + Moment, "When <channel> leaves its baseline" => burst.onset_s;
        "<channel>_peak_s", "s", No + Moment, "When the burst of <channel> peaks" => burst.peak_s;
        "<channel>_offset_s", "s", No + Moment, "When <channel> rejoins its baseline" => burst.offset_s;
        "<channel>_lead_s", "s", Stats, "How long <channel> starts before the breath, or if it is expiratory, before the expiration"
            => burst.onset_s.map(|burst_s| phase_start_s - burst_s);
    }
}

impl Emg {
    fn is_expiratory(&self, name: &str) -> bool {
        self.expiratory.iter().any(|own| same_name(own, name))
    }

    /// Those that are not in `channels` too.
    fn only_expiratory(&self) -> impl Iterator<Item = &String> {
        self.expiratory
            .iter()
            .filter(|name| self.channels.iter().all(|own| !same_name(own, name)))
    }

    /// Each once.
    fn muscles(&self) -> impl Iterator<Item = &String> {
        self.channels.iter().chain(self.only_expiratory())
    }

    fn measure(&self, channel: &str, breaths: &[Breath], inputs: &Inputs) -> Result<Measured> {
        let raw = inputs.channel(channel)?;
        let cleaned = inputs.muscle(&raw, self.settings.ecg_removal);
        let is_expiratory = self.is_expiratory(channel);
        let find = if is_expiratory {
            emg::expiratory_bursts
        } else {
            emg::bursts
        };
        let bursts = match &cleaned {
            Some(own) => find(&own.activity.envelope, breaths, &self.settings),
            None => vec![Burst::default(); breaths.len()],
        };
        if let Some(cleaned) = &cleaned {
            self.check_template(cleaned, inputs)?;
        }
        let is_removed = self.settings.ecg_removal != EcgRemoval::None;
        Ok(Measured {
            lead_delay_s: cleaned
                .as_ref()
                .filter(|_| is_removed)
                .and_then(|own| own.clean.lead_delay_s()),
            raw,
            cleaned,
            bursts,
            is_expiratory,
        })
    }

    /// A beat far from the chosen time is not the one that the user looked at.
    fn check_template(&self, cleaned: &CleanMuscle, inputs: &Inputs) -> Result<()> {
        let Some(wanted_s) = self.settings.template_at_s else {
            return Ok(());
        };
        let working_s = inputs.working_s(wanted_s);
        let is_near = |beat_s: f64| (beat_s - working_s).abs() <= FARTHEST_TEMPLATE_S;
        let is_unseen = inputs.is_unseen(Span::new(
            working_s - FARTHEST_TEMPLATE_S,
            working_s + FARTHEST_TEMPLATE_S,
        ));
        if is_unseen || cleaned.clean.template_beat_s().is_some_and(is_near) {
            return Ok(());
        }
        let cause = format!(
            "`{}` has no whole heartbeat near {wanted_s} s that is not excluded",
            cleaned.raw.name
        );
        Err(Error::input("", cause, "choose another `template_at_s`"))
    }
}

impl Found {
    fn breaths(&self) -> &[Breath] {
        self.breaths.as_ref().map_or(&[], |found| found.breaths())
    }

    fn cleaned(&self) -> impl Iterator<Item = &CleanMuscle> {
        self.muscles
            .iter()
            .filter_map(|measured| measured.cleaned.as_deref())
    }
}

fn spectra<'a>(cleaned: &'a CleanMuscle, name: &'a str) -> ChannelSpectra<'a> {
    ChannelSpectra {
        channel: name,
        unit: &cleaned.raw.unit,
        spectra: &cleaned.activity.spectra,
        bands: SpectrumSettings::default().bands,
    }
}

impl Analysis for Emg {
    type Found = Found;

    fn defaults(population: Population) -> Value {
        json!(EmgSettings::new(population))
    }

    #[cfg(test)]
    fn columns() -> Vec<crate::table::Table> {
        vec![
            bursts(&[]),
            figures::in_band(&[]),
            figures::shares(&[]),
            figures::heartbeats(&[]),
            figures::mains(&[]),
            efficiency::highest(&[]),
            efficiency::of_maximum(&[]),
            efficiency::drive(&[]),
            efficiency::ventilatory(&[]),
            efficiency::mechanical(&[]),
            efficiency::occluded(&[]),
        ]
    }

    fn declare(&self, needs: &mut Needs) {
        needs.channels("channels", &self.channels);
        needs.channels(
            "expiratory",
            &Vec::from_iter(self.only_expiratory().cloned()),
        );
        needs.channels("ecg", self.ecg.as_slice());
        needs.product::<Breaths>().if_listed();
        needs.product::<Effort>().if_listed();
    }

    fn mistakes(&self, _: &Others) -> Vec<Mistake> {
        let is_unused = self.settings.template_at_s.is_some()
            && self.settings.ecg_removal != EcgRemoval::Template;
        let mistake = || {
            Mistake::new(
                "template_at_s",
                "`template_at_s` goes with `ecg_removal: template`",
                "add that, or remove this",
            )
        };
        let mut mistakes = Vec::from_iter(is_unused.then(mistake));
        if self
            .maximum
            .as_ref()
            .is_some_and(|own| own.segment.is_none() && own.condition.is_none())
        {
            mistakes.push(Mistake::new(
                "maximum",
                "`maximum` names no place",
                "give it a `segment` or a `condition`",
            ));
        }
        mistakes
    }

    fn configure(&self, recipes: &mut Recipes) {
        recipes.muscle = self.settings.clone();
        recipes.muscle_lead = self.ecg.clone();
    }

    fn find(&self, inputs: &Inputs) -> Result<Found> {
        let mut found = Found {
            breaths: inputs.product_if_listed::<Breaths>(),
            effort: inputs.product_if_listed::<Effort>(),
            muscles: Vec::new(),
        };
        for channel in self.muscles() {
            found
                .muscles
                .push(self.measure(channel, found.breaths(), inputs)?);
        }
        Ok(found)
    }

    fn rows(&self, found: &Found, out: &mut Rows) {
        for measured in &found.muscles {
            let Feed { name, unit, .. } = &measured.raw;
            out.warnings.about_any(name, self.rate_warning(measured));
            if let Some(delay_s) = measured.lead_delay_s {
                out.warnings.about(name, self.delay_warning(delay_s));
            } else if let Some(cleaned) = &measured.cleaned {
                out.warnings
                    .about_any(name, self.heartbeat_warning(cleaned));
            }
            if found.breaths.is_some() {
                out.flag_breaths(measured.bursts.iter().map(|burst| burst.flag));
                let row = |(breath, burst): (&Breath, _)| BurstRow {
                    burst,
                    phase_start_s: if measured.is_expiratory {
                        breath.turn_s
                    } else {
                        breath.onset_s
                    },
                };
                let rows: Vec<_> = found
                    .breaths()
                    .iter()
                    .zip(&measured.bursts)
                    .map(row)
                    .collect();
                out.add(bursts(&rows).of_channel(name, unit));
                found.add_efficiencies(measured, out);
                // The subject's maximum may lie in another recording, so the shares are filled in later.
                if let Some(breaths) = out.breaths.as_mut().filter(|_| self.maximum.is_some()) {
                    set_shares_of_maximum(breaths, name, None);
                }
            }
        }
    }

    fn windows(&self, found: &Found, windows: &Windows, out: &mut Rows) {
        for measured in &found.muscles {
            self.add_figures(measured, windows, out);
        }
        for cleaned in found.cleaned() {
            spectra(cleaned, &muscle::clean_name(cleaned)).add_curves(windows, out);
            self.add_courses(cleaned, out);
        }
    }

    fn plots(&self, found: &Found, inputs: &Inputs) -> Vec<Figure> {
        let excerpt = inputs.excerpt(found.breaths().iter().map(|breath| breath.onset_s));
        let mut figures = Vec::new();
        for cleaned in found.cleaned() {
            figures.push(muscle::plot(cleaned, excerpt));
            figures.extend(spectra(cleaned, &muscle::clean_name(cleaned)).plots(inputs));
        }
        figures
    }

    fn signals(&self, found: &Found, _: &Inputs) -> Vec<DerivedSignal> {
        found.cleaned().flat_map(muscle::signals).collect()
    }

    fn method(&self) -> String {
        let settings = &self.settings;
        let filter = match settings.filter {
            EmgFilter::Fir => "by a 129-tap FIR filter, which takes only 8.4 dB off the mains",
            _ => {
                "with no phase shift, and notched at the mains and its harmonics where they showed"
            }
        };
        let removal = match settings.ecg_removal {
            EcgRemoval::Adaptive => format!(
                "was removed by fitting each beat with the mean and up to {} main shapes of nearby beats",
                settings.shapes
            ),
            EcgRemoval::None => "was left in".to_owned(),
            classic => {
                let name = word(classic).replace('_', "-and-");
                format!("was removed by the classic {name} method")
            }
        };
        let envelope = match settings.envelope {
            Envelope::Paynter => format!(
                "the rectified signal through a Paynter filter of {} s",
                settings.envelope_s
            ),
            Envelope::TrailingRms => format!("the RMS of the last {} s", settings.trailing_s),
            _ => format!("the RMS in a centred window of {} s", settings.envelope_s),
        };
        let maximum = match self.maximum {
            Some(_) => {
                " Its peak in each breath was also given as a share of the subject's highest in maximal efforts."
            }
            None => "",
        };
        format!(
            "EMG was high-passed at {} Hz {filter}. The heartbeat {removal}. \
             The envelope was {envelope}.{maximum}",
            settings.highpass_hz
        )
    }
}
