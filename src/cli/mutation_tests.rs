//! Every reader, on seeded mutations of a good file, must end in a value or an error.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::record::{read_records, read_trace};
use super::report::{ReportFormat, Summary, read_optima};
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::base::random::seeded;
use crate::base::settings::Settings;
use crate::checker::{Certificate, QuadraticCertificate};
use crate::io::options::ReadOptions;
use crate::io::timetable::Places;
use crate::io::{columns, qaplib, text};
use crate::model::{Graph, Instance, Problem, Qubo};
use crate::partition::bound;
use crate::timetable::{CrewProblem, Rules, Timetable};

const PIECES: [&str; 33] = [
    "[",
    "]",
    "(",
    ")",
    "{",
    "$",
    "->",
    "→",
    "..",
    "",
    " ",
    "\n",
    "\"",
    ",",
    ";",
    "\t",
    "-",
    "0",
    "1",
    "7",
    "1e308",
    "nan",
    "-inf",
    "99999999999999999999",
    "4294967296",
    "é",
    "\u{feff}",
    "=",
    ":",
    "'",
    ".",
    "\r",
    "\0",
];
const ORLIB: &str = "3 6\n11 2 1 2\n11 2 2 3\n11 2 1 3\n10 1 1\n10 1 2\n10 1 3\n";

/// Calls `read` on mutations of `sample`, of which some must pass and some fail.
fn mutate<T>(sample: &str, read: impl Fn(&[u8]) -> Result<T>) {
    assert!(
        read(sample.as_bytes()).is_ok(),
        "the sample itself is refused: {sample}"
    );
    let (mut random, mut passed) = (seeded(sample.len() as u64), 0);
    const TRIES: usize = 1000;
    for _ in 0..TRIES {
        let mut bytes = sample.as_bytes().to_vec();
        for _ in 0..random.random_range(1..=3) {
            let start = random.random_range(0..=bytes.len());
            let end = (start + random.random_range(0..4)).min(bytes.len());
            let piece = match random.random_range(0..10) {
                0 => vec![random.random()],
                1 => bytes[start..(start + 30).min(bytes.len())].to_vec(),
                _ => PIECES.choose(&mut random).unwrap().as_bytes().to_vec(),
            };
            bytes.splice(
                start..if random.random_bool(0.05) {
                    bytes.len()
                } else {
                    end
                },
                piece,
            );
        }
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| read(&bytes).is_ok()));
        passed += usize::from(
            outcome.unwrap_or_else(|_| panic!("a panic on {:?}", String::from_utf8_lossy(&bytes))),
        );
    }
    assert!(passed > 0 && passed < TRIES, "{passed} mutations passed");
}

fn decoded(bytes: &[u8]) -> Result<String> {
    text::read(bytes, &ReadOptions::default(), &mut Vec::new())
}

fn small_machine() -> ReadOptions {
    ReadOptions {
        memory_limit: Some(1 << 30),
        ..ReadOptions::default()
    }
}

fn triangle() -> Instance {
    Instance::read(ORLIB.as_bytes()).unwrap()
}

#[test]
fn timetables() {
    let zones = "place,base,sign_on,zone\nX,yes,0:10,Europe/Oslo\nY,no,,-05:00\n";
    let places = |bytes: &[u8]| Places::read(bytes, &small_machine(), &mut Vec::new());
    mutate(zones, places);
    let (zoned, rules) = (
        places(zones.as_bytes()).unwrap(),
        Rules::read(Rules::BUS_EXAMPLE.as_bytes()).unwrap(),
    );
    for (sample, places) in [
        (
            "leg,departure,arrival\nA,11:40 PM,0:20\nB,0:30,1:00\n",
            &Places::default(),
        ),
        (
            "Date,Flight,From,To,STD,STA\n31-Dec,7,X,Y,23:30,0:20+1\n01-Jan,7,Y,X,6:00,7:00\n",
            &Places::default(),
        ),
        (
            "leg,from,to,dep,arr\nA,X,Y,31.12.2026 18:00,13:30\nB,Y,X,1.1.2027 8:00,15:00\n",
            &zoned,
        ),
    ] {
        mutate(sample, |bytes| {
            let problem = CrewProblem::new(
                &Timetable::read_with_places(bytes, places, &small_machine(), &mut Vec::new())?,
                rules.clone(),
            )?;
            let schedule = format!("tasks\n{}", problem.legs().join(";"));
            let sheets = |(instance, schedule)| {
                problem
                    .roster(&instance, &schedule)?
                    .write_run_events(std::io::sink())
            };
            Ok(problem
                .read_schedule(schedule.as_bytes(), &small_machine())
                .and_then(sheets))
        });
    }
}

#[test]
fn instances() {
    let samples = [
        ORLIB,
        "2 2 1\n1 1 0\n1 2 0 1\n",
        "pairing,cost,tasks\nP1,\"1,410.5\",A B\nP2,395,B\nP3,2,A\n",
        "Plan\nduty;cost;task\nP1;4,5;A\nP1;4,5;B\nP2;3;B\n",
        "NAME\nROWS\n N c\n E a\n L b\nCOLUMNS\n M 'MARKER' 'INTORG'\n x c 1 a 1\n y a 1 b 2\n M 'MARKER' 'INTEND'\n s b -1\nRHS\n r a 1 c 2\nRANGES\n r b 3\nBOUNDS\n UP b s 4\n BV b x\nENDATA\n",
        "max\n o: 3 x + y - s + 1\nst\n a: x + y = 1\n -2 <= 2.5e0 x - s <= 2\nbounds\n 0 <= s <= 4\nbin\n x y\nend\n",
    ];
    let settings = Settings {
        threads: Some(1),
        iteration_limit: Some(20),
        ..Settings::default()
    };
    for sample in samples {
        mutate(sample, |bytes| {
            let outcome = bound(
                &Instance::read_with(bytes, &ReadOptions::default(), &mut Vec::new())?,
                &settings,
            );
            assert!(!matches!(outcome, Err(Error::Solver(_))), "{outcome:?}");
            outcome
        });
    }
}

#[test]
fn instances_as_other_tools_write_them() {
    let samples = [
        "3 5\n5 8 3 4 6\n2 1 3\n3 1 2 5\n2 2 4\n",
        ",cost,legs,flights\n0,5,2,\"['A', 'B']\"\n1,3,1,array([1.])\n2,4,1,\"[('a', 'b')]\"\n",
        "duty,pay,trips\nP1,5:30,LH 1->LH 2\nP2,1 days 02:00:00,LH 2\n",
        "pairing,cost,date,legs\nP1,5,2.6.2025,\"[[a, b], [c]]\"\nP2,6,03JUN25,\"[[a]]\"\n",
        "duty,pay,trips\nP1,5,LH 1 LH 2\nP2,6,A-B\n",
        "pairing,cost,F1,F2,base\nP1,5,1,0,a\nP2,3,1,1,b\n",
        "pairing,hotel_cost,cost,leg1,leg2,leg3\nP1,0,5,4,0,0\nP2,1,3,4,2.0,0\n",
        "id,name,cost,leg,flight,on\n1,a,5,1,A,1\n1,a,5,2,B,0\n2,b,3,1,A,0\n2,b,3,2,B,1\n",
        "NAME\nOBJSENSE\n MAX\nROWS\n N c\n E a $ leg\nUSERCUTS\n L u\nCOLUMNS\n x c 1\n              a 1 u 1\nRHS\n r a 1\nBOUNDS\n BV b x\nENDATA\nremark\n",
        "min\n 3 x[A-B] + 7 + 2 8 + o-t\nst\n 1: x[A-B] + 7 + 8 = 1\n 1: 2 7 - o-t <= 1\nuser cuts\n 7 <= 1\nbounds\n 0 <= 8 <= 1\nbin\n x[A-B] 7 8\nend\n",
    ];
    for sample in samples {
        mutate(sample, |bytes| {
            Problem::new(&Instance::read(bytes)?).map(drop)
        });
    }
}

#[test]
fn graphs_and_assignments() {
    let memory = Memory::available(Some(1 << 30));
    mutate("2\n0 1\n1 0\n\n0 3\n3 0\n", |bytes| {
        qaplib::read(&decoded(bytes)?, memory)
    });
    let graphs = [
        "3 2 1\n2 5\n1 5 3 2\n2 2\n",
        "p edge 3 2\ne 1 2\ne 2 3\n",
        "%%MatrixMarket matrix coordinate real general\n3 3 2\n2 1 5\n3 2 2\n",
        "a b 5\nb c 2\n",
        "4 4\n0 1\n1 2\n2 3\n0 3\n",
        "one two\n(0, 1) \"a b\" {'weight': 2}\n1 2 {}\n",
        "Source,Target,Type,Weight\na,b,Directed,2\nb,c,Directed,1\n",
        ";a;b\na;0;1\nb;1;0\n",
        "#\n# GMT now\n1 2 3\n2\n",
        "p edge 2 1\nn 1 4\ne 1 2\n",
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 1\n2 1 -1\n2 2 1\n",
        "2\n1\n2\n1 0\n0 1 1 1 1\n0 1 1 2 1\n0 1 2 2 1\n1 1 1 1 1\n1 1 2 2 1\n2 1 1 2 0.5\n",
    ];
    graphs.into_iter().for_each(|sample| {
        mutate(sample, |bytes| {
            Graph::read_with(bytes, &small_machine(), &mut Vec::new())
        })
    });
}

#[test]
fn qubos_and_their_certificates() {
    let samples = [
        "3 4\n1 1 -3\n1 2 3\n1 3 2\n2 3 2\n",
        "2\n1 2\n3 4\n",
        "p qubo 0 2 1 1\n0 0 -3\n0 1 6\n",
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 3\n",
    ];
    for sample in samples {
        mutate(sample, |bytes| {
            Qubo::read_with(bytes, &small_machine(), &mut Vec::new())
        });
    }
    let problem = Qubo::read(samples[0].as_bytes()).unwrap();
    let certificate = r#"{"format":"setpart-quadratic-certificate","version":2,"problem":{"qubo":{"maximize":false}},"bound":-99,
        "cases":[{"split":[0,1]},{"dual":{"inequalities":[{"spins":[1,-2,3],"weight":0.5}],"diagonal":[9,9,9]}},
        {"dual":{"lifting":{"pairs":[[0,0],[0,1]],"bonds":[[0,1,1]]},"inequalities":[],"diagonal":[2,2]}}]}"#;
    mutate(certificate, |bytes| {
        assert!(QuadraticCertificate::read(bytes)?.verify_qubo(&problem)? <= -3.0);
        Ok(())
    });
}

#[test]
fn blocks_schedules_and_certificates() {
    let instance = triangle();
    mutate("column,block\n1,1\n2,1\n3,2\n", |bytes| {
        columns::read_blocks(&decoded(bytes)?, &instance)
    });
    mutate("column,value\n1,1\n6,1\n", |bytes| {
        crate::io::schedule::Listing::read(&decoded(bytes)?, &instance)?.require_known(&instance)
    });
    let mut written = Vec::new();
    bound(&instance, &Settings::default())
        .unwrap()
        .certificate
        .write(&mut written)
        .unwrap();
    mutate(&String::from_utf8(written).unwrap(), |bytes| {
        let proven = Certificate::read(bytes)?.verify(&instance)?;
        assert!(proven.is_some_and(|bound| bound <= 21.0));
        Ok(())
    });
}

#[test]
fn results_traces_and_optima() {
    let rendered = |summary: Summary| {
        ReportFormat::Html.page(&summary) + &ReportFormat::Markdown.page(&summary)
    };
    mutate(
        "instance,rows,columns,nonzeros,relaxation,status,lp_bound,bound,upper_bound,seconds\na,1,2,3,sdp,converged,1.5,2,3,0.1\n",
        |bytes| {
            Ok(rendered(Summary::new(
                "",
                read_records(&decoded(bytes)?)?.unwrap_or_default(),
                Vec::new(),
                &[],
            )))
        },
    );
    mutate(
        "instance,relaxation,seconds,stage,bound,upper_bound\na,sdp,0.1,lp,1.5,\na,sdp,0.2,end,2,3\n",
        |bytes| {
            Ok(rendered(Summary::new(
                "",
                Vec::new(),
                read_trace(&decoded(bytes)?)?.unwrap_or_default(),
                &[],
            )))
        },
    );
    mutate("file,optimum\na,3\n", |bytes| read_optima(&decoded(bytes)?));
}
