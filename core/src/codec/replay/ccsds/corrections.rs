//! Where a writer's choices differ from the model's.

use crate::error::{Error, Result};
use crate::wire::{Fields, Put};

#[derive(Default)]
pub struct Corrections {
    bytes: Vec<u8>,
    right: u64,
}

impl Corrections {
    #[inline(always)]
    pub fn note(&mut self, predicted: u32, choice: u32) {
        if choice == predicted {
            self.right += 1;
        } else {
            self.bytes.put(std::mem::take(&mut self.right));
            self.bytes.put_signed(i64::from(choice) - i64::from(predicted));
        }
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}

/// Turns predictions back into choices.
pub struct Corrector<'a> {
    fields: Fields<'a>,
    /// How many predictions are right before the next wrong one, if there is one.
    right: Option<u64>,
}

impl<'a> Corrector<'a> {
    pub fn new(mut fields: Fields<'a>) -> Result<Self> {
        let right = if fields.rest().is_empty() { None } else { Some(fields.get()?) };
        Ok(Self { fields, right })
    }

    pub fn correct(&mut self, predicted: u32) -> Result<u32> {
        if self.right != Some(0) {
            self.right = self.right.map(|right| right - 1);
            return Ok(predicted);
        }
        let choice = self.fields.signed()?.saturating_add(predicted.into());
        *self = Self::new(self.fields.clone())?;
        choice.try_into().map_err(|_| Error::damaged("a correction is out of range"))
    }

    pub fn is_finished(&self) -> bool {
        self.right.is_none()
    }
}
