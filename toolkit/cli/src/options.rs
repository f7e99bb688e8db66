//! Options that several commands share.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use gemint::{Basis, Form, Geminal, Geminals, Monitor, Simd, Threshold};
use gemint_formats::internal::BasisRequest;
use gemint_formats::{Text, read_geminals};
use gemint_methods::{Ranks, Route, Settings};

use crate::cluster::Cluster;
use crate::report;

const MAX_THREADS: usize = 4096;

#[derive(clap::Args)]
pub struct SimdChoice {
    /// The instruction set: avx512, avx2, portable or scalar [default: the widest here]
    #[arg(long, value_name = "LEVEL")]
    simd: Option<String>,
}

impl SimdChoice {
    pub fn resolve(&self) -> Result<Simd> {
        let Some(wanted) = &self.simd else { return Ok(Simd::best()) };
        let key = |name: &str| name.to_lowercase().replace('-', "").replace("+fma", "");
        let levels = Simd::available();
        let names = || levels.iter().map(|level| key(level.name())).collect::<Vec<_>>().join(", ");
        let level = levels.iter().find(|level| key(level.name()) == key(wanted));
        level.copied().ok_or_else(|| {
            anyhow!("--simd {wanted} is not available; this processor has {}", names())
        })
    }
}

/// How the work is run.
#[derive(clap::Args)]
pub struct Work {
    /// The most that screening may change any integral or element of a result. 0 screens nothing
    #[arg(long, default_value = "1e-12", allow_hyphen_values = true)]
    threshold: f64,
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    simd: SimdChoice,
}

/// The threads of one of several ranks on a machine: no more than its share of the cores.
fn shared_threads(ranks: usize) -> usize {
    let mut system = sysinfo::System::new();
    system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
    std::thread::available_parallelism()
        .map_or(1, NonZeroUsize::get)
        .min(system.cpus().len() / ranks)
        .max(1)
}

impl Work {
    /// Starts the threads.
    pub fn start(&self, cluster: &Cluster, route: Route) -> Result<Settings> {
        let default =
            || if cluster.neighbours() > 1 { shared_threads(cluster.neighbours()) } else { 0 };
        let threads = self.threads.map_or_else(default, NonZeroUsize::get);
        ensure!(threads <= MAX_THREADS, "--threads {threads} is above the limit of {MAX_THREADS}");
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build_global()
            .context("cannot start the threads")?;
        let mut settings = Settings::default();
        // One rank speaks for all.
        let monitor = if cluster.rank() == 0 { Monitor::timing() } else { Monitor::new() };
        (settings.threshold, settings.simd, settings.monitor) =
            (Threshold::new(self.threshold)?, self.simd.resolve()?, monitor);
        settings.route = route;
        if cluster.size() > 1 {
            settings.ranks = Some(Arc::new(cluster.clone()));
        }
        Ok(settings)
    }
}

/// The one geminal of a terms file.
pub fn single_geminal(path: &Path) -> Result<Geminal> {
    let geminals: Geminals = read_geminals(&Text::read(path)?)?;
    geminals.for_every_edge().cloned().with_context(|| {
        format!("{}: this command takes one list of terms, not lists by edge", path.display())
    })
}

/// The basis that values such as `cc-pVDZ`, `file.nw` or `O=cc-pVTZ,H=cc-pVDZ` make together.
pub fn basis(values: &[String], request: BasisRequest<'_>, form: Form) -> Result<Basis> {
    let is_file = |value: &str| Path::new(value).is_file();
    let parts = values.iter().flat_map(|value| {
        value.splitn(if value.contains('=') && !is_file(value) { usize::MAX } else { 1 }, ',')
    });
    let (mut defaults, mut exceptions) = (Vec::new(), Vec::new());
    for part in parts {
        match part.split_once('=').filter(|_| !is_file(part)) {
            Some((tag, name)) => exceptions.push((tag.trim(), Path::new(name.trim()))),
            None => defaults.push(Path::new(part.trim())),
        }
    }
    ensure!(
        defaults.len() <= 1,
        "there are two basis sets for every atom; name an element for one, as in H=STO-3G"
    );
    let set = request.load(defaults.pop(), &exceptions)?;
    report::warn(set.warnings_for(request.molecule, form));
    Ok(set.basis(request.molecule, form)?)
}
