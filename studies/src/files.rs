//! The rigs' file layouts, written from converter counts.

/// Counts as little-endian 16-bit words.
pub(crate) fn raw(counts: impl IntoIterator<Item = f64>) -> Vec<u8> {
    counts
        .into_iter()
        .flat_map(|count| (count.round() as i16).to_le_bytes())
        .collect()
}

/// 12-bit offset binary.
pub(crate) fn asyst(counts: impl IntoIterator<Item = f64>) -> Vec<u8> {
    raw(counts
        .into_iter()
        .map(|count| count.round().clamp(-2048.0, 2047.0) + 2048.0))
}

/// A standard CODAS file. Each channel is a name, a unit and the value of a count.
pub(crate) fn codas(
    channels: &[(&str, &str, f64)],
    rate_hz: f64,
    counts: impl IntoIterator<Item = f64>,
) -> Vec<u8> {
    let samples = raw(counts
        .into_iter()
        .map(|count| 4.0 * count.round().clamp(-8192.0, 8191.0)));
    let names: Vec<_> = channels
        .iter()
        .flat_map(|(name, ..)| name.bytes().chain([0]))
        .collect();
    let mut file = vec![0; 1156];
    let mut put =
        |offset: usize, bytes: &[u8]| file[offset..offset + bytes.len()].copy_from_slice(bytes);
    put(0, &[channels.len() as u8, 0, 0, 0, 110, 36]);
    put(6, &1156u16.to_le_bytes());
    put(8, &(samples.len() as u32).to_le_bytes());
    put(16, &(names.len() as u16).to_le_bytes());
    put(28, &(1.0 / rate_hz).to_le_bytes());
    put(1154, &[0x01, 0x80]);
    for (index, (_, unit, slope)) in channels.iter().enumerate() {
        put(118 + 36 * index, &slope.to_le_bytes());
        put(134 + 36 * index, unit.as_bytes());
    }
    [file, samples, names].concat()
}

/// A blank header, then scrambled big-endian words.
pub(crate) fn ils_ieee(counts: impl IntoIterator<Item = f64>) -> Vec<u8> {
    [0; 512]
        .into_iter()
        .chain(
            counts
                .into_iter()
                .flat_map(|count| (count.round() as i16 as u16 ^ 0xB3BB).to_be_bytes()),
        )
        .collect()
}

/// One integer a line, as BASIC printed them.
pub(crate) fn lines(counts: impl IntoIterator<Item = f64>) -> String {
    counts
        .into_iter()
        .map(|count| {
            format!(
                "{}{} \r\n",
                if count.round() < 0.0 { "" } else { " " },
                count.round() as i32
            )
        })
        .collect::<String>()
        + "\x1a"
}

/// The impedance rig's 14 columns, from volts.
pub(crate) fn trial14(rows: &[Vec<f64>]) -> String {
    let line = |counts: Vec<f64>| {
        counts
            .iter()
            .map(|count| format!("{:<7}", count.round() as i32))
            .collect::<String>()
            + "\r\n"
    };
    let header = line([vec![rows.len() as f64], vec![0.0; 13]].concat());
    header
        + &rows
            .iter()
            .map(|volts| line(volts.iter().map(|volts| (volts + 5.0) * 409.6).collect()))
            .collect::<String>()
        + "\x1a"
}

pub(crate) fn wav(
    channels: u16,
    rate_hz: u32,
    counts: impl IntoIterator<Item = f64>,
) -> Result<Vec<u8>, hound::Error> {
    let (mut bytes, spec) = (
        std::io::Cursor::new(Vec::new()),
        hound::WavSpec {
            channels,
            sample_rate: rate_hz,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        },
    );
    let mut writer = hound::WavWriter::new(&mut bytes, spec)?;
    counts
        .into_iter()
        .try_for_each(|count| writer.write_sample(count.round() as i16))?;
    writer.finalize().map(|()| bytes.into_inner())
}
