//! The file, a group or a channel: its properties, and where its samples lie.

use std::collections::HashMap;

use super::metadata::{Index, Value};
use crate::decode::{Places, Scale, Word};
use crate::table::title::seconds_in;
use crate::{Error, Result, limits};

/// TDMS counts seconds from the start of 1904.
const SECONDS_BEFORE_1970: f64 = 2_082_844_800.0;
const MOST_PROPERTIES: usize = 1024;
const REMEDY: &str = "save the channel scaled, or export it as text";

#[derive(Default)]
pub(super) struct Object {
    /// `/`, `/'group'` or `/'group'/'channel'`.
    pub path: String,
    pub properties: HashMap<String, Value>,
    /// How its samples lay in the last segment that had any.
    pub index: Option<Index>,
    pub word: Option<Word>,
    pub places: Places,
    /// Whether it has texts or times.
    pub has_other_values: bool,
    /// Each start time that was stated for it, in order.
    pub starts: Vec<Start>,
}

#[derive(Clone, Copy)]
pub(super) struct Start {
    /// The first sample that it was stated for.
    pub sample: usize,
    /// In seconds since 1970, UTC.
    pub time_s: f64,
}

impl Object {
    /// The last part of its path, in which a quote is doubled.
    pub(super) fn name(&self) -> String {
        let quoted = self.path.strip_suffix('\'').unwrap_or(&self.path);
        let last = quoted.rsplit_once("'/'").map_or(quoted, |(_, last)| last);
        last.replace("''", "'").trim().to_owned()
    }

    pub(super) fn unit(&self) -> &str {
        self.text("unit_string").unwrap_or("").trim()
    }

    /// `None` if it states none, or states it in a unit that is no known time.
    pub(super) fn interval_s(&self) -> Option<f64> {
        let unit = self.text("wf_xunit_string").unwrap_or("").to_lowercase();
        let mut words = unit.split(|c: char| !c.is_alphabetic());
        let unit_s = match unit.trim() {
            "" | "time" => 1.0,
            _ => words.find_map(seconds_in)?,
        };
        let interval = self
            .number("wf_increment")
            .filter(|&interval| interval != 0.0)?;
        Some(interval * unit_s)
    }

    /// Takes in a segment's properties, which come before its samples.
    pub(super) fn amend(&mut self, properties: Vec<(String, Value)>) -> Result<()> {
        let interval_s = self.interval_s();
        let last_start_s = self.stated_start_s();
        self.properties.extend(properties);
        limits::within("properties", self.properties.len(), MOST_PROPERTIES)?;
        let sample = self.places.samples();
        if sample > 0 && interval_s.is_some() && self.interval_s() != interval_s {
            let cause = format!("`{}` changes its rate", self.name());
            return Err(Error::unsupported(
                cause,
                "save each part as a file of its own",
            ));
        }
        if let Some(time_s) = self
            .stated_start_s()
            .filter(|&own| Some(own) != last_start_s)
        {
            // A first time may be written only after the samples that it is for.
            let sample = if self.starts.is_empty() { 0 } else { sample };
            self.starts.pop_if(|last| last.sample == sample);
            self.starts.push(Start { sample, time_s });
        }
        Ok(())
    }

    /// A waveform with only relative times says 1904.
    fn stated_start_s(&self) -> Option<f64> {
        let stated_s = self.number("wf_start_time")? - SECONDS_BEFORE_1970;
        (stated_s > 0.0).then(|| stated_s + self.number("wf_start_offset").unwrap_or(0.0))
    }

    /// The last of its scales gives its values.
    pub(super) fn scale(&self) -> Result<Scale> {
        let scales = self.number("NI_Number_Of_Scales").unwrap_or(0.0);
        if scales < 1.0 || self.text("NI_Scaling_Status") == Some("scaled") {
            return Ok(Scale::COUNTS);
        }
        let key = |scale: f64, name: &str| format!("NI_Scale[{scale}]_{name}");
        let last = scales - 1.0;
        let kind = self.text(&key(last, "Scale_Type")).unwrap_or("unnamed");
        let source = self.number(&key(last, "Linear_Input_Source"));
        if let Some(earlier) = source.and_then(|source| self.text(&key(source, "Scale_Type"))) {
            let cause = format!("a chain of scales, {earlier} and then {kind}, is not read");
            return Err(Error::unsupported(cause, REMEDY));
        }
        let gain = self.number(&key(last, "Linear_Slope"));
        let offset = self.number(&key(last, "Linear_Y_Intercept"));
        match (kind, gain, offset) {
            ("Linear", Some(gain), Some(offset)) => Ok(Scale { gain, offset }),
            _ => Err(Error::unsupported(
                format!("its {kind} scale is not read"),
                REMEDY,
            )),
        }
    }

    fn number(&self, name: &str) -> Option<f64> {
        match self.properties.get(name)? {
            Value::Number(number) => Some(*number),
            Value::Text(_) => None,
        }
    }

    fn text(&self, name: &str) -> Option<&str> {
        match self.properties.get(name)? {
            Value::Text(text) => Some(text),
            Value::Number(_) => None,
        }
    }
}
