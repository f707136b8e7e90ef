//! What the operator sees during a recording: live traces, or plain lines where there is no terminal.

use std::io::{self, stderr};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use eupnea_acquire::{Level, Live, Status};
use ratatui::crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::crossterm::{execute, terminal};
use ratatui::prelude::*;
use ratatui::widgets::{Axis, Block, Borders, Chart, Dataset, GraphType};

use crate::terminal::{counted, tell};

const FRAME: Duration = Duration::from_millis(100);
const LINE_EVERY: Duration = Duration::from_secs(5);
const TRACE_S: f64 = 10.0;
const LEAST_TRACE_ROWS: u16 = 3;

pub(crate) fn status_line(status: &Status) -> String {
    let seconds = status.elapsed_s as u64;
    let measured = status
        .measured_rate_hz
        .map(|hz| format!(", {hz:.1} measured"))
        .unwrap_or_default();
    let parts = [
        Some(format!(
            "{}:{:02}:{:02}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        )),
        Some(format!(
            "{} Hz asked{measured}",
            status.asked_rate_hz as f32
        )),
        Some(if status.gaps == 0 {
            "no gaps".to_owned()
        } else {
            format!(
                "{} ({:.3} s lost)",
                counted(status.gaps, "gap"),
                status.lost_s
            )
        }),
        (status.markers > 0).then(|| counted(status.markers, "marker")),
        status
            .free_bytes
            .map(|bytes| format!("{:.1} GB free", bytes as f64 / 1e9)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(" | ")
}

pub(crate) fn in_lines(name: &str, live: &Live, interrupted: &AtomicBool) {
    tell(format!("Recording {name}. Ctrl-C finishes."));
    let (mut told, mut alarm) = (Instant::now(), false);
    while !live.is_ending() && !interrupted.load(Ordering::Relaxed) {
        std::thread::sleep(FRAME / 5);
        let status = live.status();
        if told.elapsed() >= LINE_EVERY || status.alarm != alarm {
            let clipped: String = status
                .levels
                .iter()
                .filter(|level| level.clipped > 0)
                .map(|level| format!(" | {} clipped", level.name))
                .collect();
            tell(format!(
                "{}{clipped}{}",
                status_line(&status),
                if status.alarm { " | APNOEA ALARM" } else { "" }
            ));
            (told, alarm) = (Instant::now(), status.alarm);
        }
    }
}

pub(crate) fn on_screen(name: &str, live: &Live, interrupted: &AtomicBool) -> io::Result<()> {
    terminal::enable_raw_mode()?;
    let watched = execute!(stderr(), terminal::EnterAlternateScreen)
        .and_then(|()| watch(name, live, interrupted));
    let restored =
        execute!(stderr(), terminal::LeaveAlternateScreen).and(terminal::disable_raw_mode());
    watched.and(restored)
}

fn watch(name: &str, live: &Live, interrupted: &AtomicBool) -> io::Result<()> {
    let mut screen = Terminal::new(CrosstermBackend::new(io::BufWriter::new(stderr())))?;
    let (mut first, mut markers, mut rang) = (0usize, 0, Instant::now());
    while !live.is_ending() && !interrupted.load(Ordering::Relaxed) {
        let status = live.status();
        screen.draw(|frame| draw(frame, name, &status, first))?;
        if status.alarm && rang.elapsed() >= Duration::from_secs(1) {
            io::Write::write_all(&mut stderr(), b"\x07")?;
            rang = Instant::now();
        }
        let Some(Event::Key(key)) = event::poll(FRAME)?.then(event::read).transpose()? else {
            continue;
        };
        match key.code {
            _ if key.kind != KeyEventKind::Press => {}
            KeyCode::Char('c') if key.modifiers.contains(KeyModifiers::CONTROL) => break,
            KeyCode::Char('q') => break,
            KeyCode::Char(' ' | 'm') => {
                markers += 1;
                live.mark(&format!("marker {markers}"));
            }
            KeyCode::Up => first = first.saturating_sub(1),
            KeyCode::Down => first = (first + 1).min(status.levels.len().saturating_sub(1)),
            _ => {}
        }
    }
    Ok(())
}

fn draw(frame: &mut Frame, name: &str, status: &Status, first: usize) {
    let [head, body, foot] = Layout::vertical([
        Constraint::Length(1),
        Constraint::Fill(1),
        Constraint::Length(1),
    ])
    .areas(frame.area());
    let line = Line::from(format!("{name} | {}", status_line(status))).bold();
    frame.render_widget(if status.gaps > 0 { line.yellow() } else { line }, head);
    let levels = &status.levels[first.min(status.levels.len())..];
    let shown = levels
        .len()
        .min(usize::from(body.height / LEAST_TRACE_ROWS));
    for (level, area) in levels.iter().zip(
        Layout::vertical(vec![Constraint::Fill(1); shown])
            .split(body)
            .iter(),
    ) {
        draw_trace(frame, *area, level, status.elapsed_s);
    }
    let keys = Line::from(format!(
        "space: marker   ↑↓: channels ({shown} of {})   q: finish",
        status.levels.len()
    ))
    .dim();
    frame.render_widget(
        if status.alarm {
            Line::from("APNOEA ALARM (research use only)")
                .bold()
                .white()
                .on_red()
                .centered()
        } else {
            keys
        },
        foot,
    );
}

fn draw_trace(frame: &mut Frame, area: Rect, level: &Level, now_s: f64) {
    let [low, high] = level.extremes().unwrap_or_default();
    let share = level
        .share_of_range()
        .map(|share| format!(", {:.0}% of its range", 100.0 * share))
        .unwrap_or_default();
    let clipped = if level.clipped > 0 {
        format!("CLIPPED {} ", level.clipped)
    } else {
        String::new()
    };
    let title = Line::from(vec![
        format!("{} ", level.name).bold(),
        format!("{low:.3} to {high:.3} {}{share} ", level.unit).into(),
        clipped.red().bold(),
    ]);
    let points: Vec<_> = level
        .trace
        .iter()
        .flat_map(|&(time_s, extremes)| extremes.map(|value| (time_s, value)))
        .collect();
    let chart = Chart::new(vec![
        Dataset::default()
            .marker(symbols::Marker::Braille)
            .graph_type(GraphType::Line)
            .cyan()
            .data(&points),
    ]);
    let margin = 0.02 * (high - low) + 1e-9;
    let chart = chart
        .x_axis(Axis::default().bounds([now_s - TRACE_S, now_s]))
        .y_axis(Axis::default().bounds([low - margin, high + margin]));
    frame.render_widget(
        chart.block(Block::new().borders(Borders::TOP).title(title)),
        area,
    );
}
