//! What the table of subjects adds to the results: its own columns, and figures for each kg.

use crate::engine::Rows;
use crate::error::{Error, Result};
use crate::plan::{Covariates, Study};
use crate::pooling::{STATISTICS, look_up};
use crate::table::{Column, Role, Table};

/// What a result's name gains where a covariate has that name.
const MEASURED: &str = "_measured";

/// The figures of `subjects` in release 0.1.0, with `*` for a channel's name. This list never grows.
///
/// No manifest of that release can have a covariate with one of these names, while scripts rely on
/// them. For any later column it is the other way round.
const FIRST_FIGURES: &str = "duration_s breaths breaths_included beats beats_included analysed_s \
    inverted_leads mechanics_of heart_rate_per_min mean_nn_ms sdnn_ms rmssd_ms vlf_ms2 lf_ms2 hf_ms2 \
    averaged_beats troughs *_centroid_hz *_power *_high_low *_heartbeat_left apnoeas central_apnoeas \
    obstructive_apnoeas mixed_apnoeas apnoeas_per_hour apnoea_s apnoea_share periodic_breathing_s \
    recordings pooling_note";
/// The same, for the columns that had a mean, a deviation and a median.
const FIRST_MEASURES: &str = "ti_s te_s ttot_s rate_per_min amplitude vt_ml ve_ml_per_min vte_ml \
    vt_ml_per_kg ve_ml_per_min_per_kg vte_ml_per_kg pif_ml_s pef_ml_s if50_ml_s ef50_ml_s tptef_te \
    *_amplitude compliance_ml_per_cmh2o compliance_ml_per_cmh2o_per_kg resistance_cmh2o_s_per_l \
    resistance_insp_cmh2o_s_per_l resistance_exp_cmh2o_s_per_l fit_r2 pes_swing_cmh2o pao_swing_cmh2o \
    work_mj ptp_cmh2o_s phase_deg tcd_vt ribcage_share pair_slope pair_intercept pair_r \
    pair_x_min_cmh2o pair_x_max_cmh2o pair_y_min_cmh2o pair_y_max_cmh2o rsa_ms rr_ms *_systolic \
    *_diastolic *_mean *_baseline *_peak *_delta *_area *_lead_s reference_ml";

/// Follows each column that is declared for it with the same for each kg, if the study has weights.
pub(super) fn add_per_kg(study: &Study, subject: &str, rows: &mut Rows) {
    let covariates = study.covariates.as_ref();
    let Some(weight_kg) = covariates.and_then(|covariates| covariates.weight_kg(subject)) else {
        return;
    };
    for table in rows.tables_mut() {
        for column in std::mem::take(&mut table.columns) {
            let scaled = (column.role == Some(Role::PerKg)).then(|| per_kg(&column, weight_kg));
            table.columns.push(column);
            table.columns.extend(scaled);
        }
    }
}

/// `weight_kg` is NaN if the subject's is not known.
fn per_kg(whole: &Column, weight_kg: f64) -> Column {
    let mut column = whole.clone();
    if weight_kg.is_nan() {
        column.values = whole.values.nulls(whole.values.len());
    } else {
        column.values.scale(1.0 / weight_kg);
    }
    column.name += "_per_kg";
    column.unit += "/kg";
    column.description += ", for each kg of body weight";
    column.role = None;
    column
}

/// Puts the covariates after the first `keys` columns of `subjects`, and returns a note for each result that made way.
pub(super) fn add(
    covariates: &Covariates,
    subjects: &mut Table,
    keys: usize,
) -> Result<Vec<String>> {
    let known = covariates.table();
    let names = subjects.select(|column| column.name == known.columns[0].name);
    let added = look_up(&names, known)?;

    let mut notes = Vec::new();
    for covariate in &added.columns {
        let name = &covariate.name;
        let Some(result) = subjects
            .columns
            .iter_mut()
            .find(|column| column.name == *name)
        else {
            continue;
        };
        let renamed = format!("{name}{MEASURED}");
        if is_of_first_release(result) || added.column(&renamed).is_some() {
            let cause = format!("the results have a column `{name}` of their own");
            return Err(Error::input(
                &covariates.file.name,
                cause,
                "rename this one",
            ));
        }
        notes.push(format!(
            "{} has a column `{name}`, so in `subjects` the result of that name is `{renamed}`",
            covariates.file.name
        ));
        result.name = renamed;
    }
    subjects.columns.splice(keys..keys, added.columns);
    Ok(notes)
}

fn is_of_first_release(column: &Column) -> bool {
    let name = match column.name.strip_prefix(&column.channel) {
        Some(rest) if !column.channel.is_empty() => format!("*{rest}"),
        _ => column.name.clone(),
    };
    let is_among = |names: &str, name: &str| names.split(' ').any(|known| known == name);
    let measure = STATISTICS
        .iter()
        .find_map(|statistic| name.strip_suffix(statistic.suffix));
    is_among(FIRST_FIGURES, &name)
        || is_among(FIRST_FIGURES, &column.name)
        || measure.is_some_and(|measure| is_among(FIRST_MEASURES, measure))
}
