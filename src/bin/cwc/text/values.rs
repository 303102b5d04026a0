//! What one cell stands for, in a text of words and in a codebook alike.

/// A cell as it is quoted in a message.
pub fn shown(cell: &[u8]) -> String {
    let show = |&letter: &u8| if letter.is_ascii_graphic() { char::from(letter) } else { '?' };
    format!("'{}'", String::from_iter(cell.iter().take(40).map(show)))
}

/// The value that a field holds, without single quotes, and with a truth as its bit. It may be empty.
#[inline(always)]
pub fn plain(field: &[u8]) -> &[u8] {
    let unquoted = match field {
        [b'\'', inside @ .., b'\''] => inside,
        _ => field,
    };
    match unquoted {
        b"True" | b"TRUE" | b"true" => b"1",
        b"False" | b"FALSE" | b"false" => b"0",
        _ => unquoted,
    }
}

/// Whether a cell is what some program writes in place of a value.
pub fn is_missing(cell: &[u8]) -> bool {
    let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
    ["na", "nan", "none", "null", "inf"]
        .iter()
        .any(|name| unsigned.eq_ignore_ascii_case(name.as_bytes()))
}

/// The number that the `digits` after an `@` stand for.
pub fn address(digits: &[u8]) -> Option<u64> {
    u64::from_str_radix(&str::from_utf8(digits).ok()?.replace('_', ""), 16).ok()
}

/// Whether a cell is written as a float is, such as `2.0` or `2E+00`. In another base than ten, `2E0` is a whole number.
pub fn is_like_float(cell: &[u8], base: u32) -> bool {
    let has_exponent = cell.iter().any(|letter| matches!(letter, b'e' | b'E'));
    cell.contains(&b'.') || (base == 10 && has_exponent && with_base(cell).is_none())
}

/// The base and the digits of a number that names its base, as C, Python and Verilog do.
pub fn with_base(cell: &[u8]) -> Option<(u32, &[u8])> {
    let width = cell.iter().take_while(|digit| digit.is_ascii_digit()).count();
    let (letter, digits) = match (cell, &cell[width..]) {
        ([b'0', letter @ (b'x' | b'X' | b'o'), digits @ ..], _)
        | (_, [b'\'', letter, digits @ ..]) => (*letter, digits),
        // `0B` and `0b12` are hexadecimal.
        ([b'0', b'b', digits @ ..], _)
            if !digits.is_empty() && digits.iter().all(|digit| b"01_".contains(digit)) =>
        {
            (b'b', digits)
        }
        ([b'$', digits @ ..] | [digits @ .., b'h' | b'H'], _) => (b'h', digits),
        _ => return None,
    };
    let base = match letter.to_ascii_lowercase() {
        b'b' => 2,
        b'o' => 8,
        b'd' => 10,
        b'h' | b'x' => 16,
        _ => return None,
    };
    Some((base, digits))
}

/// A number of any size, in 32-bit limbs from the lowest up. `base` serves if the cell names none.
pub fn limbs_of(cell: &[u8], base: u32) -> Option<Vec<u32>> {
    if is_like_float(cell, base) {
        let value: f64 = str::from_utf8(cell).ok()?.parse().ok()?;
        let is_exact = value.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(&value);
        if !is_exact {
            return None;
        }
        return limbs_of(value.abs().to_string().as_bytes(), base);
    }
    let (base, mut digits) = with_base(cell).unwrap_or((base, cell));
    // C may end a number with its type.
    while let [rest @ .., b'u' | b'U' | b'l' | b'L'] = digits
        && base != 2
    {
        digits = rest;
    }
    if !char::from(*digits.first()?).is_digit(base) {
        return None;
    }
    let mut limbs = vec![0];
    for &digit in digits.iter().filter(|&&digit| digit != b'_') {
        let mut carry = u64::from(char::from(digit).to_digit(base)?);
        for limb in &mut limbs {
            carry += u64::from(*limb) * u64::from(base);
            *limb = carry as u32;
            carry >>= 32;
        }
        if carry > 0 {
            limbs.push(carry as u32);
        }
    }
    Some(limbs)
}

pub fn small_number(cell: &[u8], base: u32) -> Option<usize> {
    limbs_of(cell, base).filter(|limbs| limbs.len() == 1).map(|limbs| limbs[0] as usize)
}

/// The `n` bits of a number, the highest first. `base` serves if the cell names none.
pub fn bits_of_number(cell: &[u8], base: u32, n: usize) -> Result<Vec<u8>, String> {
    let limbs = limbs_of(cell, base).ok_or_else(|| format!("{} is not a number", shown(cell)))?;
    let bit = |at: usize| limbs.get(at / 32).map_or(0, |limb| (limb >> (at % 32) & 1) as u8);
    if (n..32 * limbs.len()).any(|at| bit(at) == 1) {
        return Err(format!("{} has more than {n} bits", shown(cell)));
    }
    Ok((0..n).rev().map(bit).collect())
}
