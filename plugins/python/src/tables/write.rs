//! Takes a table out of its capsules, and writes it.

use std::io::Write;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi};
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::{Array, ArrayReader, ArrayRef, RecordBatch, RecordBatchOptions, make_array};
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use strandz_arrow::{FileWriter, WriterOptions};

use super::{ARRAY_CAPSULE, SCHEMA_CAPSULE, STREAM_CAPSULE};
use crate::error::{ArgumentError, Result, detached};
use crate::file_object::FileObject;
use crate::options::Compressor;

type Arrays = Box<dyn Iterator<Item = std::result::Result<ArrayRef, ArrowError>>>;

/// What has been moved out of a producer's capsules.
enum Exported {
    Stream(FFI_ArrowArrayStream),
    Array(FFI_ArrowSchema, FFI_ArrowArray),
}

impl Exported {
    fn take(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Some(export) = data.getattr_opt("__arrow_c_stream__")? {
            let capsule = export.call0()?.cast_into::<PyCapsule>()?;
            let stream = capsule.pointer_checked(Some(STREAM_CAPSULE))?;
            // SAFETY: a live capsule of this name holds a stream, which its consumer may move out.
            return Ok(Self::Stream(unsafe { FFI_ArrowArrayStream::from_raw(stream.cast().as_ptr()) }));
        }
        let Some(export) = data.getattr_opt("__arrow_c_array__")? else {
            return Err(PyTypeError::new_err(format!(
                "a {} is not a table: it has no __arrow_c_stream__ or __arrow_c_array__",
                data.get_type().name()?
            )));
        };
        let capsules: (Bound<'_, PyCapsule>, Bound<'_, PyCapsule>) = export.call0()?.extract()?;
        let schema = capsules.0.pointer_checked(Some(SCHEMA_CAPSULE))?.cast().as_ptr();
        let array = capsules.1.pointer_checked(Some(ARRAY_CAPSULE))?.cast().as_ptr();
        // SAFETY: live capsules of these names hold a schema and an array, which may be moved out.
        Ok(unsafe { Self::Array(FFI_ArrowSchema::from_raw(schema), FFI_ArrowArray::from_raw(array)) })
    }

    fn open(self) -> Result<(Field, Arrays)> {
        match self {
            Self::Stream(stream) => {
                let reader = ArrayStreamReader::try_new(stream)?;
                Ok((Field::clone(reader.field()), Box::new(reader)))
            }
            Self::Array(_, array) if array.is_released() => {
                Err(ArgumentError::new_err("the array's capsule has been consumed already").into())
            }
            Self::Array(schema, array) => {
                let field = Field::try_from(&schema)?;
                // SAFETY: the producer vouches that the array is of the schema that it came with.
                let data = unsafe { from_ffi(array, &schema) }?;
                Ok((field, Box::new(std::iter::once(Ok(make_array(data))))))
            }
        }
    }
}

fn to_schema(field: &Field) -> PyResult<SchemaRef> {
    match field.data_type() {
        DataType::Struct(fields) => {
            Ok(Arc::new(Schema::new(fields.clone()).with_metadata(field.metadata().clone())))
        }
        other => Err(PyTypeError::new_err(format!("a column of {other} is not a table: put it in one"))),
    }
}

fn to_batch(schema: &SchemaRef, rows: &dyn Array) -> Result<RecordBatch> {
    if rows.null_count() > 0 {
        return Err(ArgumentError::new_err("a table has no null rows: make the structs a column").into());
    }
    let options = RecordBatchOptions::new().with_row_count(Some(rows.len()));
    Ok(RecordBatch::try_new_with_options(schema.clone(), rows.as_struct().columns().to_vec(), &options)?)
}

#[pyfunction]
pub fn write_table(
    data: &Bound<'_, PyAny>,
    file: Py<PyAny>,
    compressor: &Compressor,
    links: bool,
    row_group_rows: Option<usize>,
) -> PyResult<()> {
    let exported = Exported::take(data)?;
    detached(data.py(), || {
        let mut options = WriterOptions::default().compressor(compressor.build()).links(links);
        if let Some(rows) = row_group_rows {
            options = options.row_group_rows(rows);
        }
        let (field, arrays) = exported.open()?;
        let schema = to_schema(&field)?;
        let mut writer = FileWriter::try_new(FileObject::new(file), schema.clone(), options)?;
        for rows in arrays {
            writer.write(&to_batch(&schema, &rows?)?)?;
        }
        Ok(writer.finish()?.flush()?)
    })
}
