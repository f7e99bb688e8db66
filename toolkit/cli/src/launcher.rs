//! What the environment says about how this process was started.

/// Set by a user whose Slurm tasks are each meant to run a job of their own.
const INDEPENDENT: &str = "GEMINT_INDEPENDENT_TASKS";

fn number(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.parse().ok()
}

/// The number of ranks that an MPI launcher started.
pub fn ranks() -> Option<usize> {
    ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE"].into_iter().find_map(number)
}

/// The number of tasks that `srun` started. A batch script has `SLURM_NTASKS` too, but is in no
/// step, or in one whose number is near 2³².
fn slurm_tasks() -> Option<usize> {
    let step = ["SLURM_STEP_ID", "SLURM_STEPID"].into_iter().find_map(number);
    let is_task = step.is_some_and(|step| step < 1 << 31) || number("SLURM_PROCID") > Some(0);
    number("SLURM_STEP_NUM_TASKS").or(number("SLURM_NTASKS").filter(|_| is_task))
}

/// The error for a process that knows of no other ranks, if `srun` started several like it.
pub fn repeated_job() -> Option<String> {
    let tasks = slurm_tasks().filter(|&tasks| tasks > 1 && ranks() != Some(1))?;
    std::env::var_os(INDEPENDENT).is_none().then(|| {
        format!(
            "srun started {tasks} tasks, but they are not joined by MPI, so each would run the whole \
             job. Start them with PMI (srun --mpi=pmix or --mpi=pmi2), or start one task; set \
             {INDEPENDENT}=1 if each has a job of its own"
        )
    })
}
