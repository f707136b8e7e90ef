//! What the operator sees during a recording: live traces, or plain lines where there is no terminal.

use std::io::{self, IsTerminal, stderr, stdin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use eupnea_acquire::{Level, Live, Status};
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use ratatui::crossterm::{execute, terminal};
use ratatui::prelude::*;
use ratatui::widgets::{Axis, Block, Borders, Chart, Dataset, GraphType, Paragraph, Wrap};

use crate::terminal::{counted, tell, warn};

/// How often the screen is drawn.
const FRAME: Duration = Duration::from_millis(100);
/// With no screen, how often the status is looked at, and how often it is printed.
const LOOK_EVERY: Duration = Duration::from_millis(20);
const LINE_EVERY: Duration = Duration::from_secs(5);
/// How often the terminal's bell rings during an alarm.
const RING_EVERY: Duration = Duration::from_secs(1);
const BELL: &[u8] = b"\x07";
/// As far back as a [`Level`]'s trace goes.
const TRACE_S: f64 = 10.0;
/// Channels that would get fewer rows than this are reached by scrolling.
const LEAST_TRACE_ROWS: u16 = 3;
/// The room above and below a trace, as a share of its height.
const MARGIN_SHARE: f64 = 0.02;
/// Keeps the axis of a flat trace from having no height.
const LEAST_MARGIN: f64 = 1e-9;
const BYTES_A_GIGABYTE: f64 = 1e9;

/// Shows the recording until it ends, or the operator ends it.
pub(crate) fn until_the_end(name: &str, live: &Live, interrupted: &AtomicBool) {
    let monitor = Monitor {
        name,
        live,
        interrupted,
    };
    let has_terminal = stderr().is_terminal() && stdin().is_terminal();
    // A screen that fails must not end the recording.
    if !has_terminal || monitor.on_screen().is_err() {
        monitor.in_lines();
    }
}

pub(crate) fn status_line(status: &Status) -> String {
    let mut parts = vec![clock(status.elapsed_s), rates(status), gaps(status)];
    if status.settling_s > 0.0 && status.elapsed_s == 0.0 {
        parts.push(format!(
            "settling for {:.0} s more",
            status.settling_s.ceil()
        ));
    }
    if let Some(epochs) = status.epochs.filter(|epochs| epochs.all > 0) {
        parts.push(format!(
            "breathing in {} of {} epochs",
            epochs.breathing, epochs.all
        ));
    }
    if status.markers > 0 {
        parts.push(counted(status.markers, "marker"));
    }
    if let Some(bytes) = status.free_bytes {
        parts.push(format!("{:.1} GB free", bytes as f64 / BYTES_A_GIGABYTE));
    }
    parts.join(" | ")
}

/// As `h:mm:ss`.
fn clock(time_s: f64) -> String {
    let seconds = time_s as u64;
    let minutes = seconds / 60;
    format!("{}:{:02}:{:02}", minutes / 60, minutes % 60, seconds % 60)
}

fn rates(status: &Status) -> String {
    // As f32, a rate prints with few digits.
    let asked = format!("{} Hz asked", status.asked_rate_hz as f32);
    match status.measured_rate_hz {
        Some(measured_hz) => format!("{asked}, {measured_hz:.1} measured"),
        None => asked,
    }
}

fn gaps(status: &Status) -> String {
    if status.gaps == 0 {
        return "no gaps".to_owned();
    }
    let gaps = counted(status.gaps, "gap");
    format!("{gaps} ({:.3} s lost)", status.lost_s)
}

/// The status, with what a screen would show in colour.
fn plain_line(status: &Status) -> String {
    let mut parts = vec![status_line(status)];
    for level in status.levels.iter().filter(|level| level.clipped > 0) {
        parts.push(format!("{} clipped", level.name));
    }
    if status.alarm {
        parts.push("APNOEA ALARM".to_owned());
    }
    parts.join(" | ")
}

struct Monitor<'a> {
    name: &'a str,
    live: &'a Live,
    interrupted: &'a AtomicBool,
}

impl Monitor<'_> {
    fn goes_on(&self) -> bool {
        !self.live.is_ending() && !self.interrupted.load(Ordering::Relaxed)
    }

    fn in_lines(&self) {
        tell(format!("Recording {}. Ctrl-C finishes.", self.name));
        let mut told = Instant::now();
        let mut told_alarm = false;
        let mut told_warnings = 0;
        while self.goes_on() {
            std::thread::sleep(LOOK_EVERY);
            let status = self.live.status();
            // Their figures change from moment to moment, so they are told only when there is one more.
            if status.warnings.len() > told_warnings {
                for warning in &status.warnings {
                    warn(warning);
                }
                told_warnings = status.warnings.len();
            }
            if told.elapsed() >= LINE_EVERY || status.alarm != told_alarm {
                tell(plain_line(&status));
                told = Instant::now();
                told_alarm = status.alarm;
            }
        }
    }

    /// The terminal is put back as it was, also after a failure.
    fn on_screen(&self) -> io::Result<()> {
        terminal::enable_raw_mode()?;
        let watched =
            execute!(stderr(), terminal::EnterAlternateScreen).and_then(|()| self.watch());
        let restored =
            execute!(stderr(), terminal::LeaveAlternateScreen).and(terminal::disable_raw_mode());
        watched.and(restored)
    }

    fn watch(&self) -> io::Result<()> {
        let mut screen = Terminal::new(CrosstermBackend::new(io::BufWriter::new(stderr())))?;
        let mut first_channel = 0usize;
        let mut markers = 0;
        let mut rang = Instant::now();
        while self.goes_on() {
            let status = self.live.status();
            screen.draw(|frame| draw(frame, self.name, &status, first_channel))?;
            if status.alarm && rang.elapsed() >= RING_EVERY {
                io::Write::write_all(&mut stderr(), BELL)?;
                rang = Instant::now();
            }
            let Some(key) = pressed_key()? else {
                continue;
            };
            let last_channel = status.levels.len().saturating_sub(1);
            match key.code {
                KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => break,
                KeyCode::Char('q') => break,
                KeyCode::Char(' ' | 'm') => {
                    markers += 1;
                    self.live.mark(&format!("marker {markers}"));
                }
                KeyCode::Up => first_channel = first_channel.saturating_sub(1),
                KeyCode::Down => first_channel = last_channel.min(first_channel + 1),
                _ => {}
            }
        }
        Ok(())
    }
}

/// A key that is pressed before the next frame is due.
fn pressed_key() -> io::Result<Option<KeyEvent>> {
    if !event::poll(FRAME)? {
        return Ok(None);
    }
    match event::read()? {
        Event::Key(key) if key.kind == KeyEventKind::Press => Ok(Some(key)),
        _ => Ok(None),
    }
}

fn draw(frame: &mut Frame, name: &str, status: &Status, first_channel: usize) {
    let warning_rows = |warning: &String| {
        warning
            .len()
            .div_ceil(usize::from(frame.area().width).max(1))
            + 1
    };
    let warning_rows: usize = status.warnings.iter().map(warning_rows).sum();
    let [head, doubts, body, foot] = Layout::vertical([
        Constraint::Length(1),
        Constraint::Length(warning_rows as u16),
        Constraint::Fill(1),
        Constraint::Length(1),
    ])
    .areas(frame.area());
    frame.render_widget(heading(name, status), head);
    let warnings = Paragraph::new(status.warnings.join("\n")).wrap(Wrap { trim: true });
    frame.render_widget(warnings.yellow(), doubts);
    let levels = status.levels.get(first_channel..).unwrap_or_default();
    let room = usize::from(body.height / LEAST_TRACE_ROWS);
    let shown = levels.len().min(room);
    let areas = Layout::vertical(vec![Constraint::Fill(1); shown]).split(body);
    for (level, area) in levels.iter().zip(areas.iter()) {
        draw_trace(frame, *area, level, status.elapsed_s);
    }
    frame.render_widget(footing(status, shown), foot);
}

fn heading(name: &str, status: &Status) -> Line<'static> {
    let line = Line::from(format!("{name} | {}", status_line(status))).bold();
    if status.gaps > 0 { line.yellow() } else { line }
}

/// The keys, unless the alarm sounds.
fn footing(status: &Status, shown_channels: usize) -> Line<'static> {
    if status.alarm {
        let alarm = Line::from("APNOEA ALARM (research use only)");
        return alarm.bold().white().on_red().centered();
    }
    let keys = format!(
        "space: marker   ↑↓: channels ({shown_channels} of {})   q: finish",
        status.levels.len()
    );
    Line::from(keys).dim()
}

fn draw_trace(frame: &mut Frame, area: Rect, level: &Level, now_s: f64) {
    let [low, high] = level.extremes().unwrap_or_default();
    let margin = MARGIN_SHARE * (high - low) + LEAST_MARGIN;
    let points: Vec<_> = level
        .trace
        .iter()
        .flat_map(|&(time_s, extremes)| extremes.map(|value| (time_s, value)))
        .collect();
    let trace = Dataset::default()
        .marker(symbols::Marker::Braille)
        .graph_type(GraphType::Line)
        .cyan()
        .data(&points);
    let chart = Chart::new(vec![trace])
        .x_axis(Axis::default().bounds([now_s - TRACE_S, now_s]))
        .y_axis(Axis::default().bounds([low - margin, high + margin]))
        .block(Block::new().borders(Borders::TOP).title(trace_title(level)));
    frame.render_widget(chart, area);
}

fn trace_title(level: &Level) -> Line<'static> {
    let [low, high] = level.extremes().unwrap_or_default();
    let share = match level.share_of_range() {
        Some(share) => format!(", {:.0}% of its range", 100.0 * share),
        None => String::new(),
    };
    let mut spans: Vec<Span<'static>> = vec![
        format!("{} ", level.name).bold(),
        format!("{low:.3} to {high:.3} {}{share} ", level.unit).into(),
    ];
    if level.clipped > 0 {
        spans.push(format!("CLIPPED {} ", level.clipped).red().bold());
    }
    Line::from(spans)
}
