//! Blocks are computed without allocating.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use gemint::{Basis, Form};
use gemint_tests::random::Random;
use gemint_tests::{OPERATORS, exact_engine};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the contract of `alloc`.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the contract of `dealloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations(work: impl FnOnce()) -> u64 {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

#[test]
fn a_workspace_allocates_nothing_for_classes_that_it_has_seen() {
    let mut random = Random::new(1);
    let basis = Basis::new(random.shells(6, 2, 2), Form::Spherical).unwrap();
    for name in OPERATORS {
        let operator = random.operator(name, 2);
        let n = operator.electrons();
        let requests: Vec<Vec<usize>> =
            (0..10).map(|_| (0..2 * n).map(|_| random.rng.usize(..6)).collect()).collect();
        let mut workspace = exact_engine(&basis, &operator).workspace();
        let mut pass = || {
            allocations(|| {
                requests.iter().for_each(|s| assert!(workspace.block(&s[..n], &s[n..]).is_ok()))
            })
        };
        assert!(pass() > 0);
        // The lists of the kernel's two sides trade places, and so may each grow once more.
        pass();
        assert_eq!(pass(), 0, "{name}");
    }
}

#[test]
fn a_stream_allocates_far_less_often_than_it_delivers() {
    let mut random = Random::new(2);
    let basis = Basis::new(random.shells(12, 1, 1), Form::Spherical).unwrap();
    let engine = exact_engine(&basis, &random.operator("C12G13", 1));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let count = pool.install(|| allocations(|| engine.for_each_block(|_| {}).unwrap()));
    assert!(u128::from(count) < engine.count_blocks() / 100, "{count} allocations");
}
