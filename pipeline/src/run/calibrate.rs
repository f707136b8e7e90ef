//! Volume models. Each spans one subject's recordings, so they are fitted between the cache and the summaries.

use eupnea_analysis::Flag;
use eupnea_analysis::calibration::{self, Accuracy, VolumeModel};
use serde_json::json;

use crate::analyses::calibration::{Calibration, tidal};
use crate::analyses::word;
use crate::figure::{Figure, Style, spread};
use crate::plan::Job;
use crate::table::{Cell, Table, columns};
use crate::work::Outcome;

type Recording<'a> = (&'a Job, Outcome);

struct Score<'a> {
    job: &'a Job,
    spec: &'a Calibration,
    model: Option<&'a VolumeModel>,
    set: &'static str,
    breaths: usize,
    accuracy: Accuracy,
    message: Option<&'a str>,
}

columns! {
    fn scores(score => Score) -> "calibrations" {
        "subject", "", No, "Who was recorded" => score.job.subject.as_str();
        "setup", "", No, "The setup that states the calibration" => score.job.setup_name.as_str();
        "model", "", No, "mean, linear or additive" => word(score.spec.settings.model);
        "set", "", No, "Which breaths are scored: fitted or unseen" => score.set;
        "breaths", "", No, "How many included breaths of the set have a reference" => score.breaths;
        "r", "", No, "The correlation of modelled with reference volume" => score.accuracy.r;
        "bias_ml", "mL", No, "The mean of modelled less reference volume" => score.accuracy.bias_ml;
        "lower_limit_ml", "mL", No, "The lower limit of agreement: the bias less 1.96 standard deviations" => score.accuracy.limits_ml[0];
        "upper_limit_ml", "mL", No, "The upper limit of agreement" => score.accuracy.limits_ml[1];
        "message", "", No, "Why there is no model" => score.message;
        "intercept_ml", "mL", No, "The model's volume at no amplitude" => score.model.map(|model| model.intercept_ml);
    }
}

columns! {
    fn weights(weight => Option<f64>) -> "calibrations" {
        "<channel>_weight", "mL/<unit>", No, "The model's weight for <channel>" => *weight;
    }
}

columns! {
    fn curves((knot, weight) => (Option<f64>, Option<f64>)) -> "calibrations" {
        "<channel>_knot", "<unit>", No, "For an additive model: a knot of the lead's natural cubic spline" => *knot;
        "<channel>_curve", "", No, "For an additive model: the weight of the cubic term that starts at that knot" => *weight;
    }
}

#[cfg(test)]
pub(crate) fn declared() -> Vec<Table> {
    vec![scores(&[]), weights(&[]), curves(&[])]
}

fn spec(job: &Job) -> Option<&Calibration> {
    job.setup.analyses.calibration.as_ref()
}

/// The name and unit of each lead. Only recordings that agree in these can share a model.
fn leads(outcome: &Outcome) -> Vec<(String, String)> {
    let columns = outcome
        .leads
        .iter()
        .filter_map(|lead| outcome.tables.get("breaths")?.column(lead));
    columns
        .map(|column| (column.name.clone(), column.unit.clone()))
        .collect()
}

fn amplitudes(outcome: &Outcome, breaths: &Table, row: usize) -> Option<Vec<f64>> {
    outcome
        .leads
        .iter()
        .map(|lead| breaths.number(lead, row))
        .collect()
}

/// The amplitudes and reference of each included breath, once however many segments hold it.
fn references(outcome: &Outcome) -> Vec<(Vec<f64>, f64)> {
    let Some(breaths) = outcome.tables.get("breaths") else {
        return Vec::new();
    };
    let mut seen = std::collections::HashSet::new();
    let rows = (0..breaths.rows()).filter(|&row| {
        breaths.number("included", row) == Some(1.0)
            && seen.insert(breaths.number("breath", row).map(f64::to_bits))
    });
    rows.filter_map(|row| {
        amplitudes(outcome, breaths, row).zip(breaths.number("reference_ml", row))
    })
    .collect()
}

/// Gives one subject's recordings their volumes, and returns the subject's rows of `calibrations`.
pub(super) fn apply(subject: &mut [Recording]) -> Vec<Table> {
    // Setups that state the same leads and the same model share one.
    let identity = |(job, outcome): &Recording| {
        spec(job)
            .filter(|spec| spec.spirometer.is_some())
            .map(|spec| (leads(outcome), json!((&spec.fit_on, spec.settings.model))))
    };
    let identities: Vec<_> = subject.iter().map(identity).collect();
    let firsts: Vec<_> = (0..subject.len())
        .filter(|&index| {
            identities[index].is_some() && !identities[..index].contains(&identities[index])
        })
        .collect();
    let owner = |index: usize| {
        let (job, outcome) = &subject[index];
        let borrows = spec(job).is_some()
            || outcome
                .tables
                .get("breaths")
                .is_some_and(|breaths| breaths.number("vt_ml", 0).is_none());
        let fits = |first: &&usize| match &identities[index] {
            Some(_) => identities[**first] == identities[index],
            None => borrows && leads(&subject[**first].1) == leads(outcome),
        };
        let mut fitting = firsts.iter().filter(fits);
        fitting.next().copied().filter(|_| fitting.next().is_none())
    };
    let owners: Vec<_> = (0..subject.len()).map(owner).collect();
    for ((_, outcome), _) in subject
        .iter_mut()
        .zip(&owners)
        .filter(|((job, _), owner)| owner.is_none() && spec(job).is_some())
    {
        set_volumes(
            outcome,
            Err(
                "the subject has no one calibration of these leads, so volumes are null; add a recording with a spirometer",
            ),
        );
    }
    let group = |&first: &usize| {
        let job = subject[first].0;
        let mut members: Vec<_> = subject
            .iter_mut()
            .zip(&owners)
            .filter(|(_, owner)| **owner == Some(first))
            .map(|(member, _)| member)
            .collect();
        Some(calibrate(job, spec(job)?, &mut members))
    };
    firsts.iter().filter_map(group).collect()
}

fn calibrate(job: &Job, spec: &Calibration, members: &mut [&mut Recording]) -> Table {
    let is_fitted = |job: &Job| {
        spec.fit_on.is_empty()
            || job
                .condition
                .as_ref()
                .is_some_and(|condition| spec.fit_on.contains(condition))
    };
    let of_set = |fitted| {
        members
            .iter()
            .filter(|member| is_fitted(member.0) == fitted)
            .flat_map(|member| references(&member.1))
            .collect::<Vec<_>>()
    };
    let sets = [("fitted", of_set(true)), ("unseen", of_set(false))];
    let model = calibration::fit(&sets[0].1, &spec.settings);
    let message = match members.iter().any(|member| is_fitted(member.0)) {
        true => format!(
            "{} breaths have a reference to fit on, and a model needs {} that vary, so volumes are null; check the spirometer and `fit_on`",
            sets[0].1.len(),
            spec.settings.min_breaths
        ),
        false => {
            "the subject has no recording in a `fit_on` condition, so volumes are null; add one"
                .to_owned()
        }
    };
    let pairs = |breaths: &[(Vec<f64>, f64)]| -> Vec<_> {
        breaths
            .iter()
            .filter_map(|(amplitudes, reference)| {
                Some((model.as_ref()?.volume_ml(amplitudes), *reference))
            })
            .collect()
    };
    for (job, outcome) in members.iter_mut().map(|member| &mut **member) {
        set_volumes(outcome, model.as_ref().ok_or(&message));
        outcome
            .figures
            .extend(bland_altman(&pairs(&references(outcome)), is_fitted(job)));
    }
    let score = |(set, breaths): &(&'static str, Vec<_>)| {
        let (accuracy, message) = (
            calibration::accuracy(&pairs(breaths)),
            model.is_none().then_some(&*message),
        );
        Score {
            job,
            spec,
            model: model.as_ref(),
            set,
            breaths: breaths.len(),
            accuracy,
            message,
        }
    };
    let mut table = scores(&sets.iter().map(score).collect::<Vec<_>>());
    for (index, (name, unit)) in members
        .first()
        .map(|member| leads(&member.1))
        .unwrap_or_default()
        .iter()
        .enumerate()
    {
        let lead = name.trim_end_matches("_amplitude");
        table.join(
            weights(&[model.as_ref().map(|model| model.weights[index]); 2]).of_channel(lead, unit),
        );
        for (knots, cubic) in model.iter().filter_map(|model| model.curves.get(index)) {
            for (number, &knot) in knots.iter().enumerate() {
                table.join(
                    curves(&[(Some(knot), cubic.get(number).copied()); 2])
                        .of_channel(&format!("{lead}_{}", number + 1), unit),
                );
            }
        }
    }
    table
}

fn set_volumes(outcome: &mut Outcome, model: Result<&VolumeModel, &str>) {
    outcome.warnings.extend(model.err().map(str::to_owned));
    let Some(breaths) = outcome.tables.get("breaths") else {
        return;
    };
    let volume = |row| {
        Some(model.ok()?.volume_ml(&amplitudes(outcome, breaths, row)?)).filter(|&ml| ml > 0.0)
    };
    let volumes: Vec<_> = (0..breaths.rows())
        .map(|row| {
            (
                volume(row),
                breaths.number("rate_per_min", row).unwrap_or(f64::NAN),
            )
        })
        .collect();
    let flagged = |(row, (volume, _)): (usize, &(Option<f64>, f64))| {
        let own = breaths
            .text("flags", row)
            .filter(|flags| !flags.is_empty())
            .map(str::to_owned);
        own.into_iter()
            .chain(volume.is_none().then(|| Flag::Uncalibrated.to_string()))
            .collect::<Vec<_>>()
            .join(";")
    };
    let flags = Cell::gather(volumes.iter().enumerate().map(flagged));
    let changed = tidal(&volumes)
        .columns
        .into_iter()
        .map(|column| (column.name, column.values))
        .chain([("flags".to_owned(), flags)]);
    for (name, values) in changed {
        if let Some(column) = outcome
            .tables
            .get_mut("breaths")
            .and_then(|breaths| breaths.column_mut(&name))
        {
            column.values = values;
        }
    }
}

fn bland_altman(pairs: &[(f64, f64)], fitted: bool) -> Option<Figure> {
    let Accuracy {
        bias_ml: Some(bias),
        limits_ml: [Some(lower), Some(upper)],
        ..
    } = calibration::accuracy(pairs)
    else {
        return None;
    };
    let points: Vec<_> = pairs
        .iter()
        .map(|(modelled, reference)| ((modelled + reference) / 2.0, modelled - reference))
        .collect();
    let [left, right] =
        [f64::min, f64::max].map(|pick| points.iter().map(|point| point.0).fold(f64::NAN, pick));
    let level = |y| [(left, y), (right, y), (f64::NAN, f64::NAN)];
    let title = format!(
        "Bland–Altman, {} breaths",
        if fitted { "fitted" } else { "unseen" }
    );
    let figure = Figure::new(
        title,
        "Mean of model and spirometer (mL)",
        "Model − spirometer (mL)",
    );
    Some(
        figure
            .with(
                Style::Faint,
                "limits",
                [level(lower), level(upper)].concat(),
            )
            .with(Style::Line, "bias", level(bias))
            .with(Style::Dots, "", spread(&points, 200).copied()),
    )
}
