//! The XML that describes a stream.

use quick_xml::events::Event;

use crate::decode::Word;
use crate::table::Title;
use crate::{Error, Result, Sample, limits};

/// Elements within elements.
const MOST_DEPTH: usize = 64;
const CHANNEL: &str = "/info/desc/channels/channel";

#[derive(Clone, Copy)]
pub(super) enum Content {
    Numbers(Word),
    Texts,
}

pub(super) struct Info {
    pub name: String,
    /// 0 for a stream with no regular rate.
    pub rate_hz: f64,
    pub content: Content,
    /// There is at least one.
    pub channels: Vec<Title>,
}

/// The texts of the elements that matter.
#[derive(Default)]
struct Stated {
    name: String,
    count: String,
    rate: String,
    format: String,
    channels: Vec<Title>,
}

impl Info {
    pub(super) fn parse(xml: &str) -> Result<Self> {
        let mut stated = Stated::parse(xml)?;
        let invalid = |what: &str, text: &str| {
            let text = crate::error::excerpt(text.as_bytes());
            Error::damaged(format!("`{text}` is not a stream's {what}"))
        };
        let count = stated.count.parse().ok().filter(|&count| count > 0);
        let count = count.ok_or_else(|| invalid("number of channels", &stated.count))?;
        let rate_hz = stated.rate.parse().ok().filter(|hz: &f64| *hz >= 0.0);
        let content = content(&stated.format);
        limits::within("channels", count, limits::CHANNELS)?;
        stated.channels.resize(count, Title::default());
        for (number, channel) in (1..).zip(&mut stated.channels) {
            if channel.name.is_empty() && !stated.name.is_empty() {
                channel.name = match count {
                    1 => stated.name.clone(),
                    _ => format!("{} {number}", stated.name),
                };
            }
        }
        Ok(Self {
            rate_hz: rate_hz.ok_or_else(|| invalid("rate", &stated.rate))?,
            content: content.ok_or_else(|| invalid("format", &stated.format))?,
            name: stated.name,
            channels: stated.channels,
        })
    }
}

fn content(format: &str) -> Option<Content> {
    let sample = match format {
        "int8" => Sample::I8,
        "int16" => Sample::I16le,
        "int32" => Sample::I32le,
        "int64" => Sample::I64le,
        "float32" => Sample::F32le,
        "double64" => Sample::F64le,
        "string" => return Some(Content::Texts),
        _ => return None,
    };
    Some(Content::Numbers(Word::Plain(sample)))
}

impl Stated {
    fn parse(xml: &str) -> Result<Self> {
        let mut stated = Self::default();
        let mut reader = quick_xml::Reader::from_str(xml);
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        let mut path = String::new();
        let mut parents = Vec::new();
        let mut text = String::new();
        loop {
            let unreadable = |error| Error::damaged(format!("a stream's XML is faulty ({error})"));
            match reader.read_event().map_err(unreadable)? {
                Event::Start(element) => {
                    limits::within("levels of XML", parents.len(), MOST_DEPTH)?;
                    parents.push(path.len());
                    path = format!("{path}/{}", element.name().as_ref());
                    text.clear();
                    if path == CHANNEL && stated.channels.len() < limits::CHANNELS {
                        stated.channels.push(Title::default());
                    }
                }
                Event::Text(piece) => text += &piece.xml10_content(),
                Event::GeneralRef(name) => {
                    let escaped = format!("&{};", name.xml10_content());
                    text += &quick_xml::escape::unescape(&escaped).unwrap_or_default();
                }
                Event::End(_) => {
                    stated.keep(&path, text.trim());
                    path.truncate(parents.pop().unwrap_or(0));
                }
                Event::Eof => return Ok(stated),
                _ => {}
            }
        }
    }

    fn keep(&mut self, path: &str, text: &str) {
        let place = match (path, path.strip_prefix(CHANNEL), self.channels.last_mut()) {
            ("/info/name", ..) => &mut self.name,
            ("/info/channel_count", ..) => &mut self.count,
            ("/info/nominal_srate", ..) => &mut self.rate,
            ("/info/channel_format", ..) => &mut self.format,
            (_, Some("/label"), Some(channel)) => &mut channel.name,
            (_, Some("/unit"), Some(channel)) => &mut channel.unit,
            _ => return,
        };
        *place = text.chars().take(limits::NAME_CHARACTERS).collect();
    }
}
