//! The work of breathing, as the areas of Campbell's diagram of oesophageal pressure against volume.

use super::Point;
use crate::mechanics::MJ_PER_CMH2O_ML;
use crate::signal::finite;

/// The work of one breath. What needs the compliance of the chest wall is `None` without it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Work {
    /// Between inspiratory Pes and the chord that joins the two moments of no flow.
    pub resistive_mj: Option<f64>,
    /// The lung's part of the elastic work: the triangle under that chord.
    pub lung_elastic_mj: Option<f64>,
    /// That, and the triangle under the chest wall's line.
    pub elastic_mj: Option<f64>,
    /// Intrinsic PEEP times the tidal volume.
    pub peepi_mj: Option<f64>,
    /// The area by which Pes in expiration lies above the chest wall's line.
    pub expiratory_mj: Option<f64>,
    /// Resistive, elastic and intrinsic PEEP together, which is ∫Pmus dV.
    pub inspiratory_mj: Option<f64>,
    /// That, over the tidal volume.
    pub inspiratory_j_per_l: Option<f64>,
}

pub(super) struct Diagram<'a> {
    /// The first is at the onset.
    pub points: &'a [Point],
    pub turn_s: f64,
    pub tidal_ml: f64,
    pub pes_at_start: f64,
    pub pes_at_turn: f64,
    pub peepi_cmh2o: Option<f64>,
    pub chest_wall_ml_per_cmh2o: Option<f64>,
}

impl Diagram<'_> {
    pub(super) fn work(&self) -> Work {
        let Some(onset) = self.points.first() else {
            return Work::default();
        };
        let tidal_ml = self.tidal_ml;
        let (inspiration, expiration) = self.points.split_at(
            self.points
                .partition_point(|point| point.time_s <= self.turn_s),
        );
        let chord_fall = onset.pes - self.pes_at_turn;
        let below_chord =
            |point: &Point| onset.pes - chord_fall * point.volume / tidal_ml - point.pes;

        let resistive = area(inspiration, below_chord);
        let lung_elastic = tidal_ml * chord_fall / 2.0;
        let wall = self.chest_wall_ml_per_cmh2o;
        let elastic = wall.map(|wall| lung_elastic + tidal_ml * tidal_ml / wall / 2.0);
        let peepi = self.peepi_cmh2o.map(|peepi| peepi * tidal_ml);
        let expiratory = wall.map(|wall| {
            let above_wall =
                |point: &Point| (point.pes - self.pes_at_start - point.volume / wall).max(0.0);
            -area(expiration, above_wall)
        });
        let inspiratory = elastic
            .zip(peepi)
            .map(|(elastic, peepi)| resistive + elastic + peepi);

        let in_mj = |cmh2o_ml: Option<f64>| finite(MJ_PER_CMH2O_ML * cmh2o_ml?);
        Work {
            resistive_mj: in_mj(Some(resistive)),
            lung_elastic_mj: in_mj(Some(lung_elastic)),
            elastic_mj: in_mj(elastic),
            peepi_mj: in_mj(peepi),
            expiratory_mj: in_mj(expiratory),
            inspiratory_mj: in_mj(inspiratory),
            // A millijoule for each millilitre is a joule for each litre.
            inspiratory_j_per_l: in_mj(inspiratory).and_then(|mj| finite(mj / tidal_ml)),
        }
    }
}

/// ∫`pressure` dV, which is negative where volume falls.
fn area(points: &[Point], pressure: impl Fn(&Point) -> f64) -> f64 {
    let strip =
        |[from, to]: &[Point; 2]| pressure(from).midpoint(pressure(to)) * (to.volume - from.volume);
    points.array_windows::<2>().map(strip).sum()
}
