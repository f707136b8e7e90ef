//! Prints the mean of every channel of a recording, without holding it in memory.
//!
//! `cargo run -p eupnea-formats --example channel_means -- FILE`

use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let recording = eupnea_formats::open(std::env::args_os().nth(1).ok_or("name a recording")?)?;
    for rate_hz in recording.rates_hz() {
        let channels = recording.channels_at(rate_hz);
        let mut totals = vec![(0.0, 0.0); channels.len()];
        for batch in recording.batches(rate_hz) {
            // The first column is `time_s`.
            for (total, column) in totals.iter_mut().zip(&batch?.columns()[1..]) {
                let values = column.as_primitive::<Float64Type>().iter().flatten();
                *total = values.fold(*total, |(sum, count), value| (sum + value, count + 1.0));
            }
        }
        for (index, (sum, count)) in channels.into_iter().zip(totals) {
            let channel = recording.channel(index)?;
            println!("{}: {:.4} {}", channel.name, sum / count, channel.unit);
        }
    }
    Ok(())
}
