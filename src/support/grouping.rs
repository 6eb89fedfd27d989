//! Groups values by a key.

use std::hash::Hash;

use indexmap::IndexMap;

/// Keys keep the order in which they first appear, and so do the values of each key.
pub fn by_key<K: Hash + Eq, V>(pairs: impl IntoIterator<Item = (K, V)>) -> IndexMap<K, Vec<V>> {
    let mut groups: IndexMap<K, Vec<V>> = IndexMap::new();
    for (key, value) in pairs {
        groups.entry(key).or_default().push(value);
    }
    groups
}

/// The values without repeats, in the order in which they first appear.
pub fn distinct<T: Hash + Eq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    Vec::from_iter(indexmap::IndexSet::<T>::from_iter(values))
}
