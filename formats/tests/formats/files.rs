//! Each format, written from frames of two 12-bit counts.

use serde_json::{Value, json};

use crate::Files;

pub(crate) type Frames = [[i16; 2]];

pub(crate) fn put(bytes: &mut [u8], offset: usize, field: &[u8]) {
    bytes[offset..offset + field.len()].copy_from_slice(field);
}

fn each<const N: usize>(frames: &Frames, word: impl Fn(i16) -> [u8; N]) -> Vec<u8> {
    frames.concat().into_iter().flat_map(word).collect()
}

/// With a slope of 1, a rate of 100 Hz, and the channels `a` and `b`.
pub(crate) fn codas(
    header_bytes: usize,
    flags: u16,
    words: &[i16],
    markers: &[i32],
    comments: &[u8],
) -> Vec<u8> {
    let mut file = vec![0; header_bytes];
    put(&mut file, 0, &[2, 0, 0, 0, 110, 36]);
    put(&mut file, 6, &(header_bytes as u16).to_le_bytes());
    put(
        &mut file,
        8,
        &[2 * words.len() as u32, 4 * markers.len() as u32, 4]
            .map(u32::to_le_bytes)
            .concat(),
    );
    put(&mut file, 28, &0.01f64.to_le_bytes());
    put(&mut file, 100, &flags.to_le_bytes());
    [118, 154]
        .into_iter()
        .for_each(|offset| put(&mut file, offset, &1f64.to_le_bytes()));
    put(&mut file, header_bytes - 2, &[0x01, 0x80]);
    file.extend(
        words
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .chain(markers.iter().flat_map(|marker| marker.to_le_bytes())),
    );
    [&file, &b"a\0b\0"[..], comments].concat()
}

/// Records of one second, with digital and physical ranges that are the same. Each signal is a label and its samples a record.
pub(crate) fn edf(
    magic: &[u8],
    reserved: &str,
    records: i32,
    signals: &[(&str, usize)],
    data: &[u8],
) -> Vec<u8> {
    let (count, bytes) = (signals.len(), 256 * (1 + signals.len()));
    let mut header = format!(
        "{:80}{:80}01.02.0304.05.06{bytes:<8}{reserved:44}{records:<8}1       {count:<4}",
        "X", "X"
    );
    header.extend(signals.iter().map(|(label, _)| format!("{label:16}")));
    for (field, width) in [
        ("", 80),
        ("uV", 8),
        ("-2048", 8),
        ("2047", 8),
        ("-2048", 8),
        ("2047", 8),
        ("", 80),
    ] {
        header += &format!("{field:width$}").repeat(count);
    }
    header.extend(signals.iter().map(|(_, samples)| format!("{samples:<8}")));
    [magic, header.as_bytes(), &vec![b' '; 32 * count], data].concat()
}

fn wfdb(format: u32, frames: usize, data: Vec<u8>) -> Files {
    let signal = |name| format!("x.dat {format} 1(0)/mV 12 0 0 0 0 {name}\n");
    vec![
        (
            "x.hea",
            format!("x 2 100 {frames}\n{}{}", signal("a"), signal("b")).into(),
        ),
        ("x.dat", data),
    ]
}

fn ils(frames: &Frames, word: impl Fn(i32) -> Vec<u8>, big: bool) -> Vec<u8> {
    let mut words = vec![0; 512 / word(0).len()];
    (words[58], words[61], words[62]) = (2, 100, -32000);
    words
        .into_iter()
        .flat_map(word)
        .chain(each(frames, |count| {
            if big {
                count.to_be_bytes()
            } else {
                count.to_le_bytes()
            }
        }))
        .collect()
}

fn wav(frames: &Frames) -> Vec<u8> {
    let (mut bytes, spec) = (
        std::io::Cursor::new(Vec::new()),
        hound::WavSpec {
            channels: 2,
            sample_rate: 100,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        },
    );
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    frames
        .concat()
        .into_iter()
        .for_each(|count| writer.write_sample(count).unwrap());
    writer.finalize().unwrap();
    bytes.into_inner()
}

/// Every layout that holds two channels at one rate: its name, its files and its reader options.
pub(crate) fn all(frames: &Frames) -> Vec<(&'static str, Files, Value)> {
    let (one, none, count) = (
        |bytes: Vec<u8>| vec![("x", bytes)],
        || json!({}),
        frames.len(),
    );
    let stated = |format: &str, sample: &str| json!({"format": format, "rate_hz": 100, "channel_count": 2, "sample": sample});
    let (shifted, little) = (
        frames
            .concat()
            .iter()
            .map(|count| count << 2)
            .collect::<Vec<_>>(),
        each(frames, i16::to_le_bytes),
    );
    let three = each(frames, |count| {
        *i32::from(count).to_le_bytes().first_chunk::<3>().unwrap()
    });
    let packed = frames
        .iter()
        .flat_map(|&[a, b]| [a as u8, ((a >> 8) & 15 | (b >> 8) << 4) as u8, b as u8])
        .collect();
    let lines = |line: &dyn Fn(usize, i16, i16) -> String| {
        frames
            .iter()
            .enumerate()
            .map(|(n, &[a, b])| line(n, a, b))
            .collect::<String>()
    };
    vec![
        ("codas", one(codas(1156, 0, &shifted, &[0, 0], b"")), none()),
        (
            "codas hires",
            one(codas(1156, 2, &frames.concat(), &[], b"")),
            none(),
        ),
        (
            "codas multiplexer",
            one(codas(5296, 0, &shifted, &[], b"")),
            none(),
        ),
        (
            "asyst",
            one(each(frames, |count| (count + 2048).to_le_bytes())),
            stated("asyst", "i16le"),
        ),
        (
            "raw i16be",
            one(each(frames, i16::to_be_bytes)),
            stated("raw", "i16be"),
        ),
        ("raw i24le", one(three.clone()), stated("raw", "i24le")),
        (
            "raw i64be",
            one(each(frames, |count| i64::from(count).to_be_bytes())),
            stated("raw", "i64be"),
        ),
        (
            "raw f32le",
            one(each(frames, |count| f32::from(count).to_le_bytes())),
            stated("raw", "f32le"),
        ),
        (
            "ils narrow big",
            one(ils(frames, |word| (word as i16).to_be_bytes().into(), true)),
            none(),
        ),
        (
            "ils wide little",
            one(ils(frames, |word| word.to_le_bytes().into(), false)),
            none(),
        ),
        (
            "edf",
            one(edf(
                b"0       ",
                "",
                count as i32,
                &[("a", 1), ("b", 1)],
                &little,
            )),
            none(),
        ),
        (
            "edf of unknown length",
            one(edf(b"0       ", "", -1, &[("a", 1), ("b", 1)], &little)),
            none(),
        ),
        (
            "bdf",
            one(edf(
                b"\xffBIOSEMI",
                "24BIT",
                count as i32,
                &[("a", 1), ("b", 1)],
                &three,
            )),
            none(),
        ),
        ("wfdb 16", wfdb(16, count, little), none()),
        ("wfdb 24", wfdb(24, count, three), none()),
        (
            "wfdb 32",
            wfdb(
                32,
                count,
                each(frames, |count| i32::from(count).to_le_bytes()),
            ),
            none(),
        ),
        (
            "wfdb 61",
            wfdb(61, count, each(frames, i16::to_be_bytes)),
            none(),
        ),
        (
            "wfdb 160",
            wfdb(
                160,
                count,
                each(frames, |count| (count as u16 ^ 0x8000).to_le_bytes()),
            ),
            none(),
        ),
        ("wfdb 212", wfdb(212, count, packed), none()),
        ("wav", one(wav(frames)), none()),
        (
            "csv",
            one(("time,a,b\n".to_owned()
                + &lines(&|n, a, b| format!("{},{a},{b}\n", n as f64 / 100.0)))
                .into()),
            none(),
        ),
        (
            "a value a line",
            one(lines(&|_, a, b| format!("{a}\r\n{b}\r\n")).into()),
            stated("text", "i16le"),
        ),
    ]
}
