//! The footer: which columns there are, and where their pages lie.

use strandz::codec::Piece;
use strandz::frontend::Input;
use strandz::{Error, Result};

use super::MAGIC;
use super::schema::{self, Leaf};
use super::thrift::Reader;

/// A longer footer is not read, which bounds memory.
const MAX_SIZE: usize = 128 << 20;

/// The pages of one column in one row group.
#[derive(Clone, Copy, Debug, Default)]
pub struct ColumnChunk {
    pub start: u64,
    pub end: u64,
    pub row_group: usize,
    /// Its place among all the column chunks that the footer lists.
    pub ordinal: usize,
    /// An index into [`Outline::leaves`].
    pub leaf: usize,
    /// Parquet's `CompressionCodec`.
    pub compression: i64,
    /// The number of values and nulls.
    pub count: u64,
    /// The size before compression.
    pub plain_size: u64,
}

/// What every chunk needs to know of the file.
#[derive(Default)]
pub struct Outline {
    pub leaves: Vec<Leaf>,
    /// The offsets of the indexes, the Bloom filters and the footer, in order, each with the
    /// [ordinal](ColumnChunk::ordinal) of its column chunk.
    pub pieces: Vec<(u64, Piece, usize)>,
    pub has_statistics: bool,
}

#[derive(Default)]
pub struct Footer {
    pub outline: Outline,
    /// In the order of the file, within it, and without overlaps.
    pub column_chunks: Vec<ColumnChunk>,
    /// Where the footer starts in the file.
    start: u64,
    pub file_size: u64,
    next_ordinal: usize,
}

impl Footer {
    pub fn read(input: &mut Input) -> Result<Self> {
        let missing = || Error::refused("the file has no readable footer");
        let end = input.size()?.checked_sub(8).ok_or_else(missing)?;
        let trailer = input.read_at(end, 8)?;
        let (size, _) =
            trailer.split_first_chunk().filter(|(_, magic)| magic == MAGIC).ok_or_else(missing)?;
        let size = u32::from_le_bytes(*size) as usize;
        let start = end.checked_sub(size as u64).filter(|_| size <= MAX_SIZE).ok_or_else(missing)?;

        let mut footer = Self { start, file_size: end + 8, ..Self::default() };
        let mut row_groups = 0..;
        Reader::new(&input.read_at(start, size)?).fields(|reader, id| match id {
            2 => schema::read(reader).map(|leaves| footer.outline.leaves = leaves),
            4 => {
                reader.elements(|reader| footer.read_row_group(reader, row_groups.next().unwrap_or_default()))
            }
            _ => Ok(()),
        })?;
        footer.drop_misplaced_chunks();
        footer.outline.pieces.push((start, Piece::Footer, 0));
        footer.outline.pieces.sort_by_key(|piece| piece.0);
        Ok(footer)
    }

    fn read_row_group(&mut self, reader: &mut Reader, row_group: usize) -> Result<()> {
        let mut leaf = 0;
        let mut read_column = |reader: &mut Reader| {
            let ordinal = self.next_ordinal;
            let mut chunk = ColumnChunk { row_group, ordinal, leaf, ..ColumnChunk::default() };
            reader.fields(|reader, id| {
                match id {
                    3 => chunk.read_metadata(reader, &mut self.outline)?,
                    4 => self.outline.read_offset(reader, Piece::OffsetIndex, ordinal)?,
                    6 => self.outline.read_offset(reader, Piece::ColumnIndex, ordinal)?,
                    _ => {}
                }
                Ok(())
            })?;
            self.next_ordinal += 1;
            self.column_chunks.extend((chunk.start < chunk.end).then_some(chunk));
            leaf += 1;
            Ok(())
        };
        reader.fields(|reader, id| if id == 1 { reader.elements(&mut read_column) } else { Ok(()) })
    }

    fn drop_misplaced_chunks(&mut self) {
        self.column_chunks.sort_by_key(|chunk| chunk.start);
        let mut end = 0;
        self.column_chunks.retain(|chunk| {
            let fits =
                chunk.start >= end && chunk.end <= self.start && chunk.leaf < self.outline.leaves.len();
            end = if fits { chunk.end } else { end };
            fits
        });
    }
}

impl Outline {
    fn read_offset(&mut self, reader: &mut Reader, piece: Piece, ordinal: usize) -> Result<()> {
        /// Bounds the memory that a footer can ask for.
        const MAX_PIECES: usize = 1 << 21;
        let offset = reader.integer()?;
        if offset > 0 && self.pieces.len() < MAX_PIECES {
            self.pieces.push((offset as u64, piece, ordinal));
        }
        Ok(())
    }
}

impl ColumnChunk {
    /// Reads Parquet's `ColumnMetaData`.
    fn read_metadata(&mut self, reader: &mut Reader, outline: &mut Outline) -> Result<()> {
        let (mut size, mut data, mut dictionary) = (0, 0, 0);
        reader.fields(|reader, id| {
            match id {
                4 => self.compression = reader.integer()?,
                5 => self.count = reader.integer()?.max(0) as u64,
                6 => self.plain_size = reader.integer()?.max(0) as u64,
                7 => size = reader.integer()?,
                9 => data = reader.integer()?,
                11 => dictionary = reader.integer()?,
                12 => outline.has_statistics = true,
                14 => outline.read_offset(reader, Piece::BloomFilter, self.ordinal)?,
                _ => {}
            }
            Ok(())
        })?;
        // Some writers give an offset of 0 for a page that is not there.
        if let Some(start) = [data, dictionary].into_iter().filter(|&offset| offset > 0).min() {
            (self.start, self.end) = (start as u64, start as u64 + size.max(0) as u64);
        }
        Ok(())
    }
}
