//! Language servers: the protocol, and the server that every checker has.
//!
//! Messages are plain JSON values. `lsp-types` would take longer to compile than the rest of a
//! checker does.

mod checker;
mod documents;
mod highlight;
mod navigation;
pub mod protocol;
mod server;

use std::collections::BTreeMap;

use serde_json::Value;

pub use self::checker::{Checker, Grammar};
pub use self::documents::{Document, Documents};
pub use self::protocol::Refusal;
pub use self::server::serve;

/// The protocol's diagnostics, by the URI of their file.
pub type Diagnostics = BTreeMap<String, Vec<Value>>;

/// What a server knows of its language. [`serve`] does the rest.
pub trait Service {
    fn name(&self) -> String;

    /// All but how documents are synchronised.
    fn capabilities(&self) -> Value;

    /// Whether something that is not an open document has changed. Asked a few times a second.
    fn poll(&mut self) -> bool {
        false
    }

    /// All current diagnostics, also of files that are not open. Called after any change, before
    /// the next request is answered.
    fn diagnose(&mut self, documents: &Documents) -> Diagnostics;

    fn request(
        &mut self,
        method: &str,
        params: &Value,
        documents: &Documents,
    ) -> Result<Value, Refusal>;
}
