//! The bytes in which a generated checker carries its tables. They are no stored format: only the
//! version that wrote them reads them.

use std::ops::Deref;
use std::sync::OnceLock;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub fn encode(data: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(data).expect("tables have no type that postcard lacks")
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("the tables come from this very version of affixc")
}

/// A table that only a faulty source needs. It is decoded at its first use, not at start-up.
#[derive(Clone, Debug)]
pub struct OnDemand<T> {
    bytes: Vec<u8>,
    value: OnceLock<T>,
}

impl<T> From<T> for OnDemand<T> {
    fn from(value: T) -> Self {
        Self { bytes: Vec::new(), value: value.into() }
    }
}

impl<T: DeserializeOwned> Deref for OnDemand<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.get_or_init(|| decode(&self.bytes))
    }
}

impl<T: Serialize + DeserializeOwned> Serialize for OnDemand<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&encode(&**self))
    }
}

impl<'de, T> Deserialize<'de> for OnDemand<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self { bytes: <&[u8]>::deserialize(deserializer)?.to_vec(), value: OnceLock::new() })
    }
}
