//! Visit plans.
