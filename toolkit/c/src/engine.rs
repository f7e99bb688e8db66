//! Geminals, engines, and their blocks.

use std::ffi::{c_char, c_int, c_void};
use std::sync::Arc;

use gemint::{Engine, Geminal, Geminals, Loss, Monitor, Operator, Term, Workspace};

use crate::basis::GemintBasis;
use crate::boundary::{
    Failure, GEMINT_ERROR_STOPPED, Result, answer, bad_input, buffer, create, free, handle,
    handle_mut, on_threads, set_warning, slice, status, text,
};

const MAX_THREADS: usize = 4096;

/// A sum of terms c exp(-λ r²).
pub struct GemintGeminal(Geminal);

/// One operator over one basis. Any number of threads may use one.
pub struct GemintEngine {
    pub(crate) basis: Arc<GemintBasis>,
    /// Over the caller's shells.
    by_shell: Engine,
    /// Over the same functions in the fastest shells.
    pub(crate) whole: Engine,
    pub(crate) threads: usize,
    /// As the caller gave it.
    pub(crate) threshold: f64,
}

/// Memory for single blocks. One thread at a time may use one.
pub struct GemintWorkspace {
    basis: Arc<GemintBasis>,
    electrons: usize,
    workspace: Workspace,
}

/// Takes a block's shells a1..an, b1..bn, its values and their number, and how many blocks of the
/// whole tensor are this one by symmetry. It returns 0 to go on, and must not throw or jump out.
pub type GemintVisitor = Option<
    unsafe extern "C" fn(
        shells: *const usize,
        values: *const f64,
        count: usize,
        multiplicity: usize,
        context: *mut c_void,
    ) -> c_int,
>;

/// A geminal of `terms` terms.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_geminal_new(
    terms: usize,
    coefficients: *const f64,
    exponents: *const f64,
    result: *mut *mut GemintGeminal,
) -> c_int {
    create(result, || {
        let terms = slice(coefficients, terms, "coefficients")?.iter().zip(slice(
            exponents,
            terms,
            "exponents",
        )?);
        Ok(GemintGeminal(Geminal::new(
            terms.map(|(&coefficient, &exponent)| Term { coefficient, exponent }),
        )?))
    })
}

/// Tew and Klopper's six-term fit of exp(-gamma r).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_geminal_slater(
    gamma: f64,
    result: *mut *mut GemintGeminal,
) -> c_int {
    create(result, || Ok(GemintGeminal(Geminal::slater(gamma)?)))
}

/// Frees a geminal, or does nothing with null. Engines made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_geminal_free(geminal: *mut GemintGeminal) {
    free(geminal);
}

fn operator(name: &str, mut geminals: Vec<Geminal>, basis: &GemintBasis) -> Result<Operator> {
    let parse = |geminals: Geminals| Operator::parse_with_charges(name, geminals, &basis.charges);
    let alike = parse(geminals.first().cloned().into())?;
    let edges = alike.geminals().len();
    match edges {
        _ if geminals.len() <= 1 => Ok(alike),
        edges if edges == geminals.len() => Ok(parse(Geminals::by_edge(
            alike.geminals().map(|(edge, _)| edge).zip(geminals.drain(..)),
        ))?),
        edges => Err(bad_input(format!(
            "{name} has {edges} geminals, but {} were given",
            geminals.len()
        ))),
    }
}

/// An engine for an operator such as "C12G13". `geminals` has none, one for every edge, or one for
/// each edge in the order of the name. Every integral is within `threshold` of its exact value.
/// `threads` is 0 for one on each core.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_new(
    basis: *const GemintBasis,
    name: *const c_char,
    geminals: *const *const GemintGeminal,
    geminal_count: usize,
    threshold: f64,
    threads: usize,
    result: *mut *mut GemintEngine,
) -> c_int {
    create(result, || {
        let basis = handle(basis, "basis")?;
        let geminals = slice(geminals, geminal_count, "geminals")?
            .iter()
            .map(|&geminal| Ok(handle(geminal, "geminals")?.0.clone()));
        let operator = operator(text(name, "name")?, geminals.collect::<Result<_>>()?, basis)?;
        set_warning(basis.caveats.check(&operator)?);
        if threads > MAX_THREADS {
            return Err(bad_input(format!(
                "{threads} threads are above the limit of {MAX_THREADS}"
            )));
        }
        let own = basis.translation.threshold(threshold, &operator)?;
        let engine = |shells| Engine::new(shells, &operator, own);
        Ok(GemintEngine {
            by_shell: engine(&basis.shells)?,
            whole: engine(&basis.shells.regrouped())?,
            basis: Arc::new(basis.clone()),
            threads,
            threshold,
        })
    })
}

/// Frees an engine, or does nothing with null. Workspaces made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_free(engine: *mut GemintEngine) {
    free(engine);
}

/// The number of electrons, n.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_electrons(
    engine: *const GemintEngine,
    result: *mut usize,
) -> c_int {
    answer(result, || Ok(handle(engine, "engine")?.whole.operator().electrons()))
}

impl GemintEngine {
    unsafe fn shells<'a>(&self, shells: *const usize) -> Result<&'a [usize]> {
        slice(shells, 2 * self.whole.operator().electrons(), "shells")
    }
}

impl GemintBasis {
    fn block_size(&self, shells: &[usize]) -> Result<usize> {
        shells.iter().try_fold(1_usize, |size, &shell| {
            Ok(size.saturating_mul(self.functions_of(shell)?.len()))
        })
    }

    fn convert_block(&self, shells: &[usize], values: &mut [f64]) {
        self.translation.export_block(&self.shells, shells, values);
    }
}

/// The number of values in the block of the 2n shells a1..an, b1..bn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_block_size(
    engine: *const GemintEngine,
    shells: *const usize,
    result: *mut usize,
) -> c_int {
    answer(result, || {
        handle(engine, "engine").and_then(|engine| engine.basis.block_size(engine.shells(shells)?))
    })
}

/// A number that no integral of that block exceeds in magnitude.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_bound(
    engine: *const GemintEngine,
    shells: *const usize,
    result: *mut f64,
) -> c_int {
    answer(result, || {
        let engine = handle(engine, "engine")?;
        let shells = engine.shells(shells)?;
        let (bra, ket) = shells.split_at(shells.len() / 2);
        let bound = engine.by_shell.bound(bra, ket)?;
        Ok(engine.basis.translation.bound(&engine.basis.shells, shells, bound))
    })
}

/// The number of significant unique blocks. It saturates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_count_blocks(
    engine: *const GemintEngine,
    result: *mut u64,
) -> c_int {
    answer(result, || {
        let engine = handle(engine, "engine")?;
        on_threads(engine.threads, || {
            Ok(engine.by_shell.count_blocks().try_into().unwrap_or(u64::MAX))
        })
    })
}

/// Calls `visitor` with each significant unique block: one call at a time and in a fixed order, but
/// on a thread of the library's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_for_each_block(
    engine: *const GemintEngine,
    visitor: GemintVisitor,
    context: *mut c_void,
) -> c_int {
    let context = context.expose_provenance();
    status(|| {
        let (engine, visitor) = (
            handle(engine, "engine")?,
            visitor.ok_or_else(|| bad_input("`visitor` is a null pointer"))?,
        );
        let mut values = Vec::new();
        let visit = |block: &gemint::Block<'_>| {
            block.values().clone_into(&mut values);
            engine.basis.convert_block(block.shells(), &mut values);
            match visitor(
                block.shells().as_ptr(),
                values.as_ptr(),
                values.len(),
                block.multiplicity(),
                std::ptr::with_exposed_provenance_mut(context),
            ) {
                0 => Ok(()),
                code => Err(Failure(GEMINT_ERROR_STOPPED, format!("the visitor returned {code}"))),
            }
        };
        let watched = engine.by_shell.clone().with_monitor(&Monitor::new());
        let outcome = on_threads(engine.threads, || watched.try_for_each_block_in_order(visit));
        set_warning(watched.monitor().loss());
        outcome
    })
}

/// A workspace for single blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_workspace_new(
    engine: *const GemintEngine,
    result: *mut *mut GemintWorkspace,
) -> c_int {
    create(result, || {
        let GemintEngine { basis, by_shell, .. } = handle(engine, "engine")?;
        Ok(GemintWorkspace {
            basis: Arc::clone(basis),
            electrons: by_shell.operator().electrons(),
            workspace: by_shell.workspace(),
        })
    })
}

/// Computes the block of the 2n shells a1..an, b1..bn into `values`, which has room for `capacity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_workspace_block(
    workspace: *mut GemintWorkspace,
    shells: *const usize,
    values: *mut f64,
    capacity: usize,
) -> c_int {
    status(|| {
        let GemintWorkspace { basis, electrons, workspace } = handle_mut(workspace, "workspace")?;
        let shells = slice(shells, 2 * *electrons, "shells")?;
        let values = buffer(values, capacity, basis.block_size(shells)?)?;
        let block = workspace.block(&shells[..*electrons], &shells[*electrons..])?;
        values.copy_from_slice(block.values());
        set_warning(block.loss().map(Loss::of_block));
        basis.convert_block(shells, values);
        Ok(())
    })
}

/// Frees a workspace, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_workspace_free(workspace: *mut GemintWorkspace) {
    free(workspace);
}
