//! Formulas of channels: names, numbers, `+ - * /` and brackets.

mod parse;
mod units;

pub(crate) use self::units::FormulaUnit;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Term {
    Number(f64),
    /// By its place among the formula's names.
    Channel(usize),
    Negated(Box<Term>),
    Pair(Box<Term>, Operator, Box<Term>),
}

#[derive(Debug)]
pub(crate) struct Formula {
    term: Term,
    /// The channels that it reads, each once. There is at least one.
    pub names: Vec<String>,
}

impl Term {
    fn pair(left: Self, operator: Operator, right: Self) -> Self {
        Self::Pair(Box::new(left), operator, Box::new(right))
    }

    /// Whether it only adds and subtracts, so that its values are surely in its channels' unit.
    fn is_plain_sum(&self) -> bool {
        match self {
            Self::Number(_) | Self::Channel(_) => true,
            Self::Negated(inner) => inner.is_plain_sum(),
            Self::Pair(left, Operator::Add | Operator::Subtract, right) => {
                left.is_plain_sum() && right.is_plain_sum()
            }
            Self::Pair(..) => false,
        }
    }

    /// Its `count` values, from as many of each channel.
    pub(super) fn evaluate(&self, channels: &[Vec<f32>], count: usize) -> Vec<f32> {
        match self {
            Self::Number(number) => vec![*number as f32; count],
            Self::Channel(index) => channels[*index].clone(),
            Self::Negated(inner) => inner
                .evaluate(channels, count)
                .into_iter()
                .map(|value| -value)
                .collect(),
            Self::Pair(left, operator, right) => {
                let pairs = left
                    .evaluate(channels, count)
                    .into_iter()
                    .zip(right.evaluate(channels, count));
                match operator {
                    Operator::Add => pairs.map(|(a, b)| a + b).collect(),
                    Operator::Subtract => pairs.map(|(a, b)| a - b).collect(),
                    Operator::Multiply => pairs.map(|(a, b)| a * b).collect(),
                    Operator::Divide => pairs.map(|(a, b)| a / b).collect(),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The formula's value where its first channel is 12 and its second is 3, and its unit.
    fn value(text: &str, units: [&str; 2]) -> crate::error::Result<(f32, FormulaUnit)> {
        let (term, unit) = Formula::parse(text)?.in_units(&units.map(Some))?;
        Ok((term.evaluate(&[vec![12.0], vec![3.0]], 1)[0], unit))
    }

    #[test]
    fn products_come_before_sums_and_each_goes_from_the_left() {
        for (text, expected) in [
            ("a - b - 1", 8.0),
            ("a / b / 2", 2.0),
            ("-a + 2 * b", -6.0),
            ("(a + b) * -1e-1", -1.5),
            ("A − a", 0.0),
        ] {
            assert_eq!(value(text, ["V", "V"]).unwrap().0, expected, "{text}");
        }
    }

    #[test]
    fn a_sum_takes_the_unit_of_its_first_channel() {
        let millilitres = FormulaUnit::Named("mL".to_owned());
        assert_eq!(
            value("1 + a + b / 2", ["mL", "L"]).unwrap(),
            (1513.0, millilitres)
        );
        assert_eq!(value("a / b", ["mL", "L"]).unwrap().0, 0.004);
    }

    #[test]
    fn what_is_wrong_is_named() {
        let deep = format!("{}a{}", "(".repeat(40), ")".repeat(40));
        for (text, cause) in [
            ("a + b", "adds cmH2O and L/s"),
            ("a * b + a", "adds cmH2O·L/s and cmH2O"),
            ("a +", "ends too soon"),
            ("(a", "has no `)`"),
            ("a b", "`b` is out of place"),
            ("a ^ 2", "`^` is out of place"),
            ("1 + 2", "names no channel"),
            (&deep, "nested over 32 deep"),
        ] {
            let error = value(text, ["cmH2O", "L/s"]).unwrap_err();
            assert!(error.reason().contains(cause), "{text}: {error}");
        }
    }
}
