//! Engines and their blocks.

use std::ffi::{c_char, c_int, c_void};

use gemint::{Engine, Loss, Monitor, Shard, Workspace};
use gemint_formats::internal::CallerBases;

use crate::basis::{GemintBasis, functions_of, given_bases};
use crate::boundary::{
    Failure, GEMINT_ERROR_STOPPED, Result, answer, bad_input, buffer, checked_threads, create,
    free, handle, handle_mut, on_threads, set_warning, slice, status,
};
use crate::operator::{GemintCharge, GemintGeminal, given_charges, given_operator};

/// One operator over its bases. Any number of threads may use one.
pub struct GemintEngine {
    pub(crate) bases: CallerBases,
    /// The engine over the caller's shells.
    by_shell: Engine,
    /// The engine over the caller's functions, regrouped in the fastest shells.
    pub(crate) whole: Engine,
    pub(crate) threads: usize,
    /// The threshold as the caller gave it.
    pub(crate) threshold: f64,
}

/// Memory for single blocks. One thread at a time may use one.
pub struct GemintWorkspace {
    bases: CallerBases,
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
    let charges = std::ptr::null();
    gemint_engine_new_mixed(
        &basis,
        1,
        name,
        geminals,
        geminal_count,
        charges,
        0,
        threshold,
        threads,
        result,
    )
}

/// An engine like that of `gemint_engine_new`, with one basis or one for each index a1..an, b1..bn.
/// Each index numbers the shells and functions of its own basis, and symmetry exchanges only equal
/// bases. A factor N has `charges`, or if that is null the nuclei, on which the bases must then
/// agree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_new_mixed(
    bases: *const *const GemintBasis,
    basis_count: usize,
    name: *const c_char,
    geminals: *const *const GemintGeminal,
    geminal_count: usize,
    charges: *const GemintCharge,
    charge_count: usize,
    threshold: f64,
    threads: usize,
    result: *mut *mut GemintEngine,
) -> c_int {
    create(result, || {
        let (given, charges) =
            (given_bases(bases, basis_count)?, given_charges(charges, charge_count)?);
        let operator = given_operator(&given, name, geminals, geminal_count, charges)?;
        let bases = CallerBases::new(&given, 2 * operator.electrons(), &operator.to_string())?;
        let [by_shell, whole] = bases.engines(&operator, threshold)?;
        Ok(GemintEngine { bases, by_shell, whole, threads: checked_threads(threads)?, threshold })
    })
}

/// A new engine for shard `number`, from 1, of `count`. It streams that shard's blocks alone, and the
/// dense and contracted tensors of all shards add up to the whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_shard(
    engine: *const GemintEngine,
    number: usize,
    count: usize,
    result: *mut *mut GemintEngine,
) -> c_int {
    create(result, || {
        let (engine, shard) = (handle(engine, "engine")?, Shard::new(number, count)?);
        let [by_shell, whole] =
            [&engine.by_shell, &engine.whole].map(|unsharded| unsharded.clone().with_shard(shard));
        Ok(GemintEngine { bases: engine.bases.clone(), by_shell, whole, ..*engine })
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

fn block_size(bases: &CallerBases, shells: &[usize]) -> Result<usize> {
    shells.iter().zip(bases.iter()).try_fold(1_usize, |size, (&shell, basis)| {
        Ok(size.saturating_mul(functions_of(basis, shell)?.len()))
    })
}

/// The number of values in the block of the 2n shells a1..an, b1..bn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_engine_block_size(
    engine: *const GemintEngine,
    shells: *const usize,
    result: *mut usize,
) -> c_int {
    answer(result, || {
        handle(engine, "engine")
            .and_then(|engine| block_size(&engine.bases, engine.shells(shells)?))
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
        Ok(engine.bases.bound(shells, bound))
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
            engine.bases.export_block(block.shells(), &mut values);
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
        let GemintEngine { bases, by_shell, .. } = handle(engine, "engine")?;
        Ok(GemintWorkspace {
            bases: bases.clone(),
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
        let GemintWorkspace { bases, electrons, workspace } = handle_mut(workspace, "workspace")?;
        let shells = slice(shells, 2 * *electrons, "shells")?;
        let values = buffer(values, capacity, block_size(bases, shells)?)?;
        let block = workspace.block(&shells[..*electrons], &shells[*electrons..])?;
        values.copy_from_slice(block.values());
        set_warning(block.loss().map(Loss::of_block));
        bases.export_block(shells, values);
        Ok(())
    })
}

/// Frees a workspace, or does nothing with null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn gemint_workspace_free(workspace: *mut GemintWorkspace) {
    free(workspace);
}
