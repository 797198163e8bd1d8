//! Reads strings and binaries, with offsets or as views.

use std::sync::Arc;

use arrow_array::builder::make_view;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{ArrayRef, GenericByteArray, GenericByteViewArray, OffsetSizeTrait};
use arrow_buffer::{ArrowNativeType, Buffer, OffsetBuffer};
use strandz::stream::Stream;

use super::presence::Presence;
use super::{Reader, join, overflow, wrong_type};
use crate::error::Result;

/// A chunk's strings back to back, and their offsets.
type Joined = (Vec<u8>, Vec<u32>);

impl Reader {
    pub(super) fn strings<T: ByteArrayType>(&mut self, rows: usize) -> Result<ArrayRef> {
        let (parts, presence) = self.joined(rows)?;
        let (bytes, offsets) = concatenate::<T::Offset>(parts)?;
        let offsets = OffsetBuffer::new(presence.spread_offsets(offsets)?.into());
        Ok(Arc::new(GenericByteArray::<T>::try_new(offsets, Buffer::from_vec(bytes), presence.into_nulls())?))
    }

    pub(super) fn views<T: ByteViewType>(&mut self, rows: usize) -> Result<ArrayRef> {
        /// A view holds a string of up to this many bytes itself.
        const INLINE: u32 = 12;
        let (parts, presence) = self.joined(rows)?;
        let (mut views, mut buffers) = (Vec::with_capacity(rows), Vec::new());
        for (bytes, offsets) in parts {
            let (pairs, buffer) = (offsets.windows(2), buffers.len() as u32);
            let view = |pair: &[u32]| make_view(&bytes[pair[0] as usize..pair[1] as usize], buffer, pair[0]);
            views.extend(pairs.clone().map(view));
            if pairs.into_iter().any(|pair| pair[1] - pair[0] > INLINE) {
                buffers.push(Buffer::from_vec(bytes));
            }
        }
        let views = presence.spread(views)?.into();
        Ok(Arc::new(GenericByteViewArray::<T>::try_new(views, buffers, presence.into_nulls())?))
    }

    fn joined(&mut self, rows: usize) -> Result<(Vec<Joined>, Presence)> {
        let (streams, presence) = (self.streams()?, self.presence(rows)?);
        presence.expect(streams.iter().map(Stream::len).sum())?;
        let join = |stream| match stream {
            Stream::Strings(strings) => Ok(strings.join()?),
            _ => Err(wrong_type()),
        };
        Ok((streams.into_iter().map(join).collect::<Result<_>>()?, presence))
    }
}

fn concatenate<O: OffsetSizeTrait>(parts: Vec<Joined>) -> Result<(Vec<u8>, Vec<O>)> {
    let (bytes, offsets): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    O::from_usize(bytes.iter().map(Vec::len).sum()).ok_or_else(|| overflow("offsets"))?;
    let mut end = 0;
    let shift = |(part, (offsets, bytes)): (usize, (Vec<u32>, &Vec<u8>))| {
        let start = end;
        end += bytes.len();
        // A later chunk's first offset repeats the last one of the chunk before.
        offsets.into_iter().skip(part.min(1)).map(|offset| O::usize_as(start + offset.as_usize())).collect()
    };
    let offsets = join(offsets.into_iter().zip(&bytes).enumerate().map(shift).collect());
    Ok((join(bytes), offsets))
}
