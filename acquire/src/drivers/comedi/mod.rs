//! Comedi boards: their analog inputs, streamed or read one at a time.

mod library;
mod stream;

use self::library::Handle;
use super::Reference;
use super::schedule::{self, Write};
use crate::{Device, Error, Input, Result, Session};

const ANALOG_INPUT: i32 = 1;
const ANALOG_OUTPUT: u32 = 2;
const DIGITAL_EITHER_WAY: u32 = 5;

struct Board {
    handle: Handle,
    path: String,
    subdevice: u32,
    inputs: Vec<Input>,
    /// Each channel's input, range and reference, as the library numbers them.
    addresses: Vec<[u32; 3]>,
}

fn failed(path: &str, error: &std::io::Error) -> Error {
    Error::new(format!(
        "{path}: {error}; check the board, and that nothing else is using it"
    ))
}

pub(super) fn attached() -> Result<Vec<(String, String)>> {
    let about = |path: String| {
        let about = Handle::open(&path).map(|handle| {
            let ([driver, board], inputs) = (
                handle.names(),
                handle
                    .find_subdevice(ANALOG_INPUT)
                    .and_then(|found| handle.channel_count(found)),
            );
            format!("{board} ({driver}), {} analog inputs", inputs.unwrap_or(0))
        });
        (path, about.unwrap_or_else(|error| error.to_string()))
    };
    Ok((0..48)
        .map(|minor| format!("/dev/comedi{minor}"))
        .filter(|path| std::path::Path::new(path).exists())
        .map(about)
        .collect())
}

pub(super) fn open(
    path: &str,
    reference: Reference,
    buffer_bytes: Option<u32>,
    session: &Session,
) -> Result<Box<dyn Device>> {
    let (handle, failed) = (Handle::open(path)?, |error| failed(path, &error));
    let subdevice = handle.find_subdevice(ANALOG_INPUT).map_err(|_| {
        Error::new(format!(
            "{path}: it has no analog input; check `comedi_config`"
        ))
    })?;
    session.chosen(handle.channel_count(subdevice).map_err(failed)? as usize)?;
    let (mut inputs, mut addresses) = (Vec::new(), Vec::new());
    for wiring in &session.channels {
        let input = wiring.input as u32;
        let (ranges, highest) = (
            handle.ranges(subdevice, input).map_err(failed)?,
            f64::from(handle.highest_count(subdevice, input).map_err(failed)?),
        );
        let known: Vec<_> = (0..)
            .zip(&ranges)
            .filter(|(_, range)| range.unit == 0)
            .map(|(index, range)| (index, [range.low, range.high]))
            .collect();
        let chosen = match wiring.range {
            // A board that is set by jumpers cannot tell its range, so the session's word is taken.
            Some(stated) if known.is_empty() => Some((0, stated)),
            Some([low, high]) => known
                .iter()
                .copied()
                .find(|(_, own)| (own[0] - low).abs() + (own[1] - high).abs() < 1e-3),
            None => known.iter().copied().reduce(|widest, own| {
                if own.1[1] - own.1[0] > widest.1[1] - widest.1[0] {
                    own
                } else {
                    widest
                }
            }),
        };
        let choices = if known.is_empty() {
            "the one that its jumpers set".to_owned()
        } else {
            format!(
                "one of {:?}",
                known.iter().map(|own| own.1).collect::<Vec<_>>()
            )
        };
        let (index, [low, high]) = chosen.ok_or_else(|| {
            Error::new(format!(
                "channel `{}`: {path} needs a `range` in volts; give {choices}",
                wiring.name
            ))
        })?;
        inputs.push(wiring.in_volts(0.0, (high - low) / highest, low, [0.0, highest]));
        addresses.push([input, index, reference as u32]);
    }
    let board = Board {
        handle,
        path: path.to_owned(),
        subdevice,
        inputs: inputs.clone(),
        addresses,
    };
    let Some(schedule) = &session.schedule else {
        return stream::open(board, session.needed_rate_hz()?, buffer_bytes);
    };
    for write in schedule.writes() {
        let (kind, lines) = (
            board.handle.kind(write.subdevice).map_err(failed)?,
            board
                .handle
                .channel_count(write.subdevice)
                .map_err(failed)?,
        );
        if write.line >= lines
            || (kind != ANALOG_OUTPUT && write.value >> (lines - write.line).min(8) != 0)
        {
            return Err(Error::new(format!(
                "schedule: {} does not fit at line {} of subdevice {}; correct the write",
                write.value, write.line, write.subdevice
            )));
        }
        for line in (write.line..lines.min(write.line + 8)).filter(|_| kind == DIGITAL_EITHER_WAY) {
            board
                .handle
                .make_output(write.subdevice, line)
                .map_err(failed)?;
        }
    }
    Ok(Box::new(schedule.on(board, inputs, session)?))
}

impl Board {
    fn volts(&self, channel: usize, count: u32) -> f64 {
        f64::from(count) * self.inputs[channel].channel.gain + self.inputs[channel].channel.offset
    }
}

impl schedule::Board for Board {
    fn write(
        &mut self,
        Write {
            subdevice,
            line,
            value,
        }: Write,
    ) -> Result<()> {
        let written = self.handle.kind(subdevice).and_then(|kind| match kind {
            ANALOG_OUTPUT => self.handle.write(subdevice, line, value),
            _ => self
                .handle
                .write_bits(subdevice, 0xFF << line, value << line),
        });
        written
            .map(drop)
            .map_err(|error| failed(&self.path, &error))
    }

    fn read(&mut self, channel: usize) -> Result<f64> {
        Ok(self.volts(
            channel,
            self.handle
                .read(self.subdevice, self.addresses[channel])
                .map_err(|error| failed(&self.path, &error))?,
        ))
    }
}
