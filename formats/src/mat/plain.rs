//! Any other file: its long arrays are channels, and time runs along the longer side of each.

use super::variable::{Array, Value, Variables};
use crate::decode::{Column, Runs, Scale};
use crate::table::{self, Kind, Role, StatedRate, Table, Title};
use crate::{Channel, Error, ErrorKind, Finding, Format, ReadOptions, Recording, Result, limits};

/// What people call a number that is the rate, in lower case and without underscores.
const RATE_NAMES: [&str; 8] = [
    "fs",
    "srate",
    "sfreq",
    "samplerate",
    "samplingrate",
    "samplingfrequency",
    "samplefrequency",
    "ratehz",
];
/// An array is long if it has at least this share of the longest one's samples.
const LONG_SHARE: f64 = 0.5;
/// The most names that a message lists.
const MOST_LISTED: usize = 20;

/// An array of numbers, with a name such as `flow` or `trial.flow`.
struct Named<'a> {
    name: String,
    array: &'a Array,
}

impl Named<'_> {
    fn samples(&self) -> usize {
        let Array { rows, columns, .. } = *self.array;
        if rows == 0 || columns == 0 {
            0
        } else {
            rows.max(columns)
        }
    }

    fn channels(&self) -> usize {
        self.array.rows.min(self.array.columns)
    }

    fn own_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or("")
    }

    fn is_time(&self) -> bool {
        // Over a column `s` is seconds, but as a variable it is the usual name of a signal.
        self.channels() == 1 && self.own_name() != "s" && Title::parse(self.own_name()).names_time()
    }

    fn column(&self, channel: usize) -> Column {
        let Array {
            rows,
            columns,
            held,
            ..
        } = *self.array;
        match rows >= columns {
            true => self.array.column(channel * rows, 1, rows, Scale::COUNTS),
            false => self.array.column(channel, rows, held / rows, Scale::COUNTS),
        }
    }

    fn channel_name(&self, channel: usize) -> String {
        match self.channels() {
            1 => self.name.clone(),
            _ => format!("{}_{}", self.name, channel + 1),
        }
    }
}

pub(super) fn open(variables: &Variables, options: &ReadOptions) -> Result<Recording> {
    let mut all = Vec::new();
    add_arrays(variables, "", &mut all);
    let chosen = match &options.variables {
        Some(names) => names
            .iter()
            .map(|name| find(&all, name))
            .collect::<Result<_>>()?,
        None => long_signals(&all)?,
    };
    limits::within(
        "channels",
        chosen.iter().map(|own| own.channels()).sum(),
        limits::CHANNELS,
    )?;
    let mut names = Vec::new();
    let mut columns = Vec::new();
    for named in &chosen {
        for channel in 0..named.channels() {
            names.push(named.channel_name(channel));
            columns.push(named.column(channel));
        }
    }
    let stated_hz = stated_rate_hz(&all)?;
    let is_chosen = |named: &Named| chosen.iter().any(|own| own.name == named.name);
    let fits = |named: &&Named| {
        let is_as_long = |column: &Column| column.places.samples() == named.array.held;
        named.is_time() && !is_chosen(named) && columns.iter().all(is_as_long)
    };
    let times = all.iter().find(fits).filter(|times| times.array.held > 1);
    let mut recording = match times {
        Some(times) => by_times(times, names, columns, stated_hz, options)?,
        None => at_one_rate(
            names,
            columns,
            stated_hz.map_or_else(|| options.needed_rate_hz(), Ok)?,
        ),
    };
    if chosen
        .iter()
        .any(|named| named.samples() != chosen[0].samples())
    {
        let warning = "its arrays differ in length, and were all read at one rate; \
                       if their rates differ, choose those of one rate with `variables` (--variables)";
        recording.warnings.push(warning.to_owned());
    }
    let is_left_out = |named: &&Named| {
        named.samples() > 1
            && !is_chosen(named)
            && times.is_none_or(|times| times.name != named.name)
    };
    if all.iter().any(|named| is_left_out(&named)) {
        let finding = Finding::new("left out", listed(all.iter().filter(is_left_out)));
        recording.findings.push(finding);
    }
    Ok(recording)
}

fn add_arrays<'a>(variables: &'a Variables, prefix: &str, all: &mut Vec<Named<'a>>) {
    for variable in &variables.0 {
        let name = format!("{prefix}{}", variable.name);
        match &variable.value {
            Value::Numbers(array) => all.push(Named { name, array }),
            Value::Struct(fields) => add_arrays(fields, &format!("{name}."), all),
            Value::Text { .. } | Value::Other => {}
        }
    }
}

fn find<'a, 'b>(all: &'a [Named<'b>], name: &str) -> Result<&'a Named<'b>> {
    all.iter().find(|named| named.name == name).ok_or_else(|| {
        let cause = format!("it has no array of numbers named `{name}`");
        let remedy = format!(
            "set `variables` (--variables) to some of {}",
            listed(all.iter())
        );
        Error::new(ErrorKind::NeedsOption, cause, remedy)
    })
}

fn long_signals<'a, 'b>(all: &'a [Named<'b>]) -> Result<Vec<&'a Named<'b>>> {
    let signals = || {
        all.iter()
            .filter(|named| named.samples() > 1 && !named.is_time())
    };
    let Some(longest) = signals().map(Named::samples).max() else {
        let cause = "it has no array of numbers that could be a signal";
        let remedy = "save the signals as plain arrays, and not in a cell array or a table";
        return Err(Error::new(ErrorKind::UnknownFormat, cause, remedy));
    };
    let is_long = |named: &&Named| named.samples() as f64 >= LONG_SHARE * longest as f64;
    Ok(signals().filter(is_long).collect())
}

fn listed<'a, 'b: 'a>(arrays: impl Iterator<Item = &'a Named<'b>>) -> String {
    let names = arrays
        .take(MOST_LISTED)
        .map(|named| format!("`{}`", named.name));
    names.collect::<Vec<_>>().join(", ")
}

/// The rate in a variable such as `fs`, unless several such differ.
fn stated_rate_hz(all: &[Named]) -> Result<Option<f64>> {
    let mut rates_hz = Vec::new();
    for named in all.iter().filter(|named| named.samples() == 1) {
        if RATE_NAMES.contains(&named.own_name().to_lowercase().replace('_', "").as_str()) {
            rates_hz.extend(named.array.values()?);
        }
    }
    rates_hz.dedup();
    Ok(rates_hz.first().copied().filter(|_| rates_hz.len() == 1))
}

fn at_one_rate(names: Vec<String>, columns: Vec<Column>, rate_hz: f64) -> Recording {
    let channel = |(name, column): (String, &Column)| {
        Channel::new(name, "", rate_hz, column.places.samples())
    };
    let channels = names.into_iter().zip(&columns).map(channel).collect();
    Recording::new(Format::Mat, channels, Runs(columns))
}

fn by_times(
    times: &Named,
    names: Vec<String>,
    mut columns: Vec<Column>,
    stated_hz: Option<f64>,
    options: &ReadOptions,
) -> Result<Recording> {
    let signals = names.iter().map(|name| Title::new(name, "", Role::Signal));
    let titles = std::iter::once(Title::new(times.own_name(), "", Role::Time)).chain(signals);
    let described = titles.map(|title| table::Column::new(title, Kind::Numbers));
    columns.insert(0, times.column(0));
    let mut table = Table::new(
        Format::Mat,
        described.collect(),
        Runs(columns),
        times.array.held,
    );
    table.stated_rate = stated_hz.map(StatedRate::Nominal);
    table.into_recording(options)
}
