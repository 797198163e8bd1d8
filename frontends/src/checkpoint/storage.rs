//! Finds the storages that a pickle of `torch.save` refers to, and the tensors that lie in each.
//!
//! Only the form of the objects counts, not their classes, so any wrapper around a tensor will do.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::element::Element;
use super::pickle::{Id, Object, Pickle};
use super::span::{Span, shortened};

/// Where a pickled module keeps its members. Its state dict leaves these out of the names.
const MODULE_FIELDS: [&[u8]; 3] = [b"_modules", b"_parameters", b"_buffers"];
const MAX_DIMENSIONS: usize = 64;
/// Python itself refuses to pickle objects that nest much deeper.
const MAX_DEPTH: usize = 1000;
/// A longer key names no storage.
const MAX_KEY: usize = 256;
/// Each has a name and a shape, so their number bounds memory.
const MAX_TENSORS: usize = 1 << 18;

/// The storages by their keys.
pub type Storages = HashMap<Vec<u8>, Storage>;

pub struct Storage {
    /// The path by which it was first reached.
    name: String,
    /// `None` if its class is unknown.
    class: Option<Element>,
    /// In values of its class.
    length: u64,
    /// The type of its tensors, which an untyped storage does not tell.
    element: Option<Element>,
    /// The tensors that have no holes, each with its offset in bytes.
    views: Vec<(u64, Span)>,
}

impl Storage {
    /// In bytes.
    pub fn size(&self) -> Option<u64> {
        self.length.checked_mul(self.class?.value_size())
    }

    /// Its bytes as tensors. Of views that overlap, the first and longest counts.
    pub fn into_spans(mut self) -> Option<Vec<Span>> {
        let (size, element) = (self.size()?, self.element.or(self.class)?);
        let unviewed = |size: u64| match size {
            0 => None,
            _ if size.is_multiple_of(element.value_size()) => {
                Span::tensor(&self.name, element, &[size / element.value_size()])
            }
            _ => Some(Span::framing(size)),
        };
        self.views.sort_by_key(|(offset, view)| (*offset, Reverse(view.size)));
        let (mut spans, mut end) = (Vec::new(), 0);
        for (offset, view) in self.views {
            if offset >= end && size.checked_sub(offset).is_some_and(|room| view.size <= room) {
                spans.extend(unviewed(offset - end));
                end = offset + view.size;
                spans.push(view);
            }
        }
        spans.extend(unviewed(size - end));
        Some(spans)
    }
}

/// An object on the way from the root, and how many of its children are done.
struct Visit {
    id: Id,
    path: String,
    /// Whether it is the arguments or the state of an object, whose places are no part of a name.
    is_inner: bool,
    done: usize,
}

pub fn find(pickle: &Pickle) -> Storages {
    let (mut storages, mut seen, mut tensors) = (Storages::new(), vec![false; pickle.object_count()], 0);
    let mut visits = vec![Visit { id: pickle.root, path: String::new(), is_inner: false, done: 0 }];
    seen[pickle.root as usize] = true;
    while let Some(visit) = visits.last_mut() {
        if visit.done == 0 && add_tensor(pickle, visit, &mut storages).is_some() {
            tensors += 1;
        }
        let Some((key, id)) = child(pickle, visit).filter(|_| tensors < MAX_TENSORS) else {
            visits.pop();
            continue;
        };
        visit.done += 1;
        let is_parent =
            matches!(pickle.get(id), Object::Sequence(_) | Object::Mapping(_) | Object::Persistent(_));
        if is_parent && !std::mem::replace(&mut seen[id as usize], true) {
            let path = match &key {
                Some(key) if visit.path.is_empty() => key.clone(),
                Some(key) => shortened(&format!("{}.{key}", visit.path)).into(),
                None => visit.path.clone(),
            };
            if visits.len() < MAX_DEPTH {
                visits.push(Visit { id, path, is_inner: key.is_none(), done: 0 });
            }
        }
    }
    storages
}

/// The next child, and what it adds to the path.
fn child(pickle: &Pickle, visit: &Visit) -> Option<(Option<String>, Id)> {
    let spelled = |key: Id| match *pickle.get(key) {
        Object::Text(text) if !MODULE_FIELDS.contains(&text) => {
            Some(String::from_utf8_lossy(&text[..text.len().min(MAX_KEY)]).into_owned())
        }
        Object::Integer(number) => Some(number.to_string()),
        _ => None,
    };
    match pickle.get(visit.id) {
        Object::Mapping(entries) => entries.get(visit.done).map(|&(key, id)| (key.and_then(spelled), id)),
        Object::Sequence(items) => {
            let key = match items[..] {
                // Python 2 pickled an ordered dictionary as a list of pairs.
                [key, _] if visit.is_inner && pickle.text(key).is_some() => spelled(key),
                _ => (!visit.is_inner).then(|| visit.done.to_string()),
            };
            Some((key, *items.get(visit.done)?))
        }
        _ => None,
    }
}

/// Takes note of a storage, or of the arguments that rebuild a tensor: its storage, offset, shape and
/// strides, and later its type if the storage has none.
fn add_tensor(pickle: &Pickle, visit: &Visit, storages: &mut Storages) -> Option<()> {
    let name = if visit.path.is_empty() { "tensor" } else { &visit.path };
    let Some(&[storage, offset, shape, strides, ref rest @ ..]) = pickle.sequence(visit.id) else {
        return add_storage(pickle, visit.id, name, storages).map(|_| ());
    };
    let storage = add_storage(pickle, storage, name, storages)?;
    let stated = rest.iter().take(4).find_map(|&id| Element::named(pickle.global(id)?));
    let element = *storage.element.insert(stated.or(storage.class)?);
    let offset = pickle.count(offset)?.checked_mul(element.value_size())?;
    let shape = in_memory_order(pickle, pickle.sequence(shape)?, pickle.sequence(strides)?)?;
    storage.views.push((offset, Span::tensor(name, element, &shape).filter(|view| view.size > 0)?));
    Some(())
}

/// A storage's persistent id holds the word `storage`, its class, key, device and length.
fn add_storage<'a>(
    pickle: &Pickle,
    id: Id,
    name: &str,
    storages: &'a mut Storages,
) -> Option<&'a mut Storage> {
    let Object::Persistent(id) = *pickle.get(id) else { return None };
    let &[kind, class, key, _, length, ..] = pickle.sequence(id)? else { return None };
    let key = pickle.text(key).filter(|key| key.len() <= MAX_KEY && pickle.text(kind) == Some(b"storage"))?;
    let (class, length) = (pickle.global(class).and_then(Element::named), pickle.count(length)?);
    let storage = || Storage { name: name.into(), class, length, element: None, views: Vec::new() };
    Some(storages.entry(key.to_vec()).or_insert_with(storage))
}

/// The shape by falling stride, unless the tensor skips or repeats elements.
fn in_memory_order(pickle: &Pickle, shape: &[Id], strides: &[Id]) -> Option<Vec<u64>> {
    if shape.len() != strides.len() || shape.len() > MAX_DIMENSIONS {
        return None;
    }
    let dimension = |(&stride, &length)| Some((pickle.count(stride)?, pickle.count(length)?));
    let mut dimensions = strides.iter().zip(shape).map(dimension).collect::<Option<Vec<_>>>()?;
    dimensions.retain(|&(_, length)| length != 1);
    dimensions.sort_unstable();
    dimensions
        .iter()
        .try_fold(1u64, |step, &(stride, length)| step.checked_mul(length).filter(|_| stride == step))?;
    Some(dimensions.iter().rev().map(|&(_, length)| length).collect())
}
