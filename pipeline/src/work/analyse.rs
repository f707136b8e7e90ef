//! Running a job's analyses, and gathering what they found.

use std::collections::HashSet;

use eupnea_analysis::{Flag, Span, Spans};

use super::agreement;
use super::corrections::{self, Corrected, Left};
use super::opened::Opened;
use super::outcome::Outcome;
use super::overview::Overview;
use super::signals::Signals;
use crate::analyses::beats::Beats;
use crate::analyses::breaths::Breaths;
use crate::channels::{Channels, Timeline};
use crate::engine::{Along, EventRow, Products, Rows, Windows};
use crate::error::{Error, Result};
use crate::figure::Figure;
use crate::plan::{Job, Study};
use crate::table::{Role, Table, Values};

/// What is made only on request.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wanted {
    pub plots: bool,
    pub signals: bool,
}

/// A job's outcome, and its derived signals if they are wanted.
pub(crate) fn analyse(study: &Study, job: &Job, wanted: Wanted) -> Result<(Outcome, Signals)> {
    let mut opened = Opened::new(study, job)?;
    opened.count_breaths()?;
    analyse_opened(&opened, study, job, wanted)
}

pub(super) fn analyse_opened(
    opened: &Opened,
    study: &Study,
    job: &Job,
    wanted: Wanted,
) -> Result<(Outcome, Signals)> {
    let channels = opened.channels_until(f64::INFINITY)?;
    let windows = opened.windows();
    let products = opened.stages.run(&channels, &windows);
    // A failure to read explains whatever the analyses made of it.
    opened.main.failure.check()?;
    let products = products.map_err(|error| error.inside(&job.file.name))?;

    let mut rows = write(opened, &products, &channels, &windows);
    check_names(&rows).map_err(|error| error.inside(&job.file.name))?;
    retime(&mut rows, &opened.timeline);
    if let Some(included) = &opened.included {
        leave_out_the_rest(&mut rows, included);
    }
    let corrected = settle_corrections(job, &products, &channels, &mut rows);
    add_markers(&mut rows, opened);
    agreement::score(study, job, opened, &products, &mut rows)?;

    let overview = || Overview::new(&products, &rows, &job.setup.exclude_flags);
    let mut signals = Signals::new(opened.main.failure.clone());
    if wanted.signals {
        signals.clipped = channels.clipped();
        signals.trends = overview().trends(opened.duration_s);
        let derived = opened
            .stages
            .gather(&products, &channels, &windows, |product, inputs| {
                product.signals(inputs)
            });
        for mut signal in derived {
            signal.source = opened.timeline.real_source(signal.source);
            signals.add(signal);
        }
    }
    let plots = wanted
        .plots
        .then(|| plots(opened, &overview(), &products, &channels, &windows));
    let outcome = Outcome {
        duration_s: opened.duration_s,
        segments: opened.segments.clone(),
        rows,
        corrected,
        plots,
        signals_hash: None,
    };
    Ok((outcome, signals))
}

/// What the analyses and their channels have to say, on the working clock.
fn write(opened: &Opened, products: &Products, channels: &Channels, windows: &Windows) -> Rows {
    let mut rows = Rows {
        warnings: opened.warnings.clone(),
        ..Rows::default()
    };
    for (channel, faults) in channels.faults() {
        for (kind, spans) in [("gap", faults.gaps), ("dead", faults.dead)] {
            rows.events.extend(spans.into_iter().map(|span| EventRow {
                channel: Some(channel.clone()),
                ..EventRow::new(kind, span)
            }));
        }
    }
    for product in products.iter() {
        product.judge(channels.recipes.population.preset(), &mut rows.warnings);
        product.write(windows, &mut rows);
    }
    for (lead, beats) in channels.leads() {
        for warning in &beats.warnings {
            rows.warnings.about(&lead, warning);
        }
    }
    rows
}

fn settle_corrections(
    job: &Job,
    products: &Products,
    channels: &Channels,
    rows: &mut Rows,
) -> Corrected {
    let breaths = products.of::<Breaths>();
    let beats = products.of::<Beats>();
    // Every lead is corrected, and the one that gives the rows of `beats` speaks for all.
    let leads = channels.leads();
    let lead = leads
        .iter()
        .find(|(name, _)| beats.as_ref().is_none_or(|found| found.lead() == name));
    let left = Left {
        breaths: breaths.as_ref().map(|found| &found.breathing.unmet),
        beats: lead.map(|(_, found)| &found.unmet),
        timeline: &channels.timeline,
    };
    corrections::settle(&job.edits, &left, rows)
}

/// A channel's name is part of its columns' names, so it can make one that is taken.
fn check_names(rows: &Rows) -> Result<()> {
    for table in rows.tables() {
        if let Some(twice) = table.repeated_name() {
            let cause = format!("two analyses give a column `{twice}`");
            return Err(Error::manifest(
                "",
                cause,
                "rename the channel that it is named after",
            ));
        }
    }
    Ok(())
}

/// Puts every time back on the recording's own clock.
fn retime(rows: &mut Rows, timeline: &Timeline) {
    if !timeline.has_cuts() {
        return;
    }
    for table in rows.tables_mut() {
        retime_columns(table, timeline);
    }
    for span in rows.sets_mut().flat_map(|set| &mut set.spans) {
        *span = timeline.real(*span);
    }
    for event in &mut rows.events {
        event.span = timeline.real(event.span);
    }
    for curve in &mut rows.curves {
        curve.time_s = curve.time_s.map(|time_s| timeline.real_s(time_s));
        if curve.along == Along::Time {
            for (time_s, _) in &mut curve.points {
                *time_s = timeline.real_s(*time_s);
            }
        }
    }
}

fn retime_columns(table: &mut Table, timeline: &Timeline) {
    for column in &mut table.columns {
        if let (Some(Role::Moment), Values::Number(times_s)) = (column.role, &mut column.values) {
            for time_s in times_s {
                *time_s = timeline.real_s(*time_s);
            }
        }
    }
}

fn leave_out_the_rest(rows: &mut Rows, included: &Spans) {
    for set in rows.sets_mut() {
        for (span, flags) in set.spans.iter().zip(&mut set.flags) {
            flags.set(Flag::Excluded, !included.contains(span.start_s));
        }
    }
}

/// Adds the file's markers and the user's exclusions, and puts all events in order.
fn add_markers(rows: &mut Rows, opened: &Opened) {
    let markers = opened.main.recording.events().iter().map(marker_row);
    let whole = Spans::from(Span::new(0.0, opened.duration_s));
    let not_included = whole.without(opened.included.as_ref().unwrap_or(&whole));
    let left_out = opened.excluded.union(&not_included);
    let exclusions = left_out.iter().map(|span| EventRow::new("excluded", span));
    rows.events.splice(0..0, markers.chain(exclusions));
    rows.events
        .sort_by(|a, b| a.span.start_s.total_cmp(&b.span.start_s));
}

pub(super) fn marker_row(marker: &eupnea_formats::Event) -> EventRow {
    let end_s = marker.time_s + marker.duration_s.unwrap_or(0.0);
    EventRow {
        label: Some(marker.label.clone()),
        ..EventRow::new("marker", Span::new(marker.time_s, end_s))
    }
}

fn plots(
    opened: &Opened,
    overview: &Overview,
    products: &Products,
    channels: &Channels,
    windows: &Windows,
) -> Vec<Figure> {
    let mut figures = opened
        .stages
        .gather(products, channels, windows, |product, inputs| {
            product.plots(inputs)
        });
    figures.retain(|figure| !figure.series.is_empty());
    // Analyses that share a signal each offer its plot.
    let mut titles = HashSet::new();
    figures.retain(|figure| titles.insert(figure.title.clone()));
    for figure in &mut figures {
        figure.retime(|time_s| opened.timeline.real_s(time_s));
    }
    [
        overview.trends(opened.duration_s),
        overview.stretches(opened),
        figures,
    ]
    .concat()
}
