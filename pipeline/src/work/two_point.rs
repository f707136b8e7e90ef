//! A channel's two-point calibration, from a file at zero and a file at a known value.

use eupnea_formats::{Channel, Format, ReadOptions, Recording};

use crate::channels::OpenFile;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::manifest::{Calibrate, Pick};
use crate::plan::Job;
use crate::units::{self, conversion};

/// The known value must lie this many standard deviations of the noise from the zero.
const LEAST_STEP: f64 = 3.0;
/// The neonatal rig's `.ZER` and `.VAL` files interleave this many channels.
const ZER_CHANNELS: usize = 4;
/// A calibration file holds seconds of signal. A longer one is not read to its end.
const MOST_SAMPLES: usize = 1 << 24;
/// So many of a CODAS channel's samples are looked at, to see that it has 12 bits.
const TRIAL_SAMPLES: usize = 4096;
/// A count may be this far from a whole number by rounding.
const COUNT_ROUNDING: f64 = 0.01;

/// The channel that is to be calibrated.
pub(super) struct Target<'a> {
    pub name: &'a str,
    pub file: &'a OpenFile,
    pub index: usize,
}

/// A calibrated value is (value − `zero`) × `gain`.
pub(super) struct Line {
    pub zero: f64,
    pub gain: f64,
}

/// `own` is the channel's `from`.
pub(super) fn fit(job: &Job, calibrate: &Calibrate, own: &Pick, target: &Target) -> Result<Line> {
    let pick = calibrate.from.as_ref().unwrap_or(own);
    let level = |written| Level::of(job.other(written), calibrate, pick, target);
    let zero = level(&calibrate.zero)?;
    let known = level(&calibrate.known)?;
    let step = known.mean - zero.mean;
    if step.abs() > LEAST_STEP * zero.deviation.max(known.deviation) {
        return Ok(Line {
            zero: zero.mean,
            gain: calibrate.value / step,
        });
    }
    Err(Error::input(
        &job.other(&calibrate.known).name,
        format!(
            "`{}` reads {:.4} here and {:.4} at zero, which is within the noise",
            target.name, known.mean, zero.mean
        ),
        "check `from`, and that these are the right files",
    ))
}

fn read_options(input: &Input, calibrate: &Calibrate) -> Result<ReadOptions> {
    let mut read = calibrate.read.clone().unwrap_or_default();
    if read.format.is_none() {
        read.format = eupnea_formats::detect(&input.path).map_err(|error| input.error(&error))?;
    }
    if calibrate.read.is_none() && read.format.is_none() {
        read.format = Some(Format::Raw);
        read.channel_count = Some(ZER_CHANNELS);
    }
    Ok(read)
}

/// Only means are taken, so any rate will do for a file that needs one.
fn open(input: &Input, mut read: ReadOptions) -> Result<Recording> {
    input.open(&read).or_else(|_| {
        read.rate_hz.get_or_insert(1.0);
        input.open(&read)
    })
}

/// What a channel reads while it is held steady, on the scale of the channel that is to be calibrated.
struct Level {
    mean: f64,
    deviation: f64,
}

impl Level {
    fn of(input: &Input, calibrate: &Calibrate, pick: &Pick, target: &Target) -> Result<Self> {
        let recording = open(input, read_options(input, calibrate)?)?;
        let index = pick
            .index_in(&recording)
            .map_err(|error| input.error(&error))?;
        let mut values =
            first_values(&recording, index, MOST_SAMPLES).map_err(|error| input.error(&error))?;
        let own = &recording.channels()[index];
        let kind = Values::of_calibration(&recording, own, &values, target);
        let has_no_header = calibrate.read.is_none() && recording.format() == Format::Raw;
        let scale = target
            .scale_for(kind, own, has_no_header)?
            .ok_or_else(|| target.mismatch(input, own))?;
        for value in &mut values {
            *value = *value * scale.gain + scale.offset;
        }
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        Ok(Self {
            mean,
            deviation: (squares / count).sqrt(),
        })
    }
}

/// Those that are present among the first `most`.
fn first_values(
    recording: &Recording,
    index: usize,
    most: usize,
) -> eupnea_formats::Result<Vec<f64>> {
    let mut values = recording.read(index, 0..recording.channels()[index].samples.min(most))?;
    values.retain(|value| value.is_finite());
    Ok(values)
}

fn has_slope(channel: &Channel) -> bool {
    channel.gain != 1.0 || channel.offset != 0.0
}

fn has_unit(channel: &Channel) -> bool {
    units::parse(&channel.unit).is_some()
}

fn is_bare(channel: &Channel) -> bool {
    !has_slope(channel) && !has_unit(channel)
}

/// What a channel's values are.
#[derive(Clone, Copy)]
enum Values {
    /// Whole numbers as a converter gave them. Only a calibration file is taken to hold those.
    Counts,
    InKnownUnit,
    /// They have a slope or an offset, and no unit that is known.
    Scaled,
    Bare,
}

impl Values {
    fn of(channel: &Channel) -> Self {
        if has_unit(channel) {
            Self::InKnownUnit
        } else if has_slope(channel) {
            Self::Scaled
        } else {
            Self::Bare
        }
    }

    fn of_calibration(
        file: &Recording,
        channel: &Channel,
        values: &[f64],
        target: &Target,
    ) -> Self {
        // Text may hold round values in the unit of a recording that is text too.
        let may_be_in_its_unit = file.format() == Format::Text && !has_slope(target.channel());
        // A CODAS file's numbers are on the scale of CODAS, and not that of its converter.
        let is_codas = file.twelve_bit_step().is_some();
        let are_whole = values.iter().all(|value| value.fract() == 0.0);
        if is_bare(channel) && are_whole && !may_be_in_its_unit && !is_codas {
            Self::Counts
        } else {
            Self::of(channel)
        }
    }
}

/// What takes a calibration file's values to those of the channel.
struct Scale {
    gain: f64,
    offset: f64,
}

impl Scale {
    fn times(gain: f64) -> Self {
        Self { gain, offset: 0.0 }
    }
}

impl Target<'_> {
    fn channel(&self) -> &Channel {
        &self.file.recording.channels()[self.index]
    }

    /// `None` if it cannot be known how the two scales are related.
    fn scale_for(
        &self,
        kind: Values,
        calibration: &Channel,
        has_no_header: bool,
    ) -> Result<Option<Scale>> {
        let own = self.channel();
        let same = Scale::times(1.0);
        if let (Values::Counts, Some(step)) = (kind, self.file.recording.twelve_bit_step()) {
            let scale = Scale {
                gain: step * own.gain,
                offset: own.offset,
            };
            return Ok(self.moves_in_steps_of(&scale)?.then_some(scale));
        }
        // A text file's numbers may be in a unit that it does not name.
        let is_text = self.file.recording.format() == Format::Text;
        Ok(match (kind, Values::of(own)) {
            (Values::InKnownUnit, Values::InKnownUnit) => {
                conversion(&calibration.unit, &own.unit).map(Scale::times)
            }
            (Values::Counts, Values::Bare) if has_no_header => {
                self.moves_in_steps_of(&same)?.then_some(same)
            }
            (Values::Counts, Values::InKnownUnit | Values::Scaled) => None,
            (Values::InKnownUnit | Values::Scaled, Values::Bare) if !is_text => None,
            _ => Some(same),
        })
    }

    fn moves_in_steps_of(&self, scale: &Scale) -> Result<bool> {
        let values = first_values(&self.file.recording, self.index, TRIAL_SAMPLES);
        let values = values.map_err(|error| self.file.input.error(&error))?;
        let mut counts = values
            .iter()
            .map(|value| (value - scale.offset) / scale.gain);
        Ok(counts.all(|count| (count - count.round()).abs() < COUNT_ROUNDING))
    }

    fn mismatch(&self, input: &Input, calibration: &Channel) -> Error {
        let described = |channel: &Channel| match channel.unit.as_str() {
            _ if is_bare(channel) => "bare counts".to_owned(),
            "" => "scaled values".to_owned(),
            unit => format!("values in {unit}"),
        };
        let bits = if self.file.recording.twelve_bit_step().is_some() && is_bare(calibration) {
            " from more than 12 bits"
        } else {
            ""
        };
        let cause = format!(
            "it has {} for `{}`, and {} has {}{bits}, so it cannot calibrate them",
            described(calibration),
            self.name,
            self.file.input.name,
            if is_bare(self.channel()) && is_bare(calibration) && bits.is_empty() {
                "values that are no whole counts".to_owned()
            } else {
                described(self.channel())
            }
        );
        let remedy = "use calibration files that were saved as the recording was, or state `scale` and `offset`";
        Error::input(&input.name, cause, remedy)
    }
}
