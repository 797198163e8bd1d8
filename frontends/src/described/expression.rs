//! Integer arithmetic over the fields that have been read.

/// Gives nothing on overflow or division by zero.
pub type Operation = fn(i128, i128) -> Option<i128>;

/// `Field` is a name at first, and a slot of the machine once compiled.
#[derive(Clone, Debug)]
pub enum Expression<Field = usize> {
    Constant(i128),
    Field(Field),
    Binary(Operation, Box<[Expression<Field>; 2]>),
}

/// How tightly a symbol binds, as in Rust, and what it does.
pub fn operator(symbol: &str) -> Option<(u8, Operation)> {
    Some(match symbol {
        "==" => (1, |a, b| Some((a == b).into())),
        "!=" => (1, |a, b| Some((a != b).into())),
        "<" => (1, |a, b| Some((a < b).into())),
        "<=" => (1, |a, b| Some((a <= b).into())),
        ">" => (1, |a, b| Some((a > b).into())),
        ">=" => (1, |a, b| Some((a >= b).into())),
        "|" => (2, |a, b| Some(a | b)),
        "^" => (3, |a, b| Some(a ^ b)),
        "&" => (4, |a, b| Some(a & b)),
        "<<" => (5, |a, b| a.checked_mul(2i128.checked_pow(b.try_into().ok()?)?)),
        ">>" => (5, |a, b| a.checked_shr(b.try_into().ok()?)),
        "+" => (6, i128::checked_add),
        "-" => (6, i128::checked_sub),
        "*" => (7, i128::checked_mul),
        "/" => (7, i128::checked_div),
        "%" => (7, i128::checked_rem),
        _ => return None,
    })
}

impl Expression {
    pub fn evaluate(&self, slots: &[i128]) -> Option<i128> {
        match self {
            Self::Constant(value) => Some(*value),
            Self::Field(slot) => slots.get(*slot).copied(),
            Self::Binary(operation, sides) => operation(sides[0].evaluate(slots)?, sides[1].evaluate(slots)?),
        }
    }

    /// The value, if it is a size that depends on no field.
    pub fn constant(&self) -> Option<u64> {
        self.evaluate(&[])?.try_into().ok()
    }
}
