//! Double-double arithmetic (Dekker, 1971): a number is the unevaluated sum of two `f64`.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number with about 31 digits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Double {
    high: f64,
    low: f64,
}

impl Double {
    /// π.
    pub const PI: Self = Self { high: std::f64::consts::PI, low: 1.2246467991473532e-16 };
    /// ln 2.
    pub const LN_2: Self = Self { high: std::f64::consts::LN_2, low: 2.3190468138462996e-17 };

    /// a + b without rounding.
    fn exact_sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// The nearest `f64`.
    pub fn value(self) -> f64 {
        self.high
    }

    /// The square root of a positive number.
    pub fn sqrt(self) -> Self {
        let guess = Self::from(self.high.sqrt());
        guess + (self - guess * guess) / (guess * 2.0)
    }

    /// The exponential, where it is a normal `f64`.
    pub fn exp(self) -> Self {
        let twos = (self.high / Self::LN_2.high).round();
        let rest = self - Self::LN_2 * twos;
        let series = (1..=24).rev().fold(Self::from(1.0), |sum, k| sum * rest / f64::from(k) + 1.0);
        series * f64::from_bits(((twos as i64 + 1023) as u64) << 52)
    }

    /// A whole power.
    pub fn powi(self, n: usize) -> Self {
        (0..n).fold(Self::from(1.0), |product, _| product * self)
    }
}

impl From<f64> for Double {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for Double {
    type Output = Self;
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl<T: Into<Self>> Add<T> for Double {
    type Output = Self;
    fn add(self, other: T) -> Self {
        let other = other.into();
        let (highs, lows) =
            (Self::exact_sum(self.high, other.high), Self::exact_sum(self.low, other.low));
        let sum = Self::exact_sum(highs.high, highs.low + lows.high);
        Self::exact_sum(sum.high, sum.low + lows.low)
    }
}

impl<T: Into<Self>> Sub<T> for Double {
    type Output = Self;
    fn sub(self, other: T) -> Self {
        self.add(other.into().neg())
    }
}

impl<T: Into<Self>> Mul<T> for Double {
    type Output = Self;
    fn mul(self, other: T) -> Self {
        let other = other.into();
        let high = self.high * other.high;
        let rounding = self.high.mul_add(other.high, -high);
        Self::exact_sum(high, rounding + (self.high * other.low + self.low * other.high))
    }
}

impl<T: Into<Self>> Div<T> for Double {
    type Output = Self;
    fn div(self, other: T) -> Self {
        let other = other.into();
        let first = self.high / other.high;
        Self::exact_sum(first, (self - other * first).high / other.high)
    }
}

impl std::iter::Sum for Double {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}
