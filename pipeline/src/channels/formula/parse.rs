//! From a formula's text to its terms, by recursive descent.

use super::{Formula, Operator, Term};
use crate::error::{Error, Result};
use crate::text::same_name;

/// These bound the recursion of parsing, and of all that later walks the terms.
const MOST_DEPTH: usize = 32;
const MOST_CHARACTERS: usize = 1000;

fn wrong(cause: impl std::fmt::Display) -> Error {
    let remedy = "a formula has channels' names, numbers, `+ - * /` and brackets, and a name has only letters, digits and `_`";
    Error::manifest("", cause, remedy)
}

impl Formula {
    pub(crate) fn parse(text: &str) -> Result<Self> {
        if text.chars().count() > MOST_CHARACTERS {
            let cause = format!("the formula has over {MOST_CHARACTERS} characters");
            return Err(Error::manifest(
                "",
                cause,
                "make a part of it a channel of its own",
            ));
        }
        let text = text.replace(['−', '–'], "-");
        let mut parser = Parser {
            rest: &text,
            names: Vec::new(),
            depth: 0,
        };
        let term = parser.sum()?;
        if !parser.rest.trim().is_empty() {
            return Err(parser.out_of_place());
        }
        if parser.names.is_empty() {
            return Err(wrong("the formula names no channel"));
        }
        Ok(Self {
            term,
            names: parser.names,
        })
    }
}

struct Parser<'a> {
    rest: &'a str,
    names: Vec<String>,
    depth: usize,
}

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || "_.".contains(character)
}

impl<'a> Parser<'a> {
    /// Passes over `sign` if it comes next.
    fn take(&mut self, sign: char) -> bool {
        let after = self.rest.trim_start().strip_prefix(sign);
        self.rest = after.unwrap_or(self.rest);
        after.is_some()
    }

    /// The name or the number that comes next. It is empty before a sign.
    fn word(&self) -> &'a str {
        let rest = self.rest.trim_start();
        let length = |text: &str| text.find(|c| !is_in_word(c)).unwrap_or(text.len());
        let (word, after) = rest.split_at(length(rest));
        let awaits_exponent = word
            .strip_suffix(['e', 'E'])
            .is_some_and(|digits| digits.parse::<f64>().is_ok());
        match after.strip_prefix(['+', '-']) {
            Some(exponent) if awaits_exponent => &rest[..word.len() + 1 + length(exponent)],
            _ => word,
        }
    }

    fn out_of_place(&self) -> Error {
        match (self.word(), self.rest.trim_start().chars().next()) {
            (_, None) => wrong("the formula ends too soon"),
            ("", Some(sign)) => wrong(format!("`{sign}` is out of place in the formula")),
            (word, _) => wrong(format!("`{word}` is out of place in the formula")),
        }
    }

    /// Operands with any of these operators between them, taken from the left.
    fn chain(
        &mut self,
        operators: [(char, Operator); 2],
        operand: fn(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let mut term = operand(self)?;
        while let Some(&(_, operator)) = operators.iter().find(|(sign, _)| self.take(*sign)) {
            term = Term::pair(term, operator, operand(self)?);
        }
        Ok(term)
    }

    fn sum(&mut self) -> Result<Term> {
        self.chain(
            [('+', Operator::Add), ('-', Operator::Subtract)],
            Self::product,
        )
    }

    fn product(&mut self) -> Result<Term> {
        self.chain(
            [('*', Operator::Multiply), ('/', Operator::Divide)],
            Self::factor,
        )
    }

    fn nested(&mut self, inner: fn(&mut Self) -> Result<Term>) -> Result<Term> {
        if self.depth == MOST_DEPTH {
            let cause = format!("the formula is nested over {MOST_DEPTH} deep");
            return Err(Error::manifest("", cause, "use fewer brackets"));
        }
        self.depth += 1;
        let term = inner(self);
        self.depth -= 1;
        term
    }

    fn factor(&mut self) -> Result<Term> {
        if self.take('-') {
            return Ok(Term::Negated(Box::new(self.nested(Self::factor)?)));
        }
        if self.take('+') {
            return self.nested(Self::factor);
        }
        if self.take('(') {
            let term = self.nested(Self::sum)?;
            return if self.take(')') {
                Ok(term)
            } else {
                Err(wrong("a `(` in the formula has no `)`"))
            };
        }
        let word = self.word();
        if word.is_empty() {
            return Err(self.out_of_place());
        }
        self.rest = &self.rest.trim_start()[word.len()..];
        Ok(match word.parse::<f64>() {
            Ok(number) if number.is_finite() => Term::Number(number),
            _ => Term::Channel(self.place_of(word)),
        })
    }

    fn place_of(&mut self, name: &str) -> usize {
        let known = self.names.iter().position(|own| same_name(own, name));
        known.unwrap_or_else(|| {
            self.names.push(name.to_owned());
            self.names.len() - 1
        })
    }
}
