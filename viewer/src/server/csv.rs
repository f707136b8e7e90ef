//! The samples of a window, as CSV.

use std::fmt::Write;

use eupnea_formats::Recording;
use eupnea_pipeline::safe_text;

use super::window::{Window, time_s};
use crate::{Error, Result};

/// The whole text is held in memory.
const MOST_SAMPLES: usize = 5_000_000;

/// Every sample of the window, a row each, since channels differ in rate.
pub(super) fn of_window(signals: &Recording, window: Window) -> Result<String> {
    let channels = signals.channels();
    let count: usize = channels.iter().map(|one| window.samples(one).len()).sum();
    if count > MOST_SAMPLES {
        return Err(Error::of(format!(
            "this view has over {MOST_SAMPLES} samples; zoom in, or use `eupnea convert`"
        )));
    }
    let mut text = "channel,unit,time_s,value\n".to_owned();
    for (index, channel) in channels.iter().enumerate() {
        let name = text_cell(&channel.name);
        let unit = text_cell(&channel.unit);
        let samples = window.samples(channel);
        let values = signals.read(index, samples.clone()).map_err(Error::of)?;
        for (sample, value) in samples.zip(values) {
            let time_s = time_s(channel, sample);
            let value = number_cell(value);
            writeln!(text, "{name},{unit},{time_s:.6},{value}").map_err(Error::of)?;
        }
    }
    Ok(text)
}

fn text_cell(text: &str) -> String {
    format!("\"{}\"", safe_text(text).replace('"', "\"\""))
}

fn number_cell(value: f64) -> String {
    if value.is_nan() {
        String::new()
    } else {
        (value as f32).to_string()
    }
}

#[cfg(test)]
mod tests {
    use eupnea_formats::Channel;

    use super::*;

    #[test]
    fn a_name_stays_text_and_a_missing_sample_is_empty() {
        let channel = Channel::new("=\"a\"", "mV", 2.0, 0);
        let signals = Recording::from_values([(channel, vec![9.0, 0.25, f64::NAN, 9.0])]);
        let window = Window {
            from_s: 0.5,
            to_s: 1.5,
        };
        let text = of_window(&signals, window).unwrap();
        let lines: Vec<&str> = text.lines().collect();
        assert_eq!(
            lines,
            [
                "channel,unit,time_s,value",
                r#""'=""a""","mV",0.500000,0.25"#,
                r#""'=""a""","mV",1.000000,"#,
            ]
        );
    }
}
