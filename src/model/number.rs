//! Turns a target's bytes into the text of a value. Equal text means an equal number.

use num_bigint::{BigInt, BigUint, Sign};

use super::types::{ByteOrder, FloatFormat, Form, Scalar, Type};
use crate::support::text;

/// Decodes the three tag bytes and the data that `abiprobe.h` records for a value.
pub fn decode(tags: [u8; 3], data: &[u8]) -> Result<String, String> {
    let [kind, order, long_double_digits] = tags;
    let big_endian = order == b'B';
    let mut little = data.to_vec();
    if big_endian {
        little.reverse();
    }
    let unreadable = || {
        format!(
            "a floating type of {} bytes in this format cannot be read; cast it to double",
            data.len()
        )
    };
    match kind {
        b's' => Ok(text::from_bytes(data)),
        b'a' => Ok(text::from_bytes(
            data.split(|&byte| byte == 0).next().unwrap_or(data),
        )),
        b'0' => Ok("(null)".into()),
        b'i' => Ok(BigInt::from_signed_bytes_le(&little).to_string()),
        b'u' => Ok(BigUint::from_bytes_le(&little).to_string()),
        b'f' => floating(&little, long_double_digits, big_endian).ok_or_else(unreadable),
        _ => Err(
            "the value is not a standard integer, a floating number or a string; cast it to one"
                .into(),
        ),
    }
}

pub fn order_tag(order: ByteOrder) -> u8 {
    if order == ByteOrder::Big { b'B' } else { b'L' }
}

pub fn float(format: FloatFormat, order: ByteOrder, data: &[u8]) -> Result<String, String> {
    let digits = match format {
        FloatFormat::Extended => 64,
        FloatFormat::DoubleDouble => 106,
        _ => 113,
    };
    decode([b'f', order_tag(order), digits], data)
}

/// The size of an array of plain numbers.
pub fn array_size(of: Type) -> Option<u64> {
    match *of.form() {
        Form::Array(element, count) => array_size(element)?.checked_mul(count?),
        Form::Scalar(Scalar::Integer { bits, .. } | Scalar::Float(FloatFormat::Binary(bits))) => {
            Some(bits / 8)
        }
        _ => None,
    }
}

/// A string if it is one, and otherwise the numbers in braces.
pub fn array(of: Type, order: ByteOrder, data: &[u8]) -> Option<String> {
    let size = array_size(of.element()).filter(|&size| size > 0)? as usize;
    let kind = match of.element().form() {
        Form::Scalar(Scalar::Integer { signed: true, .. }) => b'i',
        Form::Scalar(Scalar::Integer { .. }) => b'u',
        _ => b'f',
    };
    if let Some((0, characters)) = data
        .split_last()
        .filter(|(_, rest)| size == 1 && !rest.contains(&0))
    {
        return Some(text::from_bytes(characters));
    }
    let number = |bytes: &[u8]| decode([kind, order_tag(order), 113], bytes).ok();
    let numbers: Vec<String> = data.chunks_exact(size).map(number).collect::<Option<_>>()?;
    Some(format!("{{{}}}", numbers.join(", ")))
}

fn floating(little: &[u8], long_double_digits: u8, big_endian: bool) -> Option<String> {
    let mut padded = [0; 16];
    padded.get_mut(..little.len())?.copy_from_slice(little);
    let bits = u128::from_le_bytes(padded);
    Some(match (little.len(), long_double_digits) {
        (4, _) => double(f32::from_bits(bits as u32).into()),
        (8, _) => double(f64::from_bits(bits as u64)),
        // x87: the integer bit is stored, and the bytes after the tenth are padding.
        (10.., 64) if !big_endian => wide(
            (bits >> 64) as u16,
            bits & ((1 << 63) - 1),
            bits >> 63 & 1 == 1,
            63,
        ),
        (16, 113) => wide(
            (bits >> 112) as u16,
            bits & ((1 << 112) - 1),
            (bits >> 112) & 0x7fff != 0,
            112,
        ),
        (16, 106) => pair(
            f64::from_bits((bits >> 64) as u64),
            f64::from_bits(bits as u64),
        ),
        _ => return None,
    })
}

/// The shortest text that reads back as this double; a whole number below 1e21 in full.
pub fn double(value: f64) -> String {
    match value.abs() {
        size if size.is_nan() => "nan".into(),
        size if size < 1e21 && size.fract() == 0.0 => format!("{value:.0}"),
        1e-6..1e21 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// A format with a sign and a 15-bit exponent in `head`.
fn wide(head: u16, fraction: u128, integer_bit: bool, fraction_bits: u32) -> String {
    let sign = if head >> 15 == 1 { -1.0 } else { 1.0 };
    let exponent = i64::from(head & 0x7fff);
    let mantissa = fraction | u128::from(integer_bit) << fraction_bits;
    match (exponent, fraction) {
        (0x7fff, 0) => double(sign * f64::INFINITY),
        (0x7fff, _) => double(f64::NAN),
        _ if mantissa == 0 => double(sign * 0.0),
        _ => exact(
            BigInt::from(mantissa) * sign as i32,
            exponent.max(1) - 16383 - i64::from(fraction_bits),
        ),
    }
}

/// IBM's double-double, whose value is the sum of two doubles.
fn pair(first: f64, second: f64) -> String {
    let (high, low) = if second.abs() > first.abs() || second.is_nan() {
        (second, first)
    } else {
        (first, second)
    };
    if low == 0.0 || !high.is_finite() {
        let is_negative_zero = high == 0.0 && low.is_sign_negative();
        return double(if is_negative_zero { low } else { high });
    }
    let scaled = |value: f64| {
        let exponent = value.to_bits() >> 52 & 0x7ff;
        let fraction = value.to_bits() & ((1 << 52) - 1);
        (BigInt::from(fraction | u64::from(exponent != 0) << 52) << (exponent.max(1) - 1))
            * value.signum() as i32
    };
    exact(scaled(high) + scaled(low), -1074)
}

/// `mantissa * 2^exponent`. A number that is not a double gets enough digits to be unique.
fn exact(mantissa: BigInt, exponent: i64) -> String {
    let is_negative = mantissa.sign() == Sign::Minus;
    let sign = if is_negative { "-" } else { "" };
    let Some(zeros) = mantissa.trailing_zeros() else {
        return double(0.0);
    };
    let (mantissa, exponent) = (mantissa.magnitude() >> zeros, exponent + zeros as i64);
    let bits = mantissa.bits() as i64;
    // 2^-n is 5^n / 10^n.
    let (whole, shift) = match u32::try_from(-exponent) {
        Ok(halvings) => (mantissa * BigUint::from(5u8).pow(halvings), exponent),
        Err(_) => (mantissa << exponent, 0),
    };
    let all = whole.to_string();
    if bits <= 53 && exponent >= -1074 && exponent + bits <= 1024 {
        return double(format!("{sign}{all}e{shift}").parse().unwrap_or(f64::NAN));
    }
    let point = all.len() as i64 + shift;
    if shift == 0 && point <= 21 {
        return format!("{sign}{all}");
    }
    let wanted = if bits <= 64 {
        21
    } else {
        (bits.max(113) as usize * 30103).div_ceil(100_000) + 1
    };
    let rounded = match all.len().checked_sub(wanted) {
        Some(extra @ 1..) => {
            ((whole / BigUint::from(10u8).pow(extra as u32 - 1) + 5u8) / 10u8).to_string()
        }
        _ => all.clone(),
    };
    let point = point + i64::from(rounded.len() > wanted);
    match point {
        -5..=0 => format!("{sign}0.{}{rounded}", "0".repeat(-point as usize)),
        1..=20 if (point as usize) < rounded.len() => {
            let (integer, fraction) = rounded.split_at(point as usize);
            format!("{sign}{integer}.{fraction}")
        }
        _ => format!("{sign}{}.{}e{}", &rounded[..1], &rounded[1..], point - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_keep_their_sign_and_width() {
        assert_eq!(decode(*b"iL5", &[0xff; 8]).unwrap(), "-1");
        assert_eq!(decode(*b"uL5", &[0xff; 8]).unwrap(), "18446744073709551615");
        assert_eq!(decode(*b"iB5", &[0x80, 0]).unwrap(), "-32768");
    }

    #[test]
    fn doubles_are_exact() {
        let texts = [
            1.0,
            -0.0,
            0.1,
            f64::from(0.1f32),
            2f64.powi(63),
            1e300,
            5e-324,
            f64::NEG_INFINITY,
        ]
        .map(double);
        assert_eq!(
            texts,
            [
                "1",
                "-0",
                "0.1",
                "0.10000000149011612",
                "9223372036854775808",
                "1e300",
                "5e-324",
                "-inf"
            ]
        );
    }

    #[test]
    fn long_doubles_differ_from_doubles_only_where_the_number_does() {
        let x87 = |bits: u128| decode([b'f', b'L', 64], &bits.to_le_bytes()).unwrap();
        let quad = |bits: u128| decode([b'f', b'B', 113], &bits.to_be_bytes()).unwrap();
        assert_eq!(x87(0xbfff_c000_0000_0000_0000), "-1.5");
        assert_eq!(quad(0xbfff_8000 << 96), "-1.5");
        assert_eq!(x87(0x3ffb_cccc_cccc_cccc_cccd), "0.100000000000000000001");
        assert_eq!(x87(0x403e_ffff_ffff_ffff_ffff), "18446744073709551615");
        assert_eq!(
            x87(0x7ffe_ffff_ffff_ffff_ffff),
            "1.18973149535723176502e4932"
        );
        assert_eq!(
            quad(0x3ffb_9999_9999_9999_9999_9999_9999_999a),
            "0.100000000000000000000000000000000005"
        );
        assert_eq!(pair(1.0, 2f64.powi(-63)), x87(0x3fff_8000_0000_0000_0001));
    }
}
