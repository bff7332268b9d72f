//! A limit that the shown numbers meet is met, whatever rounding they have been through.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::{Scratch, seeds};

#[test]
fn each_source_of_noise_gives_the_optimum() {
    let scratch = Scratch::copy_of("tests/planner/rounding");
    for (model, optimum) in [
        ("h.xlsx --limits hl.csv", "3"),
        ("h.csv --limits hl.csv", "3"),
        ("x.csv --limits xl.csv", "1"),
        ("e.lp", "3"),
        ("e2.lp", "3"),
    ] {
        scratch
            .run(&format!("setpart solve {model}"))
            .assert_optimal(optimum, model);
    }
}

/// The optimum with three pairings of these `hours` for 3, or one of an hour for 10.
fn optimum(hours: &[String; 3], limit: &str) -> String {
    let [a, b, c] = hours;
    let scratch = Scratch::with(
        "pool",
        format!("pairing,cost,tasks,hours\nA,1,a,{a}\nB,1,b,{b}\nC,1,c,{c}\nD,10,a b c,0\n"),
    );
    scratch.write("limits", format!("name,sum,per,min,max\nh,hours,{limit}\n"));
    scratch.run("setpart solve pool --limits limits").row()["upper_bound"].clone()
}

#[test]
fn whole_minutes_meet_their_sum_and_not_a_minute_less() {
    let spellings: [fn(f64) -> String; 5] = [
        |hours| format!("{hours:.9}"),
        |hours| format!("{hours:.11e}"),
        |hours| format!("{hours:.14e}"),
        |hours| f64::from(hours as f32).to_string(),
        |hours| (((46_000.3 + hours / 24.0) - 46_000.3) * 24.0).to_string(),
    ];
    for seed in seeds(40) {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let minutes = [(); 3].map(|()| random.random_range(20..700));
        let hours = minutes.map(|minutes| spellings[seed as usize % 5](f64::from(minutes) / 60.0));
        let total: i32 = minutes.iter().sum();
        let clock = |minutes: i32| format!("{}:{:02}", minutes / 60, minutes % 60);
        let mean = f64::from(total) / 180.0;
        for (limit, expected) in [
            (format!(",{0},{0}", clock(total)), "3"),
            (format!(",,{}", clock(total - 1)), "10"),
            (format!("count,{mean},{mean}"), "3"),
        ] {
            assert_eq!(optimum(&hours, &limit), expected, "{hours:?} {limit}");
        }
    }
}

#[test]
fn a_limit_with_many_digits_of_its_own_takes_the_numbers_as_shown() {
    let thirds = ["1.333333333"; 3].map(String::from);
    assert_eq!(optimum(&thirds, ",,3.999999999"), "3");
    assert_eq!(
        optimum(&["1", "1", "1"].map(String::from), ",,2.9999999"),
        "10"
    );
}
