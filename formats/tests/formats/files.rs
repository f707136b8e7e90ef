//! Each format, written from frames of two 12-bit counts.

use serde_json::{Value, json};

use crate::Files;

pub(crate) type Frames = [[i16; 2]];

pub(crate) const EDF_MAGIC: &[u8] = b"0       ";
const BDF_MAGIC: &[u8] = b"\xffBIOSEMI";
const EDF_HEADER_BYTES: usize = 3 * 256;
const ILS_HEADER_BYTES: usize = 512;
const WAV_HEADER_BYTES: usize = 44;

pub(crate) const CODAS_STANDARD_BYTES: usize = 1156;
pub(crate) const CODAS_CIRCULAR_BYTES: usize = 1536;
const CODAS_MULTIPLEXER_BYTES: usize = 5296;
pub(crate) const CODAS_DATA_BYTES_AT: usize = 8;
const CODAS_HIRES_FLAG: u16 = 2;
/// The pointer to the first comment, which follows four bytes of names.
pub(crate) const CODAS_FIRST_COMMENT: i32 = i32::MIN + 4;

/// One way of storing the frames.
pub(crate) struct Layout {
    pub name: &'static str,
    pub files: Files,
    pub options: Value,
    /// `None` for text.
    pub place: Option<Place>,
}

/// Where the frames lie in the last of a layout's files.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub first_byte: usize,
    pub frame_bytes: usize,
    /// A file that states no length seems whole when its samples take a multiple of this many bytes.
    pub seems_whole_at: Option<usize>,
}

impl Place {
    fn of_stated_length(first_byte: usize, frame_bytes: usize) -> Self {
        Self {
            first_byte,
            frame_bytes,
            seems_whole_at: None,
        }
    }

    fn of_open_length(first_byte: usize, frame_bytes: usize) -> Self {
        Self {
            first_byte,
            frame_bytes,
            seems_whole_at: Some(frame_bytes),
        }
    }
}

impl Layout {
    fn binary(name: &'static str, bytes: Vec<u8>, place: Place) -> Self {
        Self {
            name,
            files: vec![("x", bytes)],
            options: json!({}),
            place: Some(place),
        }
    }
}

pub(crate) fn put(bytes: &mut [u8], offset: usize, field: &[u8]) {
    bytes[offset..offset + field.len()].copy_from_slice(field);
}

fn each<const N: usize>(frames: &Frames, word: impl Fn(i16) -> [u8; N]) -> Vec<u8> {
    frames.concat().into_iter().flat_map(word).collect()
}

fn three_bytes(count: i16) -> [u8; 3] {
    let [low, middle, high, _] = i32::from(count).to_le_bytes();
    [low, middle, high]
}

/// With a slope of 1, a rate of 100 Hz, and the channels `a` and `b`.
pub(crate) fn codas(
    header_bytes: usize,
    flags: u16,
    words: &[i16],
    markers: &[i32],
    comments: &[u8],
) -> Vec<u8> {
    let names = b"a\0b\0";
    let trailer_bytes = [4 * markers.len() as u32, names.len() as u32];
    let mut file = vec![0; header_bytes];
    // The channel count, and the place and width of the channel table.
    put(&mut file, 0, &[2, 0, 0, 0, 110, 36]);
    put(&mut file, 6, &(header_bytes as u16).to_le_bytes());
    put(
        &mut file,
        CODAS_DATA_BYTES_AT,
        &(2 * words.len() as u32).to_le_bytes(),
    );
    put(&mut file, 12, &trailer_bytes.map(u32::to_le_bytes).concat());
    put(&mut file, 28, &0.01f64.to_le_bytes());
    put(&mut file, 100, &flags.to_le_bytes());
    for slope_at in [118, 154] {
        put(&mut file, slope_at, &1f64.to_le_bytes());
    }
    put(&mut file, header_bytes - 2, &[0x01, 0x80]);
    file.extend(words.iter().flat_map(|word| word.to_le_bytes()));
    file.extend(markers.iter().flat_map(|marker| marker.to_le_bytes()));
    file.extend_from_slice(names);
    file.extend_from_slice(comments);
    file
}

/// A circular CODAS file that has wrapped, and has no markers.
pub(crate) fn wrapped_codas(words: &[i16], oldest_scan: u32) -> Vec<u8> {
    let mut file = codas(CODAS_CIRCULAR_BYTES, 0, words, &[], b"");
    put(&mut file, 56, &oldest_scan.to_le_bytes());
    put(&mut file, 65, &[0xC0]);
    file
}

/// Records of one second, with digital and physical ranges that are the same. Each signal is a label and its samples a record.
pub(crate) fn edf(
    magic: &[u8],
    reserved: &str,
    records: i32,
    signals: &[(&str, usize)],
    data: &[u8],
) -> Vec<u8> {
    let count = signals.len();
    let bytes = 256 * (1 + count);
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

/// `word` writes one word of the header.
fn ils(word: impl Fn(i32) -> Vec<u8>, samples: Vec<u8>) -> Vec<u8> {
    let mut words = vec![0; ILS_HEADER_BYTES / word(0).len()];
    // The channel count, the rate and the kind of file.
    words[58] = 2;
    words[61] = 100;
    words[62] = -32000;
    words.into_iter().flat_map(word).chain(samples).collect()
}

pub(crate) fn wav(frames: &Frames) -> Vec<u8> {
    let spec = hound::WavSpec {
        channels: 2,
        sample_rate: 100,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut writer = hound::WavWriter::new(&mut bytes, spec).unwrap();
    for count in frames.concat() {
        writer.write_sample(count).unwrap();
    }
    writer.finalize().unwrap();
    bytes.into_inner()
}

/// Under the titles `time,a,b`.
pub(crate) fn csv(frames: &Frames) -> String {
    let mut text = "time,a,b\n".to_owned();
    for (row, [a, b]) in frames.iter().enumerate() {
        text += &format!("{},{a},{b}\n", row as f64 / 100.0);
    }
    text
}

/// The options for a file that states nothing.
fn stated(format: &str, sample: &str) -> Value {
    json!({"format": format, "rate_hz": 100, "channel_count": 2, "sample": sample})
}

fn codas_layouts(frames: &Frames) -> Vec<Layout> {
    let counts = frames.concat();
    let shifted: Vec<i16> = counts.iter().map(|count| count << 2).collect();
    let layout = |name: &'static str, header_bytes: usize, flags: u16, words: &[i16]| {
        let bytes = codas(header_bytes, flags, words, &[0, 0], b"");
        Layout::binary(name, bytes, Place::of_stated_length(header_bytes, 4))
    };
    vec![
        layout("codas", CODAS_STANDARD_BYTES, 0, &shifted),
        layout(
            "codas hires",
            CODAS_STANDARD_BYTES,
            CODAS_HIRES_FLAG,
            &counts,
        ),
        layout("codas multiplexer", CODAS_MULTIPLEXER_BYTES, 0, &shifted),
    ]
}

fn headerless_layouts(frames: &Frames) -> Vec<Layout> {
    let layout = |name: &'static str, options: Value, bytes: Vec<u8>| {
        let place = Place::of_open_length(0, bytes.len() / frames.len());
        Layout {
            options,
            ..Layout::binary(name, bytes, place)
        }
    };
    let offset_binary = each(frames, |count| (count + 2048).to_le_bytes());
    let wide = each(frames, |count| i64::from(count).to_be_bytes());
    let floats = each(frames, |count| f32::from(count).to_le_bytes());
    vec![
        layout("asyst", stated("asyst", "i16le"), offset_binary),
        layout(
            "raw i16be",
            stated("raw", "i16be"),
            each(frames, i16::to_be_bytes),
        ),
        layout(
            "raw i24le",
            stated("raw", "i24le"),
            each(frames, three_bytes),
        ),
        layout("raw i64be", stated("raw", "i64be"), wide),
        layout("raw f32le", stated("raw", "f32le"), floats),
    ]
}

fn ils_layouts(frames: &Frames) -> Vec<Layout> {
    // Blocks are padded, so only half a sample shows a cut.
    let place = Place {
        first_byte: ILS_HEADER_BYTES,
        frame_bytes: 4,
        seems_whole_at: Some(2),
    };
    let narrow = ils(
        |word| (word as i16).to_be_bytes().into(),
        each(frames, i16::to_be_bytes),
    );
    let wide = ils(
        |word| word.to_le_bytes().into(),
        each(frames, i16::to_le_bytes),
    );
    vec![
        Layout::binary("ils narrow big", narrow, place),
        Layout::binary("ils wide little", wide, place),
    ]
}

/// These have one frame a record, and so a rate of 1 Hz.
fn edf_layouts(frames: &Frames) -> Vec<Layout> {
    let records = frames.len() as i32;
    let signals = [("a", 1), ("b", 1)];
    let words = each(frames, i16::to_le_bytes);
    let known = edf(EDF_MAGIC, "", records, &signals, &words);
    let unknown = edf(EDF_MAGIC, "", -1, &signals, &words);
    let bdf = edf(
        BDF_MAGIC,
        "24BIT",
        records,
        &signals,
        &each(frames, three_bytes),
    );
    vec![
        Layout::binary("edf", known, Place::of_stated_length(EDF_HEADER_BYTES, 4)),
        Layout::binary(
            "edf of unknown length",
            unknown,
            Place::of_open_length(EDF_HEADER_BYTES, 4),
        ),
        Layout::binary("bdf", bdf, Place::of_stated_length(EDF_HEADER_BYTES, 6)),
    ]
}

fn wfdb_layouts(frames: &Frames) -> Vec<Layout> {
    let layout = |name: &'static str, format: u32, data: Vec<u8>| {
        let signal = |name: &str| format!("x.dat {format} 1(0)/mV 12 0 0 0 0 {name}\n");
        let header = format!("x 2 100 {}\n{}{}", frames.len(), signal("a"), signal("b"));
        Layout {
            name,
            options: json!({}),
            place: Some(Place::of_stated_length(0, data.len() / frames.len())),
            files: vec![("x.hea", header.into_bytes()), ("x.dat", data)],
        }
    };
    let wide = each(frames, |count| i32::from(count).to_le_bytes());
    let offset_binary = each(frames, |count| (count as u16 ^ 0x8000).to_le_bytes());
    let pairs: Vec<u8> = frames
        .iter()
        .flat_map(|&[a, b]| [a as u8, (((a >> 8) & 15) | ((b >> 8) << 4)) as u8, b as u8])
        .collect();
    vec![
        layout("wfdb 16", 16, each(frames, i16::to_le_bytes)),
        layout("wfdb 24", 24, each(frames, three_bytes)),
        layout("wfdb 32", 32, wide),
        layout("wfdb 61", 61, each(frames, i16::to_be_bytes)),
        layout("wfdb 160", 160, offset_binary),
        layout("wfdb 212", 212, pairs),
    ]
}

fn text_layouts(frames: &Frames) -> Vec<Layout> {
    let layout = |name: &'static str, text: String, options: Value| Layout {
        name,
        files: vec![("x", text.into_bytes())],
        options,
        place: None,
    };
    let lines: Vec<String> = frames
        .iter()
        .map(|[a, b]| format!("{a}\r\n{b}\r\n"))
        .collect();
    vec![
        layout("csv", csv(frames), json!({})),
        layout("a value a line", lines.concat(), stated("text", "i16le")),
    ]
}

/// Every layout that holds two channels at one rate. There is at least one frame.
pub(crate) fn layouts(frames: &Frames) -> Vec<Layout> {
    let mut layouts = codas_layouts(frames);
    layouts.extend(headerless_layouts(frames));
    layouts.extend(ils_layouts(frames));
    layouts.extend(edf_layouts(frames));
    layouts.extend(wfdb_layouts(frames));
    let wav_place = Place::of_stated_length(WAV_HEADER_BYTES, 4);
    layouts.push(Layout::binary("wav", wav(frames), wav_place));
    layouts.extend(text_layouts(frames));
    let fits_ten_bits = frames.concat().iter().all(|count| count.abs() < 512);
    let holds_them = |layout: &Layout| fits_ten_bits || !layout.name.starts_with("wfdb 31");
    layouts.extend(
        crate::instruments::layouts(frames)
            .into_iter()
            .filter(holds_them),
    );
    layouts
}

/// The name, the files and the reader options of each of the [`layouts`].
pub(crate) fn all(frames: &Frames) -> Vec<(&'static str, Files, Value)> {
    layouts(frames)
        .into_iter()
        .map(|layout| (layout.name, layout.files, layout.options))
        .collect()
}
