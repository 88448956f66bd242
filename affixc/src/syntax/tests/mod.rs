mod canonical;
mod lr;
mod random;
