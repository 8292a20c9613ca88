//! JSON objects whose keys keep their order. Each key is named once, beside its value, and nothing is copied.

use serde::ser::{Serialize, SerializeMap, Serializer};

/// Start from [`object`], and add keys.
pub(crate) struct Object<K>(pub K);

pub(crate) fn object() -> Object<Option<Key<()>>> {
    Object(None)
}

impl<K: Keys> Object<K> {
    /// A value of `None` is written as null.
    pub fn key(self, name: &'static str, value: impl Serialize) -> Object<impl Keys> {
        self.optional(name, Some(value))
    }

    /// A value of `None` leaves the key out.
    pub fn optional(self, name: &'static str, value: Option<impl Serialize>) -> Object<impl Keys> {
        self.and((name, value))
    }

    /// An array that is left out if it is empty.
    pub fn unless_empty<T: Serialize>(
        self,
        name: &'static str,
        array: impl AsRef<[T]> + Serialize,
    ) -> Object<impl Keys> {
        self.optional(name, Some(array).filter(|array| !array.as_ref().is_empty()))
    }

    /// All the keys of another object, which may be optional.
    pub fn and(self, more: impl Keys) -> Object<impl Keys> {
        Object(Both(self.0, more))
    }
}

impl<K: Keys> Serialize for Object<K> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.add_to(&mut map)?;
        map.end()
    }
}

/// Some keys of an object.
pub(crate) trait Keys {
    fn add_to<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error>;
}

/// A name, and its value if it has one.
pub(crate) type Key<Value> = (&'static str, Option<Value>);

impl<Value: Serialize> Keys for Key<Value> {
    fn add_to<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        self.1.as_ref().map_or(Ok(()), |value| map.serialize_entry(self.0, value))
    }
}

struct Both<First, Second>(First, Second);

impl<First: Keys, Second: Keys> Keys for Both<First, Second> {
    fn add_to<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        self.0.add_to(map).and_then(|()| self.1.add_to(map))
    }
}

impl<K: Keys> Keys for Object<K> {
    fn add_to<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        self.0.add_to(map)
    }
}

impl<K: Keys> Keys for Option<K> {
    fn add_to<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        self.iter().try_for_each(|keys| keys.add_to(map))
    }
}

impl<K: Keys> Keys for Vec<K> {
    fn add_to<M: SerializeMap>(&self, map: &mut M) -> Result<(), M::Error> {
        self.iter().try_for_each(|keys| keys.add_to(map))
    }
}
