//! The shape of a breath, its leak, and the correction of its gas.

use eupnea_analysis::breaths::{self, BreathSettings, Breathing, Btps, Shape};

use crate::lungs::{CASES, close, spontaneous, ventilated};
use crate::near;

fn shape_of(found: &Breathing) -> Shape {
    let breath = &found.breaths[9];
    let volumes = breaths::volumes(&found.signal, breath);
    breaths::shape(&found.signal, breath, &volumes, &BreathSettings::default())
}

#[test]
fn half_sines_have_their_shape_and_no_time_constant() {
    for case in CASES {
        let shape = shape_of(&case.breathing(spontaneous));
        near(shape.vptef_ve, 0.5, 0.06);
        near(shape.tptif_ti, 0.5, 0.04);
        close(shape.ie50, 2.0, 0.02);
        assert_eq!(shape.time_constant_s, None);
    }
}

#[test]
fn a_passive_expiration_has_its_time_constant_and_its_pauses() {
    for case in CASES {
        let found = case.breathing(ventilated);
        close(shape_of(&found).time_constant_s, 0.5, 0.02);
        let breath = &found.breaths[9];
        let pauses = breaths::pauses(&found.signal, breath);
        near(pauses.inspiratory_s, 0.4, 0.025);
        near(pauses.expiratory_s, 2.6 - 0.5 * 10.0_f64.ln(), 0.035);
    }
}

#[test]
fn a_leak_is_on_the_sensors_own_zero_whatever_was_taken_off() {
    for case in CASES {
        let leaking = case.channel(spontaneous, 1.0, |state| state.flow.max(0.8 * state.flow));
        for offset in [breaths::FlowOffset::Auto, breaths::FlowOffset::Mean] {
            let mut settings = BreathSettings::default();
            settings.offset = offset;
            let found = breaths::from_flow(&leaking, &settings);
            near(
                breaths::leak_percent(
                    &found.signal,
                    &found.breaths[9],
                    found.offsets[9],
                    &settings,
                ),
                20.0,
                0.5,
            );
        }
    }
}

#[test]
fn inspired_gas_is_corrected_before_breaths_are_balanced() {
    let btps = Btps::new(20.0, 1.0, 101.325);
    near(btps.inspired_factor(), 1.102, 0.0005);
    near(
        Btps::new(22.0, 0.5, 101.325).inspired_factor(),
        1.106,
        0.0005,
    );
    let mut settings = BreathSettings::default();
    settings.btps = Some(btps);
    for case in CASES {
        for offset_ml_s in [0.0, 30.0] {
            let at_sensor = case.channel(spontaneous, 1.0, |state| {
                state.flow.min(state.flow / 1.102) + offset_ml_s
            });
            let found = breaths::from_flow(&at_sensor, &settings);
            close(found.breaths[9].amplitude, case.vt_ml, 0.005);
            near(found.offsets[9], offset_ml_s, 1.0);
        }
    }
}
