//! The last step of a recording: which rows are included, and which segments they belong to.

use eupnea_analysis::{Flag, Flags, Span};

use super::Work;
use super::events::event_columns;
use crate::table::{Table, columns};

columns! {
    pub(crate) fn segment_key(name => &str) -> "keys" {
        "segment", "", No, "The segment's name" => *name;
    }
}

columns! {
    pub(crate) fn verdicts((included, flags) => (bool, &Flags)) -> "verdicts" {
        "included", "", No, "Whether the row counts in the summaries" => *included;
        "flags", "", No, "Reasons for doubt or for a null, joined by `;`" => flags.to_string();
    }
}

columns! {
    pub(crate) fn segment_times(span => Span) -> "segments" {
        "start_s", "s", No, "When the segment starts" => span.start_s;
        "end_s", "s", No, "When it ends" => span.end_s;
        "duration_s", "s", Sum, "The segment's length" => span.duration_s();
    }
}

columns! {
    pub(crate) fn counts((all, included) => (usize, usize)) -> "segments" {
        "<channel>", "", Sum, "How many <channel> were found" => *all;
        "<channel>_included", "", Sum, "How many <channel> count in the summaries" => *included;
    }
}

pub(super) fn finish(work: &mut Work) {
    let mut segments = segment_key(&work.segment_names);
    segments.join(segment_times(&work.segments));

    let doubtful = &work.job.setup.exclude_flags;
    let included = |flags: &Flags| {
        !doubtful
            .iter()
            .chain([&Flag::Excluded])
            .any(|&flag| flags.has(flag))
    };
    let breaths = work
        .breathing
        .iter()
        .flat_map(|breathing| &breathing.breaths);
    let breaths: Vec<_> = breaths
        .map(|breath| (breath.onset_s, (included(&breath.flags), &breath.flags)))
        .collect();
    let count = |flag: &&Flag| {
        breaths
            .iter()
            .filter(|(_, (_, flags))| flags.has(**flag))
            .count()
    };
    let left_out = breaths
        .iter()
        .filter(|(_, (included, flags))| !included && !flags.has(Flag::Excluded))
        .count();
    if let Some(flag) = doubtful
        .iter()
        .filter(|flag| **flag != Flag::Excluded)
        .max_by_key(count)
        .filter(|_| 2 * left_out > breaths.len())
    {
        let all = breaths.len();
        work.outcome.warnings.push(format!("{left_out} of {all} breaths are left out, most as `{flag}`; look at them in `eupnea view`, and to keep them set `exclude_flags`"));
    }
    let beats: Vec<_> = work
        .beats
        .iter()
        .map(|beat| (beat.time_s, (beat.flags.is_empty(), &beat.flags)))
        .collect();
    for (name, rows) in [("breaths", breaths), ("beats", beats)] {
        let Some(table) = work.outcome.tables.get_mut(name) else {
            continue;
        };
        let (times_s, judged): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        table.join(verdicts(&judged));
        let (mut split, mut tallies) = (Table::new(name, Vec::new()), Vec::new());
        for (segment, span) in work.segment_names.iter().zip(&work.segments) {
            let [from, to] = [span.start_s, span.end_s]
                .map(|edge_s| times_s.partition_point(|&time_s| time_s < edge_s));
            split.append(
                &table
                    .take(&Vec::from_iter(from..to))
                    .keyed(&segment_key(&[segment])),
            );
            tallies.push((
                to - from,
                judged[from..to]
                    .iter()
                    .filter(|(included, _)| *included)
                    .count(),
            ));
        }
        *table = split;
        segments.join(counts(&tallies).of_channel(name, ""));
    }

    segments.join(work.outcome.tables.remove("segments").unwrap_or_default());
    work.join(Table::new("segments", segments.columns));
    work.events
        .sort_by(|a, b| a.span.start_s.total_cmp(&b.span.start_s));
    work.append(event_columns(&work.events));
}
