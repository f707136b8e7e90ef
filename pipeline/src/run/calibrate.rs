//! Volume models. Each spans one subject's recordings, so they are fitted between the cache and the summaries.

use eupnea_analysis::Flag;
use eupnea_analysis::calibration::{self, Accuracy, VolumeModel};

use crate::analyses::breaths::set_tidal_volumes;
use crate::analyses::calibration::Calibration;
use crate::analyses::word;
use crate::engine::RowSet;
use crate::figure::{BREAK, Figure, Style, spread};
use crate::plan::Job;
use crate::table::{Column, Role, Table, columns};
use crate::work::Outcome;
use crate::work::split::is_included;

/// More dots would hide each other in a Bland–Altman plot.
const MOST_DOTS: usize = 200;
const NO_CALIBRATION: &str = "the subject has no one calibration of these leads, so volumes are \
                              null; add a recording with a spirometer";

/// A recording that did not fail.
pub(super) struct Recording<'a> {
    pub job: &'a Job,
    pub outcome: Outcome,
}

/// A breath's amplitude in each lead, and the mL that the spirometer measured.
type Reference = (Vec<f64>, f64);

/// A model on one set of breaths.
struct Score<'a> {
    job: &'a Job,
    spec: &'a Calibration,
    model: &'a Result<VolumeModel, String>,
    set: &'static str,
    breaths: usize,
    accuracy: Accuracy,
}

columns! {
    fn scores(score => Score) -> "calibrations" {
        "subject", "", No, "Who was recorded" => score.job.subject.as_str();
        "setup", "", No, "The setup that states the calibration" => score.job.setup_name.as_str();
        "model", "", No, "The kind of model: mean, linear or additive" => word(score.spec.settings.model);
        "set", "", No, "Which breaths are scored: fitted or unseen" => score.set;
        "breaths", "", No, "How many included breaths of the set have a reference" => score.breaths;
        "r", "", No, "The correlation of modelled with reference volume" => score.accuracy.r;
        "bias_ml", "mL", No, "The mean of modelled less reference volume" => score.accuracy.bias_ml;
        "lower_limit_ml", "mL", No, "The lower limit of agreement: the bias less 1.96 standard deviations"
            => score.accuracy.limits_ml[0];
        "upper_limit_ml", "mL", No, "The upper limit of agreement" => score.accuracy.limits_ml[1];
        "message", "", No, "Why there is no model" => score.model.as_ref().err().map(String::as_str);
        "intercept_ml", "mL", No, "The model's volume at no amplitude"
            => score.model.as_ref().ok().map(|model| model.intercept_ml);
    }
}

columns! {
    fn weights(weight => Option<f64>) -> "calibrations" {
        "<channel>_weight", "mL/<unit>", No, "The model's weight for <channel>" => *weight;
    }
}

columns! {
    fn correlations(r => Option<f64>) -> "calibrations" {
        "<channel>_r", "", No, "The correlation of the amplitude of <channel> alone with the reference volume" => *r;
    }
}

columns! {
    fn curves((knot, weight) => (f64, Option<f64>)) -> "calibrations" {
        "<channel>_knot", "<unit>", No, "For an additive model: a knot of the lead's natural cubic spline" => *knot;
        "<channel>_curve", "", No, "For an additive model: the weight of the cubic term that starts at that knot"
            => *weight;
    }
}

#[cfg(test)]
pub(crate) fn declared() -> Vec<Table> {
    vec![scores(&[]), correlations(&[]), weights(&[]), curves(&[])]
}

impl<'a> Recording<'a> {
    fn spec(&self) -> Option<&'a Calibration> {
        self.job.setup.analyses.calibration.as_ref()
    }

    /// Its calibration, if that has a spirometer and so can give a model.
    fn own_spec(&self) -> Option<&'a Calibration> {
        self.spec().filter(|spec| spec.spirometer.is_some())
    }

    fn breaths(&self) -> Option<&RowSet> {
        self.outcome.rows.breaths.as_ref()
    }

    fn in_role(&self, role: Role) -> impl Iterator<Item = &Column> {
        self.breaths()
            .into_iter()
            .flat_map(move |breaths| breaths.columns.in_role(role))
    }

    /// Only recordings whose leads agree in name and unit can share a model.
    fn has_leads_of(&self, other: &Self) -> bool {
        fn identity(lead: &Column) -> [&str; 2] {
            [&lead.channel, &lead.unit]
        }
        self.in_role(Role::Lead)
            .map(identity)
            .eq(other.in_role(Role::Lead).map(identity))
    }

    /// Whether it takes the model that `founder` states.
    fn follows(&self, founder: &Self) -> bool {
        let agrees = match (self.own_spec(), founder.own_spec()) {
            (Some(own), Some(stated)) => {
                own.fit_on == stated.fit_on && own.settings.model == stated.settings.model
            }
            _ => self.spec().is_some() || !self.leads_are_volumes(),
        };
        agrees && self.has_leads_of(founder)
    }

    fn leads_are_volumes(&self) -> bool {
        let millilitres = crate::units::Quantity::Volume.unit();
        self.in_role(Role::Lead)
            .all(|lead| lead.unit == millilitres)
    }

    fn is_fitted_by(&self, spec: &Calibration) -> bool {
        let condition = self.job.condition.as_ref();
        spec.fit_on.is_empty() || condition.is_some_and(|condition| spec.fit_on.contains(condition))
    }

    fn amplitudes(&self, row: usize) -> Option<Vec<f64>> {
        self.in_role(Role::Lead)
            .map(|lead| lead.number(row))
            .collect()
    }

    /// Its breaths that have a reference, lie in a segment, and are included as far as is yet known.
    fn references(&self) -> Vec<Reference> {
        let (Some(breaths), Some(volumes)) = (self.breaths(), self.in_role(Role::Reference).next())
        else {
            return Vec::new();
        };
        let in_segments = self.outcome.segmented_time();
        let counts = |&row: &usize| {
            in_segments.contains(breaths.spans[row].start_s)
                && is_included(&breaths.flags[row], &self.job.setup.exclude_flags)
        };
        let reference = |row| self.amplitudes(row).zip(volumes.number(row));
        (0..breaths.spans.len())
            .filter(counts)
            .filter_map(reference)
            .collect()
    }

    /// `model` is an error with the reason if there is none.
    fn set_volumes(&mut self, model: Result<&VolumeModel, &str>) {
        let volume_ml =
            |row| Some(model.ok()?.volume_ml(&self.amplitudes(row)?)).filter(|&ml| ml > 0.0);
        let rows = 0..self.breaths().map_or(0, |breaths| breaths.spans.len());
        let volumes_ml: Vec<_> = rows.map(volume_ml).collect();
        if let Err(reason) = model {
            self.outcome.rows.warnings.add(reason);
        }
        let Some(breaths) = &mut self.outcome.rows.breaths else {
            return;
        };
        set_tidal_volumes(breaths, &volumes_ml);
        for (flags, volume_ml) in breaths.flags.iter_mut().zip(volumes_ml) {
            let is_explained = model.is_ok() && flags.has(Flag::Clipped);
            flags.set(Flag::Uncalibrated, volume_ml.is_none() && !is_explained);
        }
    }
}

/// Gives one subject's recordings their volumes, and returns the subject's rows of `calibrations`.
pub(super) fn apply(subject: &mut [Recording]) -> Vec<Table> {
    let founders = founders(subject);
    let founder_of = |recording: &Recording| {
        let mut followed = founders
            .iter()
            .filter(|&&index| recording.follows(&subject[index]));
        let only = *followed.next()?;
        followed.next().is_none().then_some(only)
    };
    let models: Vec<_> = subject.iter().map(founder_of).collect();
    for (recording, model) in subject.iter_mut().zip(&models) {
        if model.is_none() && recording.spec().is_some() {
            recording.set_volumes(Err(NO_CALIBRATION));
        }
    }

    let mut tables = Vec::new();
    for founder in founders {
        let job = subject[founder].job;
        let Some(spec) = subject[founder].own_spec() else {
            continue;
        };
        let following = subject
            .iter_mut()
            .zip(&models)
            .filter(|(_, model)| **model == Some(founder));
        let members = following.map(|(recording, _)| recording).collect();
        tables.push(Group { job, spec, members }.calibrate());
    }
    tables
}

/// The first recording to state each of the subject's models.
fn founders(subject: &[Recording]) -> Vec<usize> {
    let mut founders = Vec::<usize>::new();
    for (index, recording) in subject.iter().enumerate() {
        let is_known = founders
            .iter()
            .any(|&founder| recording.follows(&subject[founder]));
        if recording.own_spec().is_some() && !is_known {
            founders.push(index);
        }
    }
    founders
}

/// The recordings that share a model.
struct Group<'a, 'b> {
    job: &'a Job,
    spec: &'a Calibration,
    members: Vec<&'b mut Recording<'a>>,
}

impl Group<'_, '_> {
    fn references(&self, fitted: bool) -> Vec<Reference> {
        let members = self
            .members
            .iter()
            .filter(|member| member.is_fitted_by(self.spec) == fitted);
        members.flat_map(|member| member.references()).collect()
    }

    /// The model, or why there is none.
    fn fit(&self, references: &[Reference]) -> Result<VolumeModel, String> {
        if !self
            .members
            .iter()
            .any(|member| member.is_fitted_by(self.spec))
        {
            let reason = "the subject has no recording in a `fit_on` condition, so volumes are null; add one";
            return Err(reason.to_owned());
        }
        calibration::fit(references, &self.spec.settings).ok_or_else(|| {
            format!(
                "{} breaths have a reference to fit on, and a model needs {} that vary, so volumes \
                 are null; check the spirometer and `fit_on`",
                references.len(),
                self.spec.settings.min_breaths
            )
        })
    }

    fn calibrate(mut self) -> Table {
        let fitted = self.references(true);
        let unseen = self.references(false);
        let model = self.fit(&fitted);
        for member in &mut self.members {
            let plot = bland_altman(
                &compared(&model, &member.references()),
                member.is_fitted_by(self.spec),
            );
            if let Some((plots, plot)) = member.outcome.plots.as_mut().zip(plot) {
                plots.push(plot);
            }
            member.set_volumes(model.as_ref().map_err(String::as_str));
        }

        let score = |set, references: &[Reference]| Score {
            job: self.job,
            spec: self.spec,
            model: &model,
            set,
            breaths: references.len(),
            accuracy: calibration::accuracy(&compared(&model, references)),
        };
        let mut table = scores(&[score("fitted", &fitted), score("unseen", &unseen)]);
        for (index, lead) in self.leads().enumerate() {
            let r = |references: &Vec<Reference>| {
                let pairs = references
                    .iter()
                    .map(|(amplitudes, measured_ml)| (amplitudes[index], *measured_ml));
                calibration::accuracy(&Vec::from_iter(pairs)).r
            };
            table.join(correlations(&[&fitted, &unseen].map(r)).of_channel(&lead.channel, ""));
        }
        table.join(
            self.coefficients(model.as_ref().ok())
                .take(&vec![0; table.rows()]),
        );
        table
    }

    fn leads(&self) -> impl Iterator<Item = &Column> {
        self.members
            .iter()
            .take(1)
            .flat_map(|member| member.in_role(Role::Lead))
    }

    /// One row, with each lead's weight and curve.
    fn coefficients(&self, model: Option<&VolumeModel>) -> Table {
        let mut table = Table::default();
        for (index, Column { channel, unit, .. }) in self.leads().enumerate() {
            table.join(
                weights(&[model.map(|model| model.weights[index])]).of_channel(channel, unit),
            );
            let Some((knots, cubic)) = model.and_then(|model| model.curves.get(index)) else {
                continue;
            };
            for (place, &knot) in knots.iter().enumerate() {
                let name = format!("{channel}_{}", place + 1);
                table.join(curves(&[(knot, cubic.get(place).copied())]).of_channel(&name, unit));
            }
        }
        table
    }
}

/// The modelled and the measured mL of each breath.
fn compared(model: &Result<VolumeModel, String>, references: &[Reference]) -> Vec<(f64, f64)> {
    let Ok(model) = model else { return Vec::new() };
    let pair = |(amplitudes, measured_ml): &Reference| (model.volume_ml(amplitudes), *measured_ml);
    references.iter().map(pair).collect()
}

fn bland_altman(pairs: &[(f64, f64)], fitted: bool) -> Option<Figure> {
    let accuracy = calibration::accuracy(pairs);
    let [lower_ml, upper_ml] = accuracy.limits_ml;
    let points: Vec<_> = pairs
        .iter()
        .map(|(modelled, measured)| ((modelled + measured) / 2.0, modelled - measured))
        .collect();
    let sizes = || points.iter().map(|(size, _)| *size);
    let left = sizes().reduce(f64::min)?;
    let right = sizes().reduce(f64::max)?;
    let level = |y| [(left, y), (right, y), BREAK];

    let title = format!(
        "Bland–Altman, {} breaths",
        if fitted { "fitted" } else { "unseen" }
    );
    let figure = Figure::new(
        title,
        "Mean of model and spirometer (mL)",
        "Model − spirometer (mL)",
    )
    .with(
        Style::Faint,
        "limits",
        [level(lower_ml?), level(upper_ml?)].concat(),
    )
    .with(Style::Line, "bias", level(accuracy.bias_ml?))
    .with(Style::Dots, "", spread(&points, MOST_DOTS).copied());
    Some(figure)
}
