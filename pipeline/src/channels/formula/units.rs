//! The unit of a formula, and the factors that put the terms of a sum into one.

use super::{Formula, Operator, Term};
use crate::error::{Error, Result};
use crate::units::{self, Quantity, conversion};

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum FormulaUnit {
    /// That of a bare number, which fits any.
    Any,
    Named(String),
    /// That of a product or a ratio of channels, written out. It converts to no other.
    Compound(String),
    /// It rests on a unit that only a file can tell.
    Unknown,
}

impl FormulaUnit {
    fn text(&self) -> &str {
        match self {
            Self::Named(unit) | Self::Compound(unit) if !unit.is_empty() => unit,
            Self::Unknown => "?",
            Self::Any => "1",
            _ => "no unit",
        }
    }

    /// The factor that takes `other` to this one, if they are of one kind.
    fn factor_of(&self, other: &Self) -> Option<f64> {
        match (self, other) {
            (Self::Named(own), Self::Named(other)) => conversion(other, own),
            (Self::Compound(own), Self::Compound(other)) => (own == other).then_some(1.0),
            (Self::Named(_) | Self::Compound(_), Self::Named(_) | Self::Compound(_)) => None,
            _ => Some(1.0),
        }
    }
}

impl Formula {
    /// Its terms with their conversions put in, and its unit. `units` has that of each name, where it is known.
    pub(crate) fn in_units(&self, units: &[Option<&str>]) -> Result<(Term, FormulaUnit)> {
        typed(&self.term, units)
    }

    /// What takes its values from their `own` unit to a `stated` one.
    ///
    /// A number in it may be a factor that changes the unit, as in `0.005 * flow`. So only a plain sum is converted.
    pub(crate) fn factor_to(&self, own: &str, stated: &str) -> Result<f64> {
        let is_physical =
            |unit| units::parse(unit).is_some_and(|unit| unit.quantity != Quantity::Voltage);
        let remedy = match conversion(own, stated) {
            Some(factor) if factor == 1.0 || self.term.is_plain_sum() => return Ok(factor),
            Some(_) => {
                "leave `unit` out; to convert the result, give another channel this one's name as its formula, and that `unit`"
            }
            None if self.term.is_plain_sum() && is_physical(own) && is_physical(stated) => {
                "correct `unit`, or leave it out"
            }
            None => return Ok(1.0),
        };
        let cause = format!("the formula comes out in {own}, and `unit` says {stated}");
        Err(Error::manifest("", cause, remedy))
    }
}

fn typed(term: &Term, units: &[Option<&str>]) -> Result<(Term, FormulaUnit)> {
    match term {
        Term::Number(_) => Ok((term.clone(), FormulaUnit::Any)),
        Term::Channel(index) => {
            let unit = units[*index].map(|unit| FormulaUnit::Named(unit.to_owned()));
            Ok((term.clone(), unit.unwrap_or(FormulaUnit::Unknown)))
        }
        Term::Negated(inner) => {
            let (inner, unit) = typed(inner, units)?;
            Ok((Term::Negated(Box::new(inner)), unit))
        }
        Term::Pair(left, operator, right) => {
            let (left, left_unit) = typed(left, units)?;
            let (mut right, mut right_unit) = typed(right, units)?;
            // A product takes each channel as it is. In a sum or a ratio, like units must be the same.
            let factor = left_unit
                .factor_of(&right_unit)
                .filter(|_| *operator != Operator::Multiply);
            if let Some(factor) = factor.filter(|&factor| factor != 1.0) {
                right = Term::pair(right, Operator::Multiply, Term::Number(factor));
                right_unit = left_unit.clone();
            }
            let unit = combined(left_unit, *operator, right_unit)?;
            Ok((Term::pair(left, *operator, right), unit))
        }
    }
}

fn combined(left: FormulaUnit, operator: Operator, right: FormulaUnit) -> Result<FormulaUnit> {
    use FormulaUnit::{Any, Compound, Unknown};
    let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
    match (left, right) {
        (unit, Any) => Ok(unit),
        (Any, unit) if operator != Operator::Divide => Ok(unit),
        (Unknown, _) | (_, Unknown) if is_sum => Ok(Unknown),
        (left, right) if !is_sum => {
            let sign = if operator == Operator::Divide {
                "/"
            } else {
                "·"
            };
            let text = format!("{}{sign}{}", left.text(), right.text());
            Ok(Compound(text))
        }
        (left, right) if left.factor_of(&right).is_some() || is_in_doubt(&left, &right) => Ok(left),
        (left, right) => Err(Error::manifest(
            "",
            format!(
                "the formula adds {} and {}, which are not of one kind",
                left.text(),
                right.text()
            ),
            "check each channel's `unit`, or make a term a channel of its own with the `unit` that it has",
        )),
    }
}

/// Whether either is a product with a unit in it that is not yet known.
fn is_in_doubt(left: &FormulaUnit, right: &FormulaUnit) -> bool {
    [left, right]
        .iter()
        .any(|unit| unit.text().contains(FormulaUnit::Unknown.text()))
}
