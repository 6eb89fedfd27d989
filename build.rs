//! Rebuilds the crate when a probe is added to the embedded catalog.

fn main() {
    println!("cargo::rerun-if-changed=probes");
}
