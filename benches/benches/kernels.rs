//! Each kernel on one core, beside its target.
#![expect(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod report;

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use eupnea_analysis::breaths::{self, BreathSettings};
use eupnea_analysis::heart::{self, BeatSettings};
use eupnea_analysis::mechanics::{self, MechanicsSettings};
use eupnea_analysis::muscle::{self, EmgSettings, Muscle};
use eupnea_analysis::spectrum::Selection;
use eupnea_analysis::{Population, ReduceSettings, Signal, Span, apnoea, reduce};
use eupnea_formats::{Recording, store};

use self::report::{fastest_s, row};

const NEONATE: Population = Population::Neonate;

fn signal(recording: &Recording, channel: usize) -> Signal {
    let (values, rate_hz) = (
        recording
            .read(channel, 0..recording.channels()[channel].samples)
            .unwrap(),
        recording.channels()[channel].rate_hz,
    );
    Signal::new(
        rate_hz,
        values.into_iter().map(|value| value as f32).collect(),
    )
}

/// Every `step`th sample, played at `rate_hz` and repeated to `duration_s`.
fn replayed(signal: &Signal, step: usize, rate_hz: f64, duration_s: f64) -> Signal {
    Signal::new(
        rate_hz,
        signal
            .values
            .iter()
            .copied()
            .step_by(step)
            .cycle()
            .take((rate_hz * duration_s) as usize)
            .collect(),
    )
}

fn formats(file: &Path, scratch: &Path) {
    let (recording, megabytes) = (
        eupnea_formats::open(file).unwrap(),
        file.metadata().unwrap().len() as f64 / 1e6,
    );
    let (all, samples) = (Vec::from_iter(0..7), recording.channels()[0].samples);
    let decode = || {
        (0..samples).step_by(8192).for_each(|start| {
            drop(black_box(
                recording
                    .read_many(&all, start..samples.min(start + 8192))
                    .unwrap(),
            ))
        })
    };
    row(
        "decode CODAS",
        megabytes / fastest_s(decode),
        "MB/s",
        "1000 or more",
    );

    let (columns, text) = (
        recording.read_many(&all, 0..samples).unwrap(),
        scratch.join("x.csv"),
    );
    let line = |n: usize| {
        columns
            .iter()
            .fold(format!("{:.3}", n as f64 / 1000.0), |line, column| {
                format!("{line},{:.4}", column[n])
            })
            + "\n"
    };
    std::fs::write(
        &text,
        "time,a,b,c,d,e,f,g\n".to_owned() + &(0..samples).map(line).collect::<String>(),
    )
    .unwrap();
    row(
        "decode text",
        text.metadata().unwrap().len() as f64
            / 1e6
            / fastest_s(|| eupnea_formats::open(&text).unwrap()),
        "MB/s",
        "100 or more",
    );

    let convert = || {
        store::write(
            &recording,
            &tempfile::tempdir_in(scratch).unwrap().path().join("x"),
            store::Source::of(file, &Default::default()).ok(),
        )
        .unwrap()
    };
    row(
        "convert CODAS, read back and compare",
        megabytes / fastest_s(convert),
        "MB/s",
        "25 or more",
    );
}

fn neonate(recording: &Recording) {
    let slowing = ReduceSettings::new(NEONATE);
    let lungs = || {
        let [flow, pes, pao] =
            [0, 1, 2].map(|channel| reduce(&signal(recording, channel), &slowing));
        let found = breaths::from_flow(&flow, &BreathSettings::new(NEONATE));
        let measure = |breath| {
            (
                breaths::volumes(&found.signal, breath),
                mechanics::measure(
                    breath,
                    &found.signal,
                    Some(&pes),
                    Some(&pao),
                    &MechanicsSettings::default(),
                ),
            )
        };
        black_box(found.breaths.iter().map(measure).collect::<Vec<_>>());
        found.breaths
    };
    row(
        "breaths and mechanics, from the file",
        1e3 * fastest_s(lungs),
        "ms",
        "under 15",
    );

    let (found, settings) = (lungs(), EmgSettings::new(NEONATE));
    let diaphragm = || {
        let ecg = signal(recording, 6);
        let beats = heart::find_beats(&ecg, &BeatSettings::new(NEONATE)).beats;
        let muscle = Muscle::new(
            Arc::new(signal(recording, 5)),
            Some((Arc::new(ecg), &beats)),
            NEONATE,
            None,
            &slowing,
            &settings,
        )
        .unwrap();
        muscle::bursts(
            &muscle
                .activity(Selection {
                    segments: &[Span::new(0.0, recording.duration_s())],
                    excluded: &[],
                })
                .envelope,
            &found,
            &settings,
        )
    };
    row(
        "one muscle and its ECG lead, from the file",
        1e3 * fastest_s(diaphragm),
        "ms",
        "under 12",
    );
}

/// A newborn's signals, slowed down, stand in for an adult's.
fn adult(recording: &Recording) {
    let ecg = replayed(&signal(recording, 6), 1, 360.0, 1800.0);
    row(
        "beats in 30 min at 360 Hz",
        1e3 * fastest_s(|| heart::find_beats(&ecg, &BeatSettings::default())),
        "ms",
        "under 15",
    );
    let flow = replayed(&signal(recording, 0), 13, 25.0, 8.0 * 3600.0);
    let night = || {
        apnoea::find(
            &breaths::from_flow(
                &reduce(&flow, &ReduceSettings::default()),
                &BreathSettings::default(),
            ),
            &[],
            &Default::default(),
        )
    };
    row(
        "breaths and apnoeas in 8 h at 25 Hz",
        1e3 * fastest_s(night),
        "ms",
        "under 200",
    );
}

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .unwrap();
    let scratch = tempfile::tempdir().unwrap();
    let file = report::neonatal_file(scratch.path());
    formats(&file, scratch.path());
    neonate(&eupnea_formats::open(&file).unwrap());
    adult(&eupnea_formats::open(&file).unwrap());
}
