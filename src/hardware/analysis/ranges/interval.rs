//! Strided intervals: the integers from one bound to another, in equal steps.

use num_integer::Integer;

/// `least`, `least + step`, and so on up to `most`. As a description of a word of some width, it
/// says that the word equals one of these modulo two to that power.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub least: i128,
    pub most: i128,
    /// Zero exactly if there is one value.
    pub step: i128,
}

impl Interval {
    pub fn only(value: i128) -> Self {
        Self { least: value, most: value, step: 0 }
    }

    pub fn between(least: i128, most: i128) -> Self {
        Self::stepping(least, most, 1)
    }

    pub fn any(width: u32) -> Self {
        Self::between(0, (1 << width) - 1)
    }

    fn stepping(least: i128, most: i128, step: i128) -> Self {
        Self { least, most, step: if least == most { 0 } else { step } }
    }

    pub fn constant(self) -> Option<i128> {
        (self.step == 0).then_some(self.least)
    }

    /// From the least up.
    pub fn values(self) -> impl Iterator<Item = i128> {
        (0..=self.extent() / self.step.max(1)).map(move |index| self.least + index * self.step)
    }

    pub fn extent(self) -> i128 {
        self.most - self.least
    }

    pub fn plus(self, other: Self) -> Self {
        Self::stepping(self.least + other.least, self.most + other.most, gcd(self.step, other.step))
    }

    pub fn negated(self) -> Self {
        Self { least: -self.most, most: -self.least, step: self.step }
    }

    /// `None` if the product is too large to add to others.
    pub fn times(self, other: Self) -> Option<Self> {
        let product =
            |a: i128, b: i128| a.checked_mul(b).filter(|product| product.unsigned_abs() >> 100 == 0);
        let mut corners = [0; 4];
        for (index, corner) in corners.iter_mut().enumerate() {
            *corner = product([self.least, self.most][index / 2], [other.least, other.most][index % 2])?;
        }
        let crossed = gcd(product(self.step, other.least)?, product(other.step, self.least)?);
        let step = gcd(crossed, product(self.step, other.step)?);
        Some(Self::stepping(corners.into_iter().min()?, corners.into_iter().max()?, step))
    }

    pub fn shifted_left(self, count: u32) -> Self {
        Self { least: self.least << count, most: self.most << count, step: self.step << count }
    }

    /// Rounds down.
    pub fn shifted_right(self, count: u32) -> Self {
        let step = if self.step.trailing_zeros() >= count { self.step >> count } else { 1 };
        Self::stepping(self.least >> count, self.most >> count, step)
    }

    /// The multiple of two to the `width` whose removal leaves every value a number of that width.
    pub fn excess(self, width: u32, signed: bool) -> Option<i128> {
        let [first, last] = [self.least, self.most].map(|bound| (bound - lowest(width, signed)) >> width);
        (first == last).then_some(first << width)
    }

    /// The values of a word, read as signed or unsigned.
    pub fn read(self, width: u32, signed: bool) -> Self {
        if let Some(excess) = self.excess(width, signed) {
            return Self { least: self.least - excess, most: self.most - excess, step: self.step };
        }
        let (step, lowest) = (1 << self.step.trailing_zeros().min(width), lowest(width, signed));
        let least = lowest + ((self.least - lowest) & (step - 1));
        Self::stepping(least, least + (1 << width) - step, step)
    }

    /// The reading that says more of a word.
    pub fn wrapped(self, width: u32) -> Self {
        self.read(width, false).or_narrower(self.read(width, true))
    }

    fn or_narrower(self, other: Self) -> Self {
        if other.extent() < self.extent() { other } else { self }
    }

    pub fn hull(self, other: Self) -> Self {
        let step = gcd(gcd(self.step, other.step), self.least - other.least);
        Self::stepping(self.least.min(other.least), self.most.max(other.most), step)
    }

    /// A word that is described by one of the two.
    pub fn join(self, other: Self, width: u32) -> Self {
        let read = |signed| self.read(width, signed).hull(other.read(width, signed));
        read(false).or_narrower(read(true))
    }

    /// Those of the values that lie between two bounds, if any do.
    pub fn clamped(self, least: i128, most: i128) -> Option<Self> {
        let whole_steps = |excess: i128| match self.step {
            _ if excess <= 0 => 0,
            0 | 1 => excess,
            step => (excess + step - 1) / step * step,
        };
        let (least, most) =
            (self.least + whole_steps(least - self.least), self.most - whole_steps(self.most - most));
        (least <= most).then(|| Self::stepping(least, most, self.step))
    }

    /// A word of `width` bits whose low `bits` also lie within the bounds of `other`, if there is one.
    pub fn meet(self, other: Self, bits: u32, width: u32) -> Option<Self> {
        let (first, last) = (-((other.most - self.least) >> bits), (self.most - other.least) >> bits);
        let periods =
            |from: i128, to: i128| self.clamped(other.least + (from << bits), other.most + (to << bits));
        match last - first {
            _ if last < first => None,
            1 => [first, last].into_iter().filter_map(|k| periods(k, k)).reduce(|a, b| a.join(b, width)),
            _ => periods(first, last),
        }
    }
}

fn lowest(width: u32, signed: bool) -> i128 {
    if signed { -((1 << width) >> 1) } else { 0 }
}

fn gcd(a: i128, b: i128) -> i128 {
    if a == 1 || b == 1 { 1 } else { a.gcd(&b) }
}
