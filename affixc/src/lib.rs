//! affixc turns one affix grammar into a compiler front end.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod analysis;
#[doc(hidden)]
pub mod construct;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod eag;
#[doc(hidden)]
pub mod emit;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod normal;
#[doc(hidden)]
pub mod normalize;
#[doc(hidden)]
pub mod notation;
#[doc(hidden)]
pub mod orient;
#[doc(hidden)]
pub mod plan;
#[doc(hidden)]
pub mod resolve;
#[doc(hidden)]
pub mod syntax;
