//! Prints the format of a recording, and the fastest of some turns at opening it and reading every sample.

use std::error::Error;
use std::time::{Duration, Instant};

use eupnea_formats::{Format, ReadOptions};

const TURNS: usize = 5;
/// Samples of each channel at a time, as an analysis reads them.
const BLOCK_SAMPLES: usize = 1 << 15;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("name a recording")?;
    let mut fastest = Duration::MAX;
    let mut format = Format::Store;
    for _ in 0..TURNS {
        let start = Instant::now();
        format = decode(&path)?;
        fastest = fastest.min(start.elapsed());
    }
    println!("{format} {}", fastest.as_secs_f64());
    Ok(())
}

fn decode(path: &str) -> eupnea_formats::Result<Format> {
    let mut options = ReadOptions::default();
    // A file that states no rate takes as long at any.
    options.rate_hz = Some(1000.0);
    let recording = eupnea_formats::open_with(path, &options)?;
    let longest = recording.channels().iter().map(|channel| channel.samples);
    let mut block = vec![0.0; BLOCK_SAMPLES];
    for start in (0..longest.max().unwrap_or(0)).step_by(BLOCK_SAMPLES) {
        for (index, channel) in recording.channels().iter().enumerate() {
            let samples = channel.samples.saturating_sub(start).min(BLOCK_SAMPLES);
            if samples > 0 {
                recording.read_into(index, start, &mut block[..samples])?;
            }
        }
    }
    Ok(recording.format())
}
