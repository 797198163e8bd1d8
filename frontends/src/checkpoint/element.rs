//! The types of the values in a tensor, and what the formats call them.

use strandz::stream::Width;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Number {
    Unsigned,
    Signed,
    Float { exponent_bits: u8 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    pub number: Number,
    size: u8,
    /// How many elements make a value: 2 if it is complex.
    pub parts: u64,
}

/// Each type's names: in safetensors, as a `torch.dtype`, and as a class of storage.
const NAMES: [([&str; 3], Element); 24] = [
    (["F32", "float32", "FloatStorage"], Element::FLOAT32),
    (["BF16", "bfloat16", "BFloat16Storage"], Element::BFLOAT16),
    (["F16", "float16", "HalfStorage"], Element::FLOAT16),
    (["F64", "float64", "DoubleStorage"], Element::FLOAT64),
    (["F8_E4M3", "float8_e4m3fn", ""], Element::float(1, 4)),
    (["F8_E4M3FNUZ", "float8_e4m3fnuz", ""], Element::float(1, 4)),
    (["F8_E5M2", "float8_e5m2", ""], Element::float(1, 5)),
    (["F8_E5M2FNUZ", "float8_e5m2fnuz", ""], Element::float(1, 5)),
    (["", "complex32", ""], Element { parts: 2, ..Element::FLOAT16 }),
    (["C64", "complex64", "ComplexFloatStorage"], Element { parts: 2, ..Element::FLOAT32 }),
    (["", "complex128", "ComplexDoubleStorage"], Element { parts: 2, ..Element::FLOAT64 }),
    (["I8", "int8", "CharStorage"], Element::signed(1)),
    (["I16", "int16", "ShortStorage"], Element::signed(2)),
    (["I32", "int32", "IntStorage"], Element::signed(4)),
    (["I64", "int64", "LongStorage"], Element::signed(8)),
    (["", "qint8", "QInt8Storage"], Element::signed(1)),
    (["", "qint32", "QInt32Storage"], Element::signed(4)),
    (["U8", "uint8", "ByteStorage"], Element::BYTE),
    (["U16", "uint16", ""], Element::unsigned(2)),
    (["U32", "uint32", ""], Element::unsigned(4)),
    (["U64", "uint64", ""], Element::unsigned(8)),
    (["BOOL", "bool", "BoolStorage"], Element::BYTE),
    (["", "quint8", "QUInt8Storage"], Element::BYTE),
    (["F8_E8M0", "float8_e8m0fnu", "UntypedStorage"], Element::BYTE),
];

impl Element {
    pub const BYTE: Self = Self::unsigned(1);
    pub const BFLOAT16: Self = Self::float(2, 8);
    pub const FLOAT16: Self = Self::float(2, 5);
    pub const FLOAT32: Self = Self::float(4, 8);
    pub const FLOAT64: Self = Self::float(8, 11);

    pub const fn signed(size: u8) -> Self {
        Self { number: Number::Signed, size, parts: 1 }
    }

    const fn unsigned(size: u8) -> Self {
        Self { number: Number::Unsigned, size, parts: 1 }
    }

    const fn float(size: u8, exponent_bits: u8) -> Self {
        Self { number: Number::Float { exponent_bits }, size, parts: 1 }
    }

    /// The type that any of the formats calls `name`.
    pub fn named(name: &[u8]) -> Option<Self> {
        let is_it = |known: &&str| !name.is_empty() && known.as_bytes() == name;
        NAMES.iter().find(|(names, _)| names.iter().any(is_it)).map(|&(_, element)| element)
    }

    pub fn size(self) -> usize {
        self.size.into()
    }

    /// The bytes of all the parts of a value.
    pub fn value_size(self) -> u64 {
        u64::from(self.size) * self.parts
    }

    pub fn width(self) -> Width {
        match self.size {
            1 => Width::W8,
            2 => Width::W16,
            4 => Width::W32,
            _ => Width::W64,
        }
    }
}
