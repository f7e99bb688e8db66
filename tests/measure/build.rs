//! Lets the benchmark include the rival kernels, once `cargo xtask bench plans` has generated them.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(rivals)");
    println!("cargo::rerun-if-env-changed=GEMINT_RIVALS");
    if std::env::var_os("GEMINT_RIVALS").is_some() {
        println!("cargo::rustc-cfg=rivals");
    }
}
