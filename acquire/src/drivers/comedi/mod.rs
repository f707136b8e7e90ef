//! Comedi boards: their analog inputs, streamed or read one at a time.

mod library;
mod stream;

use std::io;
use std::path::Path;

use self::library::{Address, Direction, Handle, Range};
use super::schedule::{self, PORT_LINES, Switch, Write};
use super::{Found, Reference};
use crate::session::{Converter, Wiring};
use crate::{Device, Error, Input, Result, Session};

pub(super) const DEFAULT_PATH: &str = "/dev/comedi0";
/// Device files are looked for up to this number.
const MOST_BOARDS: u32 = 48;

/// Kinds of subdevice, as Comedi numbers them.
const ANALOG_INPUT: i32 = 1;
const ANALOG_OUTPUT: u32 = 2;
const DIGITAL_INPUT: u32 = 3;
const DIGITAL_EITHER_WAY: u32 = 5;
/// The flag of a subdevice whose counts need a calibration that is kept in a file.
const SOFT_CALIBRATED: u32 = 0x2000;
/// The unit of a range that is known. A board that is set by jumpers has another.
const UNIT_VOLTS: u32 = 0;
/// A stated range is a board's own if their ends differ by less than this in all.
const SAME_RANGE_V: f64 = 1e-3;
const PORT_MASK: u32 = (1 << PORT_LINES) - 1;

struct Board {
    handle: Handle,
    path: String,
    /// The one with the analog inputs.
    subdevice: u32,
    inputs: Vec<Input>,
    addresses: Vec<Address>,
    warnings: Vec<String>,
}

/// One of an input's ranges.
#[derive(Clone, Copy)]
struct VoltRange {
    /// The library's number for it.
    index: u32,
    low: f64,
    high: f64,
}

fn failed(path: &str, error: &io::Error) -> Error {
    Error::new(format!(
        "{path}: {error}; check the board, and that nothing else is using it"
    ))
}

pub(super) fn attached() -> Vec<Found> {
    (0..MOST_BOARDS)
        .map(|minor| format!("/dev/comedi{minor}"))
        .filter(|path| Path::new(path).exists())
        .map(|path| Found {
            about: describe(&path).unwrap_or_else(|error| error.to_string()),
            name: path,
        })
        .collect()
}

fn describe(path: &str) -> Result<String> {
    let handle = Handle::open(path)?;
    let inputs = handle
        .find_subdevice(ANALOG_INPUT)
        .and_then(|subdevice| handle.channel_count(subdevice))
        .unwrap_or(0);
    Ok(format!(
        "{} ({}), {inputs} analog inputs",
        handle.board_name(),
        handle.driver_name()
    ))
}

pub(super) fn open(
    path: &str,
    reference: Reference,
    buffer_bytes: Option<u32>,
    session: &Session,
) -> Result<Box<dyn Device>> {
    let mut board = Board::open(path)?;
    let input_count = board.checked(board.handle.channel_count(board.subdevice))?;
    session.chosen(input_count as usize)?;
    for wiring in &session.channels {
        board.add_channel(wiring, reference)?;
    }
    let flags = board.checked(board.handle.flags(board.subdevice))?;
    board.warnings.extend(calibration_warning(
        flags,
        &board.handle.board_name(),
        &session.channels,
    ));
    let Some(schedule) = &session.schedule else {
        return stream::open(board, session.needed_rate_hz()?, buffer_bytes);
    };
    for write in schedule.writes() {
        board.prepare(write)?;
    }
    if let Some(switch) = schedule.marker {
        board.prepare_switch(switch)?;
    }
    let inputs = board.inputs.clone();
    Ok(Box::new(schedule.on(board, inputs, session)?))
}

/// A guided calibration takes the board's own error out with the amplifier's.
fn calibration_warning(flags: u32, board: &str, channels: &[Wiring]) -> Option<String> {
    let uncalibrated = channels
        .iter()
        .filter(|wiring| wiring.calibration.is_none());
    let names: Vec<_> = uncalibrated
        .map(|wiring| format!("`{}`", wiring.name))
        .collect();
    (flags & SOFT_CALIBRATED != 0 && !names.is_empty()).then(|| {
        format!(
            "the {board} is calibrated in software, which eupnea does not apply, so the volts of {} may be \
             off by some per cent; give each a `calibration` in the session, or `calibrate` it in the manifest",
            names.join(", ")
        )
    })
}

impl Board {
    fn open(path: &str) -> Result<Self> {
        let handle = Handle::open(path)?;
        let subdevice = handle.find_subdevice(ANALOG_INPUT).map_err(|_| {
            Error::new(format!(
                "{path}: it has no analog input; check `comedi_config`"
            ))
        })?;
        Ok(Self {
            handle,
            path: path.to_owned(),
            subdevice,
            inputs: Vec::new(),
            addresses: Vec::new(),
            warnings: Vec::new(),
        })
    }

    /// Names the board in a failure of the library.
    fn checked<T>(&self, result: io::Result<T>) -> Result<T> {
        result.map_err(|error| failed(&self.path, &error))
    }

    /// Its rate is set later, by the stream or the schedule.
    fn add_channel(&mut self, wiring: &Wiring, reference: Reference) -> Result<()> {
        let input = wiring.input as u32;
        let known = in_volts(&self.checked(self.handle.ranges(self.subdevice, input))?);
        let highest_count = self.checked(self.handle.highest_count(self.subdevice, input))?;
        let Some(range) = choose_range(&known, wiring.range) else {
            return Err(self.needs_range(wiring, &known));
        };
        let converter = Converter {
            volts_a_count: (range.high - range.low) / f64::from(highest_count),
            volts_at_zero: range.low,
            lowest_count: 0.0,
            highest_count: f64::from(highest_count),
        };
        self.inputs.push(wiring.in_volts(0.0, &converter));
        self.addresses.push(Address {
            input,
            range: range.index,
            reference: reference as u32,
        });
        Ok(())
    }

    fn needs_range(&self, wiring: &Wiring, known: &[VoltRange]) -> Error {
        let choices = if known.is_empty() {
            "the one that its jumpers set".to_owned()
        } else {
            let ranges: Vec<_> = known.iter().map(|range| [range.low, range.high]).collect();
            format!("one of {ranges:?}")
        };
        Error::new(format!(
            "channel `{}`: {} needs a `range` in volts; give {choices}",
            wiring.name, self.path
        ))
    }

    /// Checks that a schedule's write fits its subdevice, and makes outputs of its lines.
    fn prepare(&self, write: Write) -> Result<()> {
        let kind = self.checked(self.handle.kind(write.subdevice))?;
        let all_lines = self.checked(self.handle.channel_count(write.subdevice))?;
        let own_lines = all_lines.saturating_sub(write.line).min(PORT_LINES);
        let has_too_many_bits = kind != ANALOG_OUTPUT && write.value >> own_lines != 0;
        if own_lines == 0 || has_too_many_bits {
            return Err(Error::new(format!(
                "schedule: {} does not fit at line {} of subdevice {}; correct the write",
                write.value, write.line, write.subdevice
            )));
        }
        if kind == DIGITAL_EITHER_WAY {
            for line in write.line..write.line + own_lines {
                self.checked(
                    self.handle
                        .set_direction(write.subdevice, line, Direction::Output),
                )?;
            }
        }
        Ok(())
    }

    /// Checks that the marker's line is a digital input, or makes it one.
    fn prepare_switch(&self, Switch { subdevice, line }: Switch) -> Result<()> {
        let kind = self.checked(self.handle.kind(subdevice))?;
        let lines = self.checked(self.handle.channel_count(subdevice))?;
        if line >= lines || ![DIGITAL_INPUT, DIGITAL_EITHER_WAY].contains(&kind) {
            return Err(Error::new(format!(
                "schedule: line {line} of subdevice {subdevice} is no digital input; correct `marker`"
            )));
        }
        if kind == DIGITAL_EITHER_WAY {
            self.checked(self.handle.set_direction(subdevice, line, Direction::Input))?;
        }
        Ok(())
    }

    fn volts(&self, channel: usize, count: u32) -> f64 {
        let channel = &self.inputs[channel].channel;
        f64::from(count) * channel.gain + channel.offset
    }
}

/// Those of an input's ranges that are in volts.
fn in_volts(ranges: &[Range]) -> Vec<VoltRange> {
    (0..)
        .zip(ranges)
        .filter(|(_, range)| range.unit == UNIT_VOLTS)
        .map(|(index, range)| VoltRange {
            index,
            low: range.low,
            high: range.high,
        })
        .collect()
}

/// The stated range, or else the widest.
fn choose_range(known: &[VoltRange], stated: Option<[f64; 2]>) -> Option<VoltRange> {
    let mut ranges = known.iter().copied();
    match stated {
        // A board that is set by jumpers cannot tell its range, so the session's word is taken.
        Some([low, high]) if known.is_empty() => Some(VoltRange {
            index: 0,
            low,
            high,
        }),
        Some([low, high]) => {
            ranges.find(|own| (own.low - low).abs() + (own.high - high).abs() < SAME_RANGE_V)
        }
        None => ranges.reduce(wider),
    }
}

/// Of two that are as wide, the first.
fn wider(first: VoltRange, second: VoltRange) -> VoltRange {
    if second.high - second.low > first.high - first.low {
        second
    } else {
        first
    }
}

impl schedule::Board for Board {
    fn write(&mut self, write: Write) -> Result<()> {
        let Write {
            subdevice,
            line,
            value,
        } = write;
        let written = if self.checked(self.handle.kind(subdevice))? == ANALOG_OUTPUT {
            self.handle.write(subdevice, line, value)
        } else {
            self.handle
                .write_bits(subdevice, PORT_MASK << line, value << line)
        };
        self.checked(written)?;
        Ok(())
    }

    fn read(&mut self, channel: usize) -> Result<f64> {
        let count = self.checked(self.handle.read(self.subdevice, self.addresses[channel]))?;
        Ok(self.volts(channel, count))
    }

    fn is_high(&mut self, switch: Switch) -> Result<bool> {
        self.checked(self.handle.is_high(switch.subdevice, switch.line))
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_soft_calibrated_board_warns_of_the_channels_with_no_calibration() {
        let flow = json!({"input": 0, "name": "flow", "calibration": {"value": 3}});
        let channels: Vec<Wiring> =
            serde_json::from_value(json!([flow, {"input": 1, "name": "ecg"}])).unwrap();
        let warning = calibration_warning(0xa000, "pci-6221", &channels).unwrap();
        assert!(warning.contains("volts of `ecg` may"), "{warning}");
        assert_eq!(
            calibration_warning(0xa000, "pci-6221", &channels[..1]),
            None
        );
        assert_eq!(calibration_warning(0x8000, "das-16", &channels), None);
    }
}
