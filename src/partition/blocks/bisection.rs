//! The edge to METIS, which keeps it away from the state of the process.
//!
//! Its public functions install handlers for SIGTERM and SIGABRT, which crash if the signal lands on
//! another thread. So its inner steps are called here, in the order of `METIS_PartGraphRecursive`.
//! It also draws from `rand`, through two functions of GKlib. Those are defined here instead, and
//! the linker then has no use for GKlib's own.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::ptr::null_mut;

use metis_sys as sys;
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use crate::base::random::seeded;

pub(super) type Index = sys::idx_t;

/// Its seed is a 32-bit integer, and its imbalance is in thousandths.
const SEEDS: u64 = 1 << 30;
const IMBALANCE_UNIT: f64 = 1000.0;
/// Stands for an option's default.
const UNSET: Index = -1;

unsafe extern "C" {
    #[link_name = "libmetis__SetupCtrl"]
    fn new_control(
        operation: c_int,
        options: *mut Index,
        constraints: Index,
        parts: Index,
        shares: *mut sys::real_t,
        imbalances: *mut sys::real_t,
    ) -> *mut c_void;
    #[link_name = "libmetis__SetupGraph"]
    fn new_graph(
        control: *mut c_void,
        vertices: Index,
        constraints: Index,
        starts: *mut Index,
        adjacent: *mut Index,
        weights: *mut Index,
        sizes: *mut Index,
        edge_weights: *mut Index,
    ) -> *mut c_void;
    #[link_name = "libmetis__AllocateWorkSpace"]
    fn allocate_workspace(control: *mut c_void, graph: *mut c_void);
    #[link_name = "libmetis__MlevelRecursiveBisection"]
    fn bisect_and_free(
        control: *mut c_void,
        graph: *mut c_void,
        parts: Index,
        part_of: *mut Index,
        shares: *mut sys::real_t,
        first_part: Index,
    ) -> Index;
    #[link_name = "libmetis__FreeCtrl"]
    fn free_control(control: *mut *mut c_void);
}

thread_local! {
    static RANDOM: RefCell<ChaCha8Rng> = RefCell::new(seeded(0));
}

// SAFETY, for both names: only METIS calls them, with these signatures.
#[unsafe(no_mangle)]
extern "C" fn gk_randinit(seed: u64) {
    RANDOM.set(seeded(seed));
}

/// METIS takes the result for a signed number.
#[unsafe(no_mangle)]
extern "C" fn gk_randint32() -> u32 {
    RANDOM.with_borrow_mut(|random| random.next_u32() >> 1)
}

/// The part of each vertex of a symmetric graph without loops, by recursive bisection. A part may
/// weigh up to `imbalance` more than the mean. `None` if METIS cannot take the graph.
pub(super) fn recursive_bisection(
    neighbours: &[Vec<Index>],
    weight: impl Fn(usize) -> Index,
    parts: usize,
    imbalance: f64,
    seed: u64,
) -> Option<Vec<Index>> {
    let vertices = Index::try_from(neighbours.len()).ok()?;
    let count = Index::try_from(parts).ok().filter(|&count| count > 1)?;
    let mut starts: Vec<Index> = vec![0];
    for list in neighbours {
        starts.push(starts[starts.len() - 1].checked_add(list.len().try_into().ok()?)?);
    }
    let mut adjacent = neighbours.concat();
    if !adjacent.iter().all(|vertex| (0..vertices).contains(vertex)) {
        return None;
    }
    let mut weights: Vec<Index> = (0..neighbours.len()).map(weight).collect();
    let mut shares = vec![(parts as sys::real_t).recip(); parts];
    let mut options = [UNSET; sys::METIS_NOPTIONS as usize];
    options[sys::moptions_et_METIS_OPTION_SEED as usize] = (seed % SEEDS) as Index;
    options[sys::moptions_et_METIS_OPTION_UFACTOR as usize] = (IMBALANCE_UNIT * imbalance) as Index;
    let mut part_of = vec![0; neighbours.len()];

    // SAFETY: each array has the length that the counts give, holds vertices in range, and outlives
    // the calls. METIS frees the graph and the control, but not the arrays that it was lent.
    unsafe {
        let operation = sys::moptype_et_METIS_OP_PMETIS;
        let mut control = new_control(
            operation,
            options.as_mut_ptr(),
            1,
            count,
            null_mut(),
            null_mut(),
        );
        if control.is_null() {
            return None;
        }
        let (starts, adjacent) = (starts.as_mut_ptr(), adjacent.as_mut_ptr());
        let graph = new_graph(
            control,
            vertices,
            1,
            starts,
            adjacent,
            weights.as_mut_ptr(),
            null_mut(),
            null_mut(),
        );
        allocate_workspace(control, graph);
        bisect_and_free(
            control,
            graph,
            count,
            part_of.as_mut_ptr(),
            shares.as_mut_ptr(),
            0,
        );
        free_control(&mut control);
    }
    Some(part_of)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    fn quarters_of_a_ring(vertices: Index) -> Vec<Index> {
        let beside = |v: Index| vec![(v + 1) % vertices, (v + vertices - 1) % vertices];
        let ring: Vec<_> = (0..vertices).map(beside).collect();
        recursive_bisection(&ring, |_| 1, 4, 0.03, 7).unwrap()
    }

    fn handler_of(signal: c_int) -> usize {
        // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only reads.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action);
            action.sa_sigaction
        }
    }

    #[test]
    fn a_ring_falls_into_arcs_and_does_so_again() {
        let parts = quarters_of_a_ring(400);
        let cut = (0..400).filter(|&v| parts[v] != parts[(v + 1) % 400]);
        assert_eq!(cut.count(), 4);
        assert_eq!(parts, quarters_of_a_ring(400));
    }

    #[test]
    fn the_signal_handlers_of_the_process_are_never_touched() {
        let handlers = || [libc::SIGTERM, libc::SIGABRT].map(handler_of);
        let (before, is_done) = (handlers(), AtomicBool::new(false));
        std::thread::scope(|scope| {
            scope.spawn(|| {
                quarters_of_a_ring(200_000);
                is_done.store(true, Ordering::Relaxed);
            });
            while !is_done.load(Ordering::Relaxed) {
                assert_eq!(handlers(), before);
            }
        });
    }

    #[test]
    fn the_random_numbers_of_the_process_go_on_undisturbed() {
        let first_after = |work: &dyn Fn()| {
            // SAFETY: neither call has preconditions, and no other test uses them.
            unsafe { libc::srand(5) };
            work();
            unsafe { libc::rand() }
        };
        assert_eq!(
            first_after(&|| drop(quarters_of_a_ring(400))),
            first_after(&|| ())
        );
    }
}
