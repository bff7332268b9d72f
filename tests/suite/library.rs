//! The library's readers, writers and related problems give what the command gives.

use setpart::{
    Assignment, Error, Graph, Instance, InstanceBuilder, OutputFormat, QuadraticCertificate,
    ReadOptions, Schedule, Settings, graph, qap, solve,
};

use crate::small_model::SmallModel;
use crate::support::{Scratch, TRIANGLE, number, seeds};

fn written(instance: &Instance, format: OutputFormat) -> setpart::Result<String> {
    let mut text = Vec::new();
    instance.write(format, &mut text)?;
    Ok(String::from_utf8(text).unwrap())
}

#[test]
fn an_instance_reads_back_entry_for_entry() {
    for instance in seeds(20).map(|seed| SmallModel::constrained(seed).instance()) {
        let back =
            Instance::read(written(&instance, OutputFormat::Mps).unwrap().as_bytes()).unwrap();
        let rows = |of: &Instance| {
            (0..of.rows())
                .map(|row| of.row_range(row))
                .collect::<Vec<_>>()
        };
        assert_eq!(
            (back.costs(), back.offset(), rows(&back)),
            (instance.costs(), instance.offset(), rows(&instance))
        );
        for j in 0..instance.columns() {
            assert!(back.column(j).eq(instance.column(j)));
            assert_eq!(
                (back.column_range(j), back.is_integer(j)),
                (instance.column_range(j), instance.is_integer(j))
            );
        }
    }
}

#[test]
fn options_reach_the_reader_and_a_form_refuses_what_it_cannot_hold() {
    let mut options = ReadOptions::default();
    options.cover = true;
    options.set_encoding("windows-1250").unwrap();
    assert!(matches!(
        options.set_encoding("morse"),
        Err(Error::Invalid(_))
    ));
    let instance = Instance::read_with(
        &b"pairing,cost,tasks\nP,1,\xa3\n"[..],
        &options,
        &mut Vec::new(),
    )
    .unwrap();
    assert_eq!(
        (&*instance.row_name(0), instance.row_range(0)),
        ("Ł", 1.0..=f64::INFINITY)
    );
    assert!(matches!(
        written(&instance, OutputFormat::Orlib),
        Err(Error::Unsupported(_))
    ));
}

#[test]
fn a_builder_goes_on_from_an_instance_and_schedules_read_back() {
    let mut builder = InstanceBuilder::from(Instance::read(TRIANGLE.as_bytes()).unwrap());
    assert_eq!(builder.add_column("all", 20.0, &[0, 1, 2]).unwrap(), 6);
    let instance = builder.build();
    let schedule = solve(&instance, &Settings::default())
        .unwrap()
        .schedule
        .unwrap();
    let mut text = Vec::new();
    schedule.write(&instance, &mut text).unwrap();
    assert_eq!(text, b"column,value,cost,tasks\nall,1,20,1 2 3\n");
    assert_eq!(Schedule::read(&instance, &text[..]).unwrap(), schedule);
    assert!(matches!(
        Schedule::new(&instance, vec![(0, 1.0)]),
        Err(Error::Rejected(_))
    ));
}

#[test]
fn a_graph_in_memory_gets_the_bound_of_its_file() {
    let edges = [
        (0, 1, 2.0),
        (1, 2, 1.0),
        (2, 3, 3.0),
        (3, 4, 1.0),
        (4, 0, 1.5),
        (1, 0, 2.0),
        (2, 2, 9.0),
    ];
    let ring = Graph::new(5, edges).unwrap();
    let file = "1 2 2\n2 3 1\n3 4 3\n4 5 1\n5 1 1.5\n";
    assert_eq!(Graph::read(file.as_bytes()).unwrap(), ring);
    let outcome = graph::partition(&ring, &[2, 3], &Settings::default()).unwrap();
    let scratch = Scratch::with("ring", file);
    assert_eq!(
        number(
            &scratch
                .run("setpart graph partition ring --sizes 2,3 --certificate c")
                .row(),
            "upper_bound"
        ),
        outcome.objective
    );
    let certificate = QuadraticCertificate::read(scratch.read("c").as_bytes()).unwrap();
    assert_eq!(certificate.verify_graph(&ring).unwrap(), outcome.bound);

    let problem = Assignment::read("2\n0 1\n1 0\n0 3\n3 0\n".as_bytes()).unwrap();
    assert!(matches!(
        certificate.verify_assignment(&problem),
        Err(Error::Rejected(_))
    ));
    let of_assignment = qap(&problem, &Settings::default()).unwrap().certificate;
    assert!(matches!(
        of_assignment.verify_graph(&ring),
        Err(Error::Rejected(_))
    ));
}

#[test]
fn bad_graphs_and_matrices_are_refused_with_the_cause() {
    let refusals = [
        (Graph::new(2, [(0, 2, 1.0)]).err(), "leaves the 2 vertices"),
        (Graph::new(2, [(0, 1, f64::NAN)]).err(), "not finite"),
        (
            Graph::new(2, [(0, 1, 1.0), (1, 0, 2.0)]).err(),
            "both the weights",
        ),
        (Graph::new(0, []).err(), "no vertices"),
        (
            Assignment::new(2, &[0.0; 4], &[0.0; 3]).err(),
            "3 entries for 2 items",
        ),
        (
            Assignment::new(1, &[f64::INFINITY], &[0.0]).err(),
            "not finite",
        ),
    ];
    for (error, cause) in refusals {
        assert!(error.unwrap().to_string().contains(cause), "{cause}");
    }
}
