//! Language servers: the protocol, and the server that every checker has.
//!
//! Messages are plain JSON values. `lsp-types` would take longer to compile than the rest of a
//! checker does.

mod checker;
mod completion;
mod documents;
mod highlight;
mod incoming;
mod kinds;
mod navigation;
mod outline;
pub mod protocol;
mod rename;
mod server;
mod workspace;

use std::collections::BTreeMap;

use serde_json::Value;

pub use self::checker::{Checker, Grammar};
pub use self::documents::{Document, Documents};
pub use self::outline::folding_ranges;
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

    /// [`Service::poll`] for what takes longer. Asked only while the editor is quiet.
    fn idle(&mut self) -> bool {
        false
    }

    /// Patterns of the files whose changes the editor is asked to announce.
    fn watched(&self) -> Vec<String> {
        Vec::new()
    }

    /// Hears `initialize`, and the notifications about folders and files.
    fn notice(&mut self, _method: &str, _params: &Value) {}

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
