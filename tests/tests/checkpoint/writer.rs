//! Writes checkpoints as PyTorch and safetensors do.

use std::io::Write;

use flate2::write::DeflateEncoder;
use strandz_tests::Random;

/// Roughly normal, with a deviation of 0.02.
pub fn weights(count: usize, seed: u64) -> Vec<f32> {
    let mut random = Random::new(seed);
    let mut uniform = move || random.below(1 << 40) as f64 / (1u64 << 40) as f64 - 0.5;
    (0..count).map(|_| (0.04 * (uniform() + uniform() + uniform())) as f32).collect()
}

pub fn float32(count: usize, seed: u64) -> Vec<u8> {
    weights(count, seed).iter().flat_map(|weight| weight.to_le_bytes()).collect()
}

pub fn bfloat16(count: usize, seed: u64) -> Vec<u8> {
    float32(count, seed).chunks(4).flat_map(|float| [float[2], float[3]]).collect()
}

#[derive(Clone)]
pub struct Tensor {
    pub name: String,
    /// The class of its storage, and its type in safetensors.
    pub kind: [&'static str; 2],
    pub shape: Vec<usize>,
    pub data: Vec<u8>,
}

impl Tensor {
    pub fn float(name: &str, shape: &[usize], seed: u64) -> Self {
        let data = float32(shape.iter().product(), seed);
        Self { name: name.into(), kind: ["FloatStorage", "F32"], shape: shape.into(), data }
    }

    pub fn brain(name: &str, shape: &[usize], seed: u64) -> Self {
        let data = bfloat16(shape.iter().product(), seed);
        Self { name: name.into(), kind: ["BFloat16Storage", "BF16"], shape: shape.into(), data }
    }

    fn length(&self) -> usize {
        self.shape.iter().product()
    }
}

pub fn model() -> Vec<Tensor> {
    let steps =
        Tensor { name: "steps".into(), kind: ["LongStorage", "I64"], shape: vec![], data: vec![7; 8] };
    vec![Tensor::float("conv.weight", &[20, 8, 3, 3], 1), steps, Tensor::brain("head.bias", &[701], 2)]
}

pub const MODEL: [&str; 3] = ["conv.weight f32e8 1440/72", "steps i64 1/0", "head.bias f16e8 701/0"];

pub fn text(text: &str) -> Vec<u8> {
    [b"X", &(text.len() as u32).to_le_bytes()[..], text.as_bytes()].concat()
}

pub fn global(module: &str, name: &str) -> Vec<u8> {
    format!("c{module}\n{name}\n").into()
}

pub fn integer(value: usize) -> Vec<u8> {
    [b"J", &(value as u32).to_le_bytes()[..]].concat()
}

pub fn tuple(items: &[Vec<u8>]) -> Vec<u8> {
    [b"(", &items.concat()[..], b"t"].concat()
}

pub fn dictionary(entries: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let entries = entries.iter().flat_map(|(key, value)| [text(key), value.clone()].concat());
    [b"}(", &entries.collect::<Vec<_>>()[..], b"u"].concat()
}

pub fn storage(class: &str, key: usize, length: usize) -> Vec<u8> {
    let id = [text("storage"), global("torch", class), text(&key.to_string()), text("cpu"), integer(length)];
    [tuple(&id), b"Q".to_vec()].concat()
}

/// `more` are further arguments, such as a type.
pub fn view(storage: Vec<u8>, offset: usize, shape: &[usize], strides: &[usize], more: &[u8]) -> Vec<u8> {
    let numbers = |values: &[usize]| tuple(&values.iter().map(|&value| integer(value)).collect::<Vec<_>>());
    let arguments =
        [storage, integer(offset), numbers(shape), numbers(strides), b"\x89}".into(), more.into()];
    [global("torch._utils", "_rebuild_tensor_v2"), tuple(&arguments), b"R".into()].concat()
}

/// A tensor that fills the storage `key`.
pub fn whole(tensor: &Tensor, key: usize) -> Vec<u8> {
    let strides: Vec<_> =
        (1..=tensor.shape.len()).map(|next| tensor.shape[next..].iter().product()).collect();
    view(storage(tensor.kind[0], key, tensor.length()), 0, &tensor.shape, &strides, b"")
}

pub fn pickle(object: &[u8]) -> Vec<u8> {
    [b"\x80\x02", object, b"."].concat()
}

pub fn state_dict(tensors: &[Tensor]) -> Vec<u8> {
    let entries = tensors.iter().enumerate().map(|(key, tensor)| (tensor.name.as_str(), whole(tensor, key)));
    pickle(&dictionary(&entries.collect::<Vec<_>>()))
}

/// Where a member's sizes are stated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sizes {
    Header,
    Header64,
    Descriptor,
    Descriptor64,
    UnsignedDescriptor,
}

pub const STORE: u8 = 0;
pub const DEFLATE: u8 = 8;

pub fn member(name: &str, method: u8, sizes: Sizes, plain: &[u8]) -> Vec<u8> {
    let mut data = plain.to_vec();
    if method == DEFLATE {
        let mut encoder = DeflateEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(plain).unwrap();
        data = encoder.finish().unwrap();
    }
    let short = [data.len() as u32, plain.len() as u32].map(u32::to_le_bytes).concat();
    let [stored_long, plain_long] = [data.len() as u64, plain.len() as u64].map(u64::to_le_bytes);
    let (stated, zip64, descriptor) = match sizes {
        Sizes::Header => (short, vec![], vec![]),
        Sizes::Header64 => (vec![0xff; 8], [&[1, 0, 16, 0][..], &plain_long, &stored_long].concat(), vec![]),
        Sizes::Descriptor => (vec![0; 8], vec![], [b"PK\x07\x08crc!", &short[..]].concat()),
        Sizes::Descriptor64 => (vec![0; 8], vec![], [*b"PK\x07\x08crc!", stored_long, plain_long].concat()),
        Sizes::UnsignedDescriptor => (vec![0; 8], vec![], [b"crc!", &short[..]].concat()),
    };
    let (flags, extra) = (if descriptor.is_empty() { 0 } else { 8 }, [b"FB\x05\0ZZZZZ", &zip64[..]].concat());
    let lengths = [name.len() as u8, 0, extra.len() as u8, 0];
    let fixed = [b"PK\x03\x04", &[45, 0, flags, 0, method, 0][..], &[0; 8], &stated, &lengths].concat();
    [&fixed, name.as_bytes(), &extra, &data, &descriptor].concat()
}

/// Stands for the central directory, which is not read.
pub fn directory() -> Vec<u8> {
    [&b"PK\x01\x02"[..], &[0; 42], b"PK\x05\x06", &[0; 18]].concat()
}

pub fn archive_with(method: u8, sizes: Sizes, pickle: &[u8], storages: &[&[u8]]) -> Vec<u8> {
    let mut file = member("model/data.pkl", method, sizes, pickle);
    file.extend(member("model/empty", method, sizes, b""));
    for (key, data) in storages.iter().enumerate() {
        file.extend(member(&format!("model/data/{key}"), method, sizes, data));
    }
    [file, member("model/version", method, sizes, b"3\n"), directory()].concat()
}

pub fn archive(pickle: &[u8], storages: &[&[u8]]) -> Vec<u8> {
    archive_with(STORE, Sizes::Descriptor, pickle, storages)
}

pub fn data(tensors: &[Tensor]) -> Vec<&[u8]> {
    tensors.iter().map(|tensor| &tensor.data[..]).collect()
}

pub fn torch(tensors: &[Tensor]) -> Vec<u8> {
    archive(&state_dict(tensors), &data(tensors))
}

pub fn legacy(tensors: &[Tensor]) -> Vec<u8> {
    let keys: Vec<_> = (0..tensors.len()).flat_map(|key| text(&key.to_string())).collect();
    let mut file = [
        pickle(b"\x8a\x0a\x6c\xfc\x9c\x46\xf9\x20\x6a\xa8\x50\x19"),
        pickle(b"M\xe9\x03"),
        pickle(&dictionary(&[("little_endian", vec![0x88])])),
        state_dict(tensors),
        pickle(&[b"](", &keys[..], b"e"].concat()),
    ]
    .concat();
    for tensor in tensors {
        file.extend((tensor.length() as u64).to_le_bytes());
        file.extend(&tensor.data);
    }
    file
}

pub fn safetensors(tensors: &[Tensor]) -> Vec<u8> {
    let (mut header, mut end) = (String::from(r#"{"__metadata__":{"format":"pt"}"#), 0);
    for Tensor { name, kind: [_, dtype], shape, data } in tensors {
        let offsets = [end, end + data.len()];
        header += &format!(r#","{name}":{{"dtype":"{dtype}","shape":{shape:?},"data_offsets":{offsets:?}}}"#);
        end = offsets[1];
    }
    header += "}  ";
    [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &data(tensors).concat()].concat()
}

pub type Writer = fn(&[Tensor]) -> Vec<u8>;

pub const FORMATS: [Writer; 3] = [torch, legacy, safetensors];
