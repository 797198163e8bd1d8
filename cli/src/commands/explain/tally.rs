//! Values by key, in the order in which the keys first came.

use std::collections::HashMap;

pub struct Tally<K, V> {
    places: HashMap<K, usize>,
    pub entries: Vec<(K, V)>,
}

impl<K, V> Default for Tally<K, V> {
    fn default() -> Self {
        Self { places: HashMap::new(), entries: Vec::new() }
    }
}

impl<K: Clone + Eq + std::hash::Hash, V: Default> Tally<K, V> {
    pub fn entry(&mut self, key: K) -> &mut V {
        let place = *self.places.entry(key).or_insert_with_key(|key| {
            self.entries.push((key.clone(), V::default()));
            self.entries.len() - 1
        });
        &mut self.entries[place].1
    }
}
