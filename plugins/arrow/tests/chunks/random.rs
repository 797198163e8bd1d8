//! Arrays of any type, as untidy as Arrow allows: sliced at every level, with values under their
//! nulls, and with views and offsets that overlap.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::*;
use arrow_buffer::{Buffer, NullBuffer};
use arrow_data::ArrayData;
use arrow_schema::DataType::{self, *};
use arrow_schema::{Field, FieldRef, IntervalUnit, Schema, TimeUnit, UnionFields, UnionMode};

const INTEGERS: [DataType; 8] = [Int16, Int32, Int64, Int8, UInt8, UInt16, UInt32, UInt64];

pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn batch(&mut self, most_rows: usize) -> RecordBatch {
        let (rows, columns) = (self.below(most_rows + 1), self.below(5));
        let fields: Vec<_> = (0..columns).map(|_| self.field(3)).collect();
        let arrays = fields.iter().map(|field| self.child(field, rows)).collect();
        let schema = Arc::new(Schema::new_with_metadata(fields, [("origin", "tést"), ("", "")]));
        RecordBatch::try_new_with_options(
            schema,
            arrays,
            &RecordBatchOptions::new().with_row_count(Some(rows)),
        )
        .unwrap()
    }

    fn field(&mut self, depth: usize) -> FieldRef {
        let data_type = self.data_type(depth);
        let has_other_nulls = matches!(data_type, Null | Union(..) | Dictionary(..) | RunEndEncoded(..));
        let field =
            Field::new(self.pick(&["a", "b", "", "é.x"]), data_type, has_other_nulls || self.below(3) > 0);
        let field = field.with_dict_is_ordered(self.below(2) == 0);
        Arc::new(if self.below(4) == 0 { field.with_metadata([("unit", "m")]) } else { field })
    }

    pub fn data_type(&mut self, depth: usize) -> DataType {
        let below = depth.saturating_sub(1);
        match self.below(if depth == 0 { 1 } else { 16 }) {
            1 => List(self.field(below)),
            2 => LargeList(self.field(below)),
            3 => ListView(self.field(below)),
            4 => LargeListView(self.field(below)),
            5 => FixedSizeList(self.field(below), self.below(4) as i32),
            6 | 7 => Struct((0..self.below(4)).map(|_| self.field(below)).collect()),
            8 => {
                let pair = Struct(vec![Arc::new(Field::new("key", Utf8, false)), self.field(below)].into());
                Map(Field::new("entries", pair, false).into(), self.below(2) == 0)
            }
            9 | 10 => {
                let fields = UnionFields::try_new([127, 0, 5], [(); 3].map(|()| self.field(below))).unwrap();
                Union(fields, self.pick(&[UnionMode::Sparse, UnionMode::Dense]))
            }
            11 => Dictionary(self.pick(&INTEGERS).into(), self.data_type(below).into()),
            12 => {
                RunEndEncoded(Field::new("ends", self.pick(&INTEGERS[..3]), false).into(), self.field(below))
            }
            _ => self.pick(&flat_types()),
        }
    }

    fn child(&mut self, field: &Field, rows: usize) -> ArrayRef {
        self.array(field.data_type(), rows, field.is_nullable())
    }

    pub fn array(&mut self, data_type: &DataType, rows: usize, is_nullable: bool) -> ArrayRef {
        let (before, after) = (self.pick(&[0, 0, 1, 9]), self.below(2));
        self.whole(data_type, before + rows + after, is_nullable).slice(before, rows)
    }

    fn whole(&mut self, data_type: &DataType, rows: usize, is_nullable: bool) -> ArrayRef {
        let share = if is_nullable { self.pick(&[0, 1, 10, 20]) } else { 0 };
        let nulls = (share > 0).then(|| (0..rows).map(|_| self.below(20) >= share).collect::<NullBuffer>());
        let data = ArrayData::builder(data_type.clone()).len(rows);
        let width = if matches!(data_type, LargeList(_) | LargeListView(_) | LargeBinary | LargeUtf8) {
            8
        } else {
            4
        };
        let (buffers, children) = match data_type {
            Null => return Arc::new(NullArray::new(rows)),
            Boolean => (vec![self.bytes(rows.div_ceil(8), 1)], vec![]),
            FixedSizeBinary(size) => (vec![self.bytes(rows, *size as usize)], vec![]),
            Binary | LargeBinary | Utf8 | LargeUtf8 => {
                let texts: Vec<_> = (0..rows).map(|_| self.text()).collect();
                let offsets = integers(&offsets(texts.iter().map(String::len)), width);
                (vec![offsets, texts.concat().as_bytes().into()], vec![])
            }
            Utf8View | BinaryView => {
                let texts = StringViewArray::from_iter_values((0..rows).map(|_| self.text()));
                (texts.to_data().buffers().to_vec(), vec![])
            }
            List(item) | LargeList(item) | Map(item, _) => {
                let offsets = offsets((0..rows).map(|_| self.below(4)));
                (vec![integers(&offsets, width)], vec![self.child(item, offsets[rows])])
            }
            ListView(item) | LargeListView(item) => {
                let parts = [rows + 1, 4].map(|bound| self.indices(rows, bound, width));
                (parts.into(), vec![self.child(item, rows + 4)])
            }
            FixedSizeList(item, size) => (vec![], vec![self.child(item, rows * *size as usize)]),
            Struct(fields) => (vec![], fields.iter().map(|field| self.child(field, rows)).collect()),
            Dictionary(key, value) => (
                vec![self.indices(rows, 9, key.primitive_width().unwrap())],
                vec![self.array(value, 9, true)],
            ),
            Union(fields, mode) => {
                let ids = (0..rows).map(|_| self.pick(&[127, 0, 0, 5])).collect();
                let offsets = (*mode == UnionMode::Dense).then(|| self.indices(rows, rows, 4).into());
                let children = fields.iter().map(|(_, field)| self.child(field, rows)).collect();
                return Arc::new(UnionArray::try_new(fields.clone(), ids, offsets, children).unwrap());
            }
            RunEndEncoded(end, value) => {
                let ends: Vec<_> = (1..=rows).filter(|&end| end == rows || self.below(3) == 0).collect();
                let buffer = integers(&ends, end.data_type().primitive_width().unwrap());
                let run_ends = ArrayData::builder(end.data_type().clone()).len(ends.len()).add_buffer(buffer);
                let children = vec![run_ends.build().unwrap(), self.child(value, ends.len()).to_data()];
                return make_array(data.child_data(children).build().unwrap());
            }
            _ => (vec![self.bytes(rows, data_type.primitive_width().unwrap())], vec![]),
        };
        if let Struct(fields) = data_type {
            return Arc::new(
                StructArray::try_new_with_length(fields.clone(), children, nulls, rows).unwrap(),
            );
        }
        let children = children.iter().map(|child| child.to_data()).collect();
        make_array(data.buffers(buffers).child_data(children).nulls(nulls).build().unwrap())
    }

    /// Values that are noise, or small and of either sign. The negative ones are NaNs as floats.
    fn bytes(&mut self, rows: usize, width: usize) -> Buffer {
        let (noisy, mut bytes) = (self.pick(&[1, 2, 9, 32]), Vec::new());
        for _ in 0..rows {
            let sign = self.pick(&[0, 255]);
            bytes.extend((0..width).map(|place| if place < noisy { self.below(256) as u8 } else { sign }));
        }
        Buffer::from_slice_ref(bytes)
    }

    fn indices(&mut self, rows: usize, bound: usize, width: usize) -> Buffer {
        integers(&(0..rows).map(|_| self.below(bound)).collect::<Vec<_>>(), width)
    }

    fn text(&mut self) -> String {
        let number = self.below(1000).to_string();
        self.pick(&["", "naïve", "longer than a view holds inline", "\0", &number]).into()
    }
}

pub fn flat_types() -> Vec<DataType> {
    use {IntervalUnit::*, TimeUnit::*};
    let mut types = vec![Null, Boolean, Float16, Float32, Float64, Date32, Date64];
    types.extend(INTEGERS);
    types.extend([Time32(Second), Time32(Millisecond), Time64(Microsecond), Time64(Nanosecond)]);
    types.extend([Second, Millisecond, Microsecond, Nanosecond].map(Duration));
    types.extend([Timestamp(Second, None), Timestamp(Millisecond, Some("".into()))]);
    types.extend([
        Timestamp(Microsecond, Some("+05:30".into())),
        Timestamp(Nanosecond, Some("Asia/Tokyo".into())),
    ]);
    types.extend([YearMonth, DayTime, MonthDayNano].map(Interval));
    types.extend([Decimal32(9, 2), Decimal64(18, -3), Decimal128(38, 10), Decimal256(76, 0)]);
    types.extend([Binary, LargeBinary, BinaryView, Utf8, LargeUtf8, Utf8View]);
    types.extend([0, 1, 5].map(FixedSizeBinary));
    types
}

fn offsets(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    lengths.fold(vec![0], |mut offsets, length| {
        offsets.push(offsets[offsets.len() - 1] + length);
        offsets
    })
}

fn integers(values: &[usize], width: usize) -> Buffer {
    Buffer::from_slice_ref(Vec::from_iter(
        values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(width)),
    ))
}

/// A row as text. Arrow's own equality misses some differences below dictionaries, runs and unions.
pub fn show(array: &dyn Array, row: usize) -> String {
    let all =
        |array: &dyn Array| format!("{:?}", Vec::from_iter((0..array.len()).map(|row| show(array, row))));
    let bytes = |width: usize| format!("{:?}", &array.slice(row, 1).to_data().buffers()[0][..width]);
    match array.data_type() {
        _ if array.is_null(row) => "null".into(),
        List(_) => all(&array.as_list::<i32>().value(row)),
        LargeList(_) => all(&array.as_list::<i64>().value(row)),
        ListView(_) => all(&array.as_list_view::<i32>().value(row)),
        LargeListView(_) => all(&array.as_list_view::<i64>().value(row)),
        FixedSizeList(..) => all(&array.as_fixed_size_list().value(row)),
        Map(..) => all(&array.as_map().value(row)),
        Struct(_) => array.as_struct().columns().iter().map(|column| show(column, row) + ";").collect(),
        Union(..) => format!("{}:{}", array.as_union().type_id(row), all(&array.as_union().value(row))),
        Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            show(dictionary.values(), dictionary.normalized_keys()[row])
        }
        RunEndEncoded(..) => downcast_run_array!(
            array => show(array.values(), array.get_physical_index(row)),
            _ => unreachable!()
        ),
        other => other.primitive_width().map_or_else(|| format!("{:?}", array.slice(row, 1)), bytes),
    }
}
