//! Each kernel on one core, beside its target.
#![expect(clippy::unwrap_used, reason = "a benchmark fails by panicking")]

mod report;

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use eupnea_analysis::breaths::{self, Breath, BreathSettings};
use eupnea_analysis::heart::{self, BeatSettings};
use eupnea_analysis::mechanics::{self, MechanicsSettings};
use eupnea_analysis::muscle::{self, EmgSettings, Muscle};
use eupnea_analysis::spectrum::Selection;
use eupnea_analysis::{
    Population, ReduceSettings, Signal, Span, apnoea, oximetry, reduce, variation,
};
use eupnea_formats::{Recording, store};

use self::report::{fastest_s, megabytes, row, time_row_ms};

const NEONATE: Population = Population::Neonate;

// The channels of the neonatal file.
const CHANNELS: usize = 7;
const FLOW: usize = 0;
const PES: usize = 1;
const PAO: usize = 2;
const RIBCAGE: usize = 3;
const ABDOMEN: usize = 4;
const DIAPHRAGM: usize = 5;
const ECG: usize = 6;
const RATE_HZ: f64 = 1000.0;

/// How many frames are decoded at once.
const BLOCK_FRAMES: usize = 8192;

/// How a newborn's signal is slowed down and repeated, to stand in for an adult's.
struct Replay {
    /// One sample in so many is kept.
    step: usize,
    rate_hz: f64,
    duration_s: f64,
}

/// 142 beats a minute become 51.
const ADULT_ECG: Replay = Replay {
    step: 1,
    rate_hz: 360.0,
    duration_s: 30.0 * 60.0,
};
/// 46 breaths a minute become 15.
const ADULT_FLOW: Replay = Replay {
    step: 13,
    rate_hz: 25.0,
    duration_s: 8.0 * 3600.0,
};

impl Replay {
    fn of(&self, signal: &Signal) -> Signal {
        let samples = (self.rate_hz * self.duration_s) as usize;
        let kept = signal.values.iter().copied().step_by(self.step);
        Signal::new(self.rate_hz, kept.cycle().take(samples).collect())
    }
}

fn signal(recording: &Recording, index: usize) -> Signal {
    let channel = &recording.channels()[index];
    let values = recording.read(index, 0..channel.samples).unwrap();
    let values = values.into_iter().map(|value| value as f32);
    Signal::new(channel.rate_hz, values.collect())
}

fn speed_row(what: &str, file: &Path, time_s: f64, target: &str) {
    let size_mb = megabytes(file.metadata().unwrap().len());
    row(what, size_mb / time_s, "MB/s", target);
}

fn decode_codas(recording: &Recording, file: &Path) {
    let all = Vec::from_iter(0..CHANNELS);
    let frames = recording.channels()[FLOW].samples;
    let time_s = fastest_s(|| {
        for start in (0..frames).step_by(BLOCK_FRAMES) {
            let block = start..frames.min(start + BLOCK_FRAMES);
            black_box(recording.read_many(&all, block).unwrap());
        }
    });
    speed_row("decode CODAS", file, time_s, "1000 or more");
}

fn decode_text(recording: &Recording, scratch: &Path) {
    let file = scratch.join("x.csv");
    std::fs::write(&file, as_csv(recording)).unwrap();
    let time_s = fastest_s(|| eupnea_formats::open(&file).unwrap());
    speed_row("decode text", &file, time_s, "100 or more");
}

fn as_csv(recording: &Recording) -> String {
    let all = Vec::from_iter(0..CHANNELS);
    let frames = recording.channels()[FLOW].samples;
    let columns = recording.read_many(&all, 0..frames).unwrap();
    let mut text = "time,a,b,c,d,e,f,g\n".to_owned();
    for frame in 0..frames {
        text += &format!("{:.3}", frame as f64 / RATE_HZ);
        for column in &columns {
            text += &format!(",{:.4}", column[frame]);
        }
        text.push('\n');
    }
    text
}

fn convert(recording: &Recording, file: &Path, scratch: &Path) {
    let time_s = fastest_s(|| {
        let folder = tempfile::tempdir_in(scratch).unwrap();
        let source = store::Source::of(file, &Default::default()).ok();
        store::write(recording, &folder.path().join("x"), source).unwrap()
    });
    let what = "convert CODAS, read back and compare";
    speed_row(what, file, time_s, "25 or more");
}

/// Finds the breaths, and measures the volumes and the mechanics of each.
fn measured_breaths(recording: &Recording) -> Vec<Breath> {
    let slowing = ReduceSettings::new(NEONATE);
    let flow = reduce(&signal(recording, FLOW), &slowing);
    let pes = reduce(&signal(recording, PES), &slowing);
    let pao = reduce(&signal(recording, PAO), &slowing);
    let found = breaths::from_flow(&flow, &BreathSettings::new(NEONATE));
    let settings = MechanicsSettings::default();
    for breath in &found.breaths {
        black_box(breaths::volumes(&found.signal, breath));
        let fit = mechanics::measure(breath, &found.signal, Some(&pes), Some(&pao), &settings);
        black_box(fit);
    }
    found.breaths
}

fn neonatal_lungs(recording: &Recording) {
    let time_s = fastest_s(|| measured_breaths(recording));
    time_row_ms("breaths and mechanics, from the file", time_s, "under 15");
}

fn neonatal_diaphragm(recording: &Recording) {
    let breaths = measured_breaths(recording);
    let slowing = ReduceSettings::new(NEONATE);
    let settings = EmgSettings::new(NEONATE);
    let time_s = fastest_s(|| {
        let ecg = signal(recording, ECG);
        let beats = heart::find_beats(&ecg, &BeatSettings::new(NEONATE)).beats;
        let muscle = Muscle::new(
            Arc::new(signal(recording, DIAPHRAGM)),
            Some((Arc::new(ecg), &beats)),
            NEONATE,
            None,
            &slowing,
            &settings,
        )
        .unwrap();
        let whole = Selection {
            segments: &[Span::new(0.0, recording.duration_s())],
            excluded: &[],
        };
        muscle::bursts(&muscle.activity(whole).envelope, &breaths, &settings)
    });
    let what = "one muscle and its ECG lead, from the file";
    time_row_ms(what, time_s, "under 12");
}

fn adult_beats(recording: &Recording) {
    let ecg = ADULT_ECG.of(&signal(recording, ECG));
    let time_s = fastest_s(|| heart::find_beats(&ecg, &BeatSettings::default()));
    time_row_ms("beats in 30 min at 360 Hz", time_s, "under 15");
}

/// A saturation that dips by 5 each minute.
fn dipping_spo2(like: &Signal) -> Signal {
    let reading = |sample: usize| {
        let from_nadir_s = (sample as f64 / like.rate_hz % 60.0 - 30.0).abs();
        (91.0 + (from_nadir_s / 3.0).min(5.0)).round() as f32
    };
    Signal::new(like.rate_hz, (0..like.values.len()).map(reading).collect())
}

fn adult_night(recording: &Recording) {
    let [flow, ribcage, abdomen] =
        [FLOW, RIBCAGE, ABDOMEN].map(|index| ADULT_FLOW.of(&signal(recording, index)));
    let spo2 = dipping_spo2(&flow);
    let time_s = fastest_s(|| {
        let [flow, ribcage, abdomen] =
            [&flow, &ribcage, &abdomen].map(|own| reduce(own, &ReduceSettings::default()));
        let found = breaths::from_flow(&flow, &BreathSettings::default());
        let events = apnoea::find(&found, &[&ribcage, &abdomen], &Default::default());
        let apnoeas = events.iter().filter(|event| event.kind == "apnoea");
        let apnoeas = apnoeas.map(|event| event.span).collect();
        let readings = oximetry::readings(&spo2, &Default::default());
        let [small, large] =
            [3.0, 4.0].map(|fall| oximetry::desaturations(&readings, fall, &Default::default()));
        let consequences = apnoea::Consequences {
            desaturations: &small,
            arousals: &[],
        };
        black_box(large);
        apnoea::hypopnoeas(&found, &apnoeas, consequences, &Default::default())
    });
    time_row_ms(
        "8 h of flow, two belts and SpO2 at 25 Hz",
        time_s,
        "under 100",
    );
}

fn a_day_of_beats(recording: &Recording) {
    const BEATS: usize = 100_000;
    // A slow wander with a little noise on it has far more matches than noise alone, as a real day does.
    let noise = signal(recording, DIAPHRAGM).values;
    let size = noise.iter().map(|value| value.abs()).sum::<f32>() / noise.len() as f32;
    let interval_ms = |(beat, noise): (usize, &f32)| {
        850.0 + 150.0 * (beat as f64 / 5000.0).sin() + f64::from(15.0 * noise / size)
    };
    let intervals_ms: Vec<f64> = noise
        .iter()
        .take(BEATS)
        .enumerate()
        .map(interval_ms)
        .collect();
    let time_s = fastest_s(|| variation::matches(&intervals_ms));
    time_row_ms("sample entropy of 100,000 beats", time_s, "under 1000");
}

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .unwrap();
    let scratch = tempfile::tempdir().unwrap();
    let file = report::neonatal_file(scratch.path());
    let recording = eupnea_formats::open(&file).unwrap();
    decode_codas(&recording, &file);
    decode_text(&recording, scratch.path());
    convert(&recording, &file, scratch.path());
    neonatal_lungs(&recording);
    neonatal_diaphragm(&recording);
    adult_beats(&recording);
    adult_night(&recording);
    a_day_of_beats(&recording);
}
