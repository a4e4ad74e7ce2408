//! Integer expressions, with bounds on their values.

use std::fmt;

/// All the indices of a kernel have one type.
#[derive(Clone)]
pub struct Index {
    pub text: String,
    pub low: i64,
    pub high: i64,
}

impl Index {
    pub fn plus(&self, offset: i64) -> Self {
        let text = match offset {
            0 => self.text.clone(),
            1.. => format!("({self} + {offset})"),
            _ => format!("({self} - {})", -offset),
        };
        Self { text, low: self.low + offset, high: self.high + offset }
    }

    pub fn times(&self, factor: i64) -> Self {
        let text = if factor == 1 { self.text.clone() } else { format!("({self} * {factor})") };
        Self { text, low: self.low * factor, high: self.high * factor }
    }

    pub fn add(&self, other: &Self) -> Self {
        Self { text: format!("({self} + {other})"), low: self.low + other.low, high: self.high + other.high }
    }

    /// Goes down where this goes up.
    pub fn mirrored(&self) -> Self {
        Self { text: format!("({} - {self})", self.high), low: 0, high: self.high - self.low }
    }

    pub fn masked(&self, bits: u32) -> Self {
        let high = (1 << bits) - 1;
        Self { text: format!("({self} & {high})"), low: 0, high }
    }

    pub fn halved(&self) -> Self {
        Self { text: format!("({self} >> 1)"), low: self.low / 2, high: self.high / 2 }
    }

    /// The same bounds for another expression, such as a variable that holds this one.
    pub fn called(&self, text: &str) -> Self {
        Self { text: text.to_owned(), ..*self }
    }
}

impl fmt::Display for Index {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.text)
    }
}
