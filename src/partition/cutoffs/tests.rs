//! Probing alone, on a model whose optimum is known.

use super::probe::{Carried, probe};
use crate::base::control::Control;
use crate::base::settings::Settings;
use crate::checker::Proof;
use crate::model::{Instance, Problem};
use crate::partition::incumbent::Incumbent;
use crate::partition::root::ProvenLp;

/// Its LP has 9440.33, and its optimum is 9576.
const CREW: &[u8] = include_bytes!("../../../datasets/crew-60.txt");

/// The bound that the certificate proves after probing against `cutoff`.
fn probed(cutoff: f64) -> f64 {
    let instance = Instance::read(CREW).unwrap();
    let (problem, control) = (
        Problem::new(&instance).unwrap(),
        Control::new(&Settings::default()),
    );
    let mut lp = ProvenLp::start(Proof::new(&problem), None, &control).unwrap();
    let incumbent = &mut Incumbent::new(&problem, 1e-6, &control);
    probe(
        &mut lp,
        cutoff,
        f64::INFINITY,
        Carried::Sparse,
        incumbent,
        &control,
    )
    .unwrap();
    lp.proof
        .into_certificate()
        .verify(&instance)
        .unwrap()
        .unwrap()
}

#[test]
fn probing_proves_a_cutoff_below_the_optimum_and_none_above_it() {
    assert!(probed(9500.5) >= 9500.5);
    for cutoff in [9576.5, 9700.5] {
        assert!((9440.0..=9576.0).contains(&probed(cutoff)), "{cutoff}");
    }
}
