//! The parameters of a packing.

use crate::error::{Result, check};
use crate::wire::{Fields, Put};

#[derive(Clone, Copy, Debug)]
pub struct Packing {
    /// 1 if there may be primary missing values, 2 if also secondary ones.
    pub missing_kinds: u32,
    /// Of the spatial differences.
    pub order: u32,
    /// The size of each first value, and of the least difference.
    pub descriptor_octets: u32,
    /// The size of each stored reference, width and length.
    pub table_bits: [u32; 3],
    pub width_base: u32,
    pub length_base: u32,
    pub length_step: u32,
}

/// A number of `bits` ones, at most 32.
#[inline(always)]
pub fn ones(bits: u32) -> u32 {
    ((1u64 << bits) - 1) as u32
}

pub fn field(header: &mut Fields) -> Result<u32> {
    Ok(header.at_most(u32::MAX as usize)? as u32)
}

impl Packing {
    pub fn is_valid(&self) -> bool {
        self.missing_kinds <= 2
            && self.order <= 2
            && self.descriptor_octets <= 4
            && self.table_bits.iter().all(|&bits| bits <= 32)
    }

    /// The bytes before the first table.
    pub fn descriptors_size(&self) -> usize {
        if self.order == 0 { 0 } else { ((self.order + 1) * self.descriptor_octets) as usize }
    }

    /// The reference of a group that has no width and only primary missing values.
    pub fn missing_reference(&self) -> u32 {
        ones(self.table_bits[0])
    }

    pub fn length(&self, stored: u32) -> u32 {
        stored.saturating_mul(self.length_step).saturating_add(self.length_base)
    }

    pub fn stored_length(&self, length: u32) -> u32 {
        let excess = length.wrapping_sub(self.length_base);
        if self.length_step > 1 { excess / self.length_step } else { excess }
    }

    pub fn write(&self, header: &mut Vec<u8>) {
        let fields = [
            [self.missing_kinds, self.order, self.descriptor_octets],
            self.table_bits,
            [self.width_base, self.length_base, self.length_step],
        ];
        fields.as_flattened().iter().for_each(|&field| header.put(field.into()));
    }

    pub fn read(header: &mut Fields) -> Result<Self> {
        let packing = Self {
            missing_kinds: field(header)?,
            order: field(header)?,
            descriptor_octets: field(header)?,
            table_bits: [field(header)?, field(header)?, field(header)?],
            width_base: field(header)?,
            length_base: field(header)?,
            length_step: field(header)?,
        };
        check(packing.is_valid(), "unknown packing").map(|()| packing)
    }
}
