//! Time columns: their units, and stamps that are not tidy.

use eupnea_formats::{ErrorKind, Recording};
use proptest::prelude::*;
use serde_json::json;

use super::{read, refused, table};
use crate::{opened, seeded, values};

/// A table of one channel, whose values count its 3000 rows.
fn stamped(title: &str, stamp: impl Fn(f64) -> String) -> String {
    table(&format!("{title},a"), 3000, |n| format!("{},{n}", stamp(n)))
}

fn pauses(recording: &Recording) -> Vec<usize> {
    let rate_hz = recording.rates_hz()[0];
    recording
        .resumptions()
        .iter()
        .map(|own| own.sample(rate_hz))
        .collect()
}

#[test]
fn time_may_be_in_any_unit_and_under_any_name() {
    let forms: [(&str, &dyn Fn(f64) -> String); 9] = [
        ("Time (hr)", &|n| format!("{:.12}", n / 50.0 / 3600.0)),
        ("time_us", &|n| (20_000.0 * n).to_string()),
        ("Run 1: Zeit [Sekunden]", &|n| (n / 50.0).to_string()),
        ("Counter (ms)", &|n| (20.0 * n).to_string()),
        ("Date_Time", &|n| {
            format!("{:.10}", 45352.5 + n / 50.0 / 86400.0)
        }),
        ("timestamp", &|n| {
            (1_709_294_400_000.0 + 20.0 * n).to_string()
        }),
        ("when", &|n| {
            format!("10:00:{:02}:{:03}", (n / 50.0).floor(), 20.0 * (n % 50.0))
        }),
        ("when", &|n| {
            format!("12:00:{:05.2} Mar 01 2024 UTC", n / 50.0)
        }),
        ("time (ms)", &|n| {
            if n % 25.0 == 0.0 {
                (20.0 * n).to_string()
            } else {
                String::new()
            }
        }),
    ];
    for (title, stamp) in forms {
        let recording = read(&stamped(title, stamp));
        assert_eq!(recording.rates_hz(), [50.0], "{title}");
        assert_eq!(recording.channels().len(), 1, "{title}");
        assert!(
            pauses(&recording).is_empty() && recording.warnings().is_empty(),
            "{title}"
        );
        let is_dated = ["Date_Time", "timestamp"].contains(&title) || stamp(0.0).contains("Mar");
        assert_eq!(
            recording
                .start()
                .is_some_and(|own| own.starts_with("2024-03-01T12:00:00")),
            is_dated
        );
    }
}

#[test]
fn an_unknown_unit_is_a_question_and_never_seconds() {
    let text = stamped("Time (jiffies)", |n| (n / 50.0).to_string());
    let error = refused(&text);
    assert_eq!(error.kind(), ErrorKind::NeedsOption);
    assert!(error.reason().contains("`jiffies`"), "{error}");
    assert_eq!(opened(text, &json!({"rate_hz": 3})).1.rates_hz(), [3.0]);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn rounded_or_jittery_stamps_give_the_rate_and_only_the_real_pause(
        rate_hz in prop::sample::select(vec![30.0, 51.2, 125.0, 256.0, 300.0, 990.0, 2000.0]),
        resolution_s in prop::sample::select(vec![1e-6, 1e-3, 0.015625, 0.1]),
        jitter_steps in prop::sample::select(vec![0.0, 0.4, 0.9]),
        pause_row in 700..2300usize,
        gives_rate: bool,
    ) {
        let text = stamped("time (s)", |n| {
            let stray = jitter_steps * (n * n * 0.618).fract();
            let time_s = (n + stray) / rate_hz + if n < pause_row as f64 { 0.0 } else { 20.0 };
            format!("{:.6}", (time_s / resolution_s).floor() * resolution_s)
        });
        let options = if gives_rate { json!({"rate_hz": rate_hz}) } else { json!({}) };
        let (_folder, recording) = opened(text, &options);
        let found_hz = recording.rates_hz()[0];
        let slack_s = resolution_s + 1.0 / rate_hz;
        prop_assert!((3000.0 / found_hz - 3000.0 / rate_hz).abs() < 2.0 * slack_s, "{found_hz}");
        prop_assert_eq!(pauses(&recording), [pause_row]);
        let resumed_s = recording.time_s(found_hz, pause_row);
        prop_assert!((resumed_s - 20.0 - pause_row as f64 / rate_hz).abs() < 2.0 * slack_s);
        prop_assert_eq!(values(&recording)[0][2999], Some(2999.0));
    }
}

#[test]
fn a_lost_row_is_a_pause_and_a_stall_that_is_made_up_is_none() {
    let lost = stamped("time (ms)", |n| {
        (10.0 * (n + f64::from(n >= 1000.0))).to_string()
    });
    assert_eq!(pauses(&read(&lost)), [1000]);
    let is_held_up = |n: f64| (1000.0..1040.0).contains(&n);
    let stalled = stamped("time (ms)", |n| {
        if is_held_up(n) {
            10_390.0 + n / 1e3
        } else {
            10.0 * n
        }
        .to_string()
    });
    let recording = read(&stalled);
    assert!(pauses(&recording).is_empty() && recording.warnings().is_empty());
}

#[test]
fn rows_that_drift_are_resampled_to_their_times() {
    let time_ms = |n: f64| 20.0 * n + (n - 1500.0).max(0.0);
    let recording = read(&table("time (ms),a", 3000, |n| {
        format!("{0},{0}", time_ms(n))
    }));
    assert!(recording.warnings()[0].contains("resampled"));
    let rate_hz = recording.rates_hz()[0];
    for (sample, value) in values(&recording)[0].iter().enumerate() {
        assert!(
            (value.unwrap() - 1e3 * sample as f64 / rate_hz).abs() < 11.0,
            "{sample}"
        );
    }
}

#[test]
fn a_list_of_breaths_is_no_signal() {
    let onset_s = |n: f64| 3.0 * n + 9.0 * (n / 9.0).sin() + (n * n).sin();
    let text = table("time_s,vt_ml", 200, |n| format!("{},500", onset_s(n)));
    assert!(refused(&text).reason().contains("not evenly spaced"));
}

#[test]
fn each_channel_follows_its_own_time_column_or_its_own_rows() {
    let slow = |n: f64| {
        if n < 20.0 {
            format!("{},{n}", 0.1 + n / 50.0)
        } else {
            ",".to_owned()
        }
    };
    let recording = read(&table("Time (s),ecg,Time (s),flow", 60, |n| {
        format!("{},1,{}", n / 100.0, slow(n))
    }));
    let flow = recording.find("flow").unwrap();
    assert_eq!(recording.channels()[flow].rate_hz, 50.0);
    assert_eq!(values(&recording)[flow][4..7], [None, Some(0.0), Some(1.0)]);

    let every_fourth = |n: f64| {
        if n % 4.0 == 1.0 {
            n.to_string()
        } else {
            String::new()
        }
    };
    let recording = read(&table("time,ecg,flow", 60, |n| {
        format!("{},1,{}", n / 100.0, every_fourth(n))
    }));
    let flow = &recording.channels()[1];
    assert_eq!((flow.rate_hz, flow.time_offset_s), (25.0, 0.01));
    assert_eq!(values(&recording)[1][..2], [Some(1.0), Some(5.0)]);
}

#[test]
fn a_change_of_rate_moves_no_row_from_its_time() {
    for (first_hz, second_hz, pause_s) in
        [(50.0, 45.0, 0.0), (50.0, 100.0, 0.0), (40.0, 50.0, 10.0)]
    {
        let time_s = |n: f64| {
            let later_s = if n < 1500.0 {
                0.0
            } else {
                pause_s + (n - 1500.0) / second_hz
            };
            n.min(1500.0) / first_hz + later_s
        };
        let recording = read(&table("time (s),a", 3000, |n| {
            format!("{0:.6},{0:.6}", time_s(n))
        }));
        let rate_hz = recording.rates_hz()[0];
        for (sample, value) in values(&recording)[0].iter().enumerate() {
            let error_s = value.unwrap() - recording.time_s(rate_hz, sample);
            assert!(
                error_s.abs() < 0.05,
                "{second_hz} Hz at {sample}: {error_s}"
            );
        }
    }
}

#[test]
fn rows_that_are_lost_at_even_intervals_are_pauses_unless_rounding_could_do_that() {
    let lossy = |step: f64| {
        stamped("time (ms)", move |n| {
            (step * (n + (n / 99.0).floor())).to_string()
        })
    };
    let recording = read(&lossy(20.0));
    assert_eq!(
        (recording.rates_hz(), pauses(&recording).len()),
        (vec![50.0], 30)
    );
    let doubtful = read(&lossy(1.0));
    assert_eq!(doubtful.rates_hz(), [990.0]);
    assert!(doubtful.warnings()[0].contains("taken for rounding"));
    let (_folder, told) = opened(lossy(1.0), &json!({"rate_hz": 1000}));
    assert_eq!((pauses(&told).len(), told.warnings().len()), (30, 0));
}

#[test]
fn other_ramps_and_other_clocks_are_no_time_column() {
    let clock = |n: f64| format!("10:00:{:05.2}", n / 50.0);
    let forms: [(&str, &dyn Fn(f64) -> String); 4] = [
        ("a,HR,b", &|n| format!("1,{},2", 60.0 + n / 100.0)),
        ("a,inspiratory time so far (s),b", &|n| {
            format!("1,{},2", n / 125.0)
        }),
        ("time (s),a,elapsed (s),b", &|n| {
            format!("{},1,{},2", n / 50.0, 100.0 + n / 50.0)
        }),
        ("time (s),a,clock,H,b", &|n| {
            format!("{},1,{},{n},2", n / 50.0, clock(n))
        }),
    ];
    for (head, row) in forms {
        let (_folder, recording) = opened(table(head, 500, row), &json!({"rate_hz": 50}));
        assert_eq!(recording.channels().len(), 3, "{head}");
        assert_eq!(
            (recording.rates_hz(), recording.duration_s()),
            (vec![50.0], 10.0),
            "{head}"
        );
    }
}

#[test]
fn numbers_that_could_mean_two_times_are_a_question() {
    let uptime = stamped("timestamp", |n| (7e8 + 20.0 * n).to_string());
    assert_eq!(refused(&uptime).kind(), ErrorKind::NeedsOption);
    let packed = stamped("time", |n| {
        format!(
            "{:.2}",
            100_030.0 + n / 50.0 + if n < 1500.0 { 0.0 } else { 40.0 }
        )
    });
    assert!(refused(&packed).reason().contains("no colons"));
    let epochs = table("time_s,a", 100, |n| {
        format!(
            "{},{n}",
            120_000.0 + 100.0 * (n / 2.0).floor() + 30.0 * (n % 2.0)
        )
    });
    assert!(refused(&epochs).reason().contains("no colons"));
}

#[test]
fn a_pause_in_milliseconds_is_not_the_turn_of_a_packed_minute() {
    for step_ms in [10.0, 20.0, 40.0, 100.0] {
        for pause_ms in [40.0 + 4.0 * step_ms, 4940.0, 5000.0] {
            let text = stamped("Time (ms)", |n| {
                (step_ms * n + if n < 2006.0 { 0.0 } else { pause_ms }).to_string()
            });
            assert_eq!(pauses(&read(&text)), [2006], "{step_ms} {pause_ms}");
        }
    }
}

#[test]
fn a_clock_may_be_a_share_of_a_day_lack_its_seconds_or_have_its_date_beside_it() {
    let shares = stamped("time", |n| {
        format!("{:.10}", (36_000.0 + n / 50.0) / 86_400.0)
    });
    assert_eq!(read(&shares).rates_hz(), [50.0]);
    let minutes = table("Time (h:mm),a", 50, |n| format!("1:{n:02},{n}"));
    assert_eq!(read(&minutes).duration_s(), 3000.0);
    let dated = table("Date,Time,a", 40, |n| {
        format!("2024-03-0{},10:00:{n:02},1", if n < 20.0 { 1 } else { 3 })
    });
    let recording = read(&dated);
    assert_eq!(recording.time_s(1.0, 20), 2.0 * 86_400.0 + 20.0);
    assert_eq!(recording.start(), Some("2024-03-01T10:00:00"));
}
