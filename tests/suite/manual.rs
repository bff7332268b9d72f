//! The commands in the README and the docs work as written.

use std::fs::File;

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::support::{Scratch, bundled};

fn copy_datasets() -> String {
    format!(
        "mkdir datasets; cp -r '{}'/*-* datasets",
        bundled("datasets")
    )
}

#[test]
fn the_planning_guide_does_what_it_says() {
    let (scratch, text) = (
        Scratch::new(),
        std::fs::read_to_string(bundled("docs/planning.md")).unwrap(),
    );
    let examples: String = text
        .split("```sh\n")
        .skip(1)
        .map(|rest| rest.split("```").next().unwrap())
        .collect();
    let ran = scratch.run(&format!("set -e; {}\n{examples}", copy_datasets()));
    let printed = ran
        .noting("infeasible: no column covers row F41_S4_S1_D2_2100")
        .text();
    assert!(printed.contains("week-pairings.csv,optimal,"), "{printed}");
    let names = |path: &str| {
        let line = format!(
            "setpart solve datasets/week-pairings.csv --uncovered-cost 0 --lock @{path} --ignore-task F36_S4_S3_D2_1655 --solution - -o results"
        );
        scratch
            .run(&line)
            .rows()
            .into_iter()
            .map(|line| line["column"].clone())
            .filter(|name| name.starts_with('P'))
            .collect::<Vec<_>>()
    };
    let (old, new) = (names("plan.xlsx"), names("new.xlsx"));
    assert!(old.contains(&"P122".into()) && !new.contains(&"P122".into()));
    assert!(
        2 * old.iter().filter(|name| new.contains(name)).count() > old.len(),
        "{old:?} and {new:?}"
    );
    assert!(
        scratch
            .read("report.html")
            .contains("<th scope=\"col\">cancelled</th>")
    );
}

#[test]
fn each_shell_example_succeeds() {
    let mut count = 0;
    let pages = std::fs::read_dir(bundled("docs"))
        .unwrap()
        .map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    // The planning guide is one script, which has a test of its own.
    let pages = pages.filter(|page| page.ends_with(".md") && page != "docs/planning.md");
    for page in pages.chain(["README.md", "datasets/README.md"].map(String::from)) {
        let scratch = Scratch::new();
        scratch.run(&copy_datasets()).text();
        let text = std::fs::read_to_string(bundled(&page)).unwrap();
        let examples = text
            .split("```sh\n")
            .skip(1)
            .flat_map(|rest| rest.split("```").next().unwrap().lines());
        // The others build or test this very program.
        for line in
            examples.filter(|line| !line.starts_with("tools/") && !line.starts_with("cargo "))
        {
            let ran = scratch.run(line);
            assert_eq!(ran.code, 0, "{page}: {line}: {}", ran.messages);
            count += 1;
        }
    }
    assert!(count > 20);
}

#[test]
fn the_slurm_script_writes_the_row_of_its_task() {
    let text = std::fs::read_to_string(bundled("docs/command-line.md")).unwrap();
    let script = text
        .split("```text\n")
        .find(|block| block.starts_with("#!"))
        .unwrap();
    let scratch = Scratch::with("job.sh", script.split("```").next().unwrap());
    let line = format!(
        "mkdir data; cp '{}'/crew-* data; SLURM_ARRAY_TASK_ID=1 bash job.sh",
        bundled("datasets")
    );
    assert_eq!(
        scratch.run(&format!("{line}; cat results/1.csv")).row()["instance"],
        "crew-60.txt"
    );
}

#[test]
#[ignore = "needs curl"]
fn the_download_script_keeps_what_it_got_and_reports_the_rest() {
    let scratch = Scratch::with("nug12.dat", "1 2 3\n");
    let mirrors = "for source in ORLIB CSPLIB MIPLIB MIPLIB2010 MIPLIB2017 COIN QAPLIB; do \
                   export ${source}_URL=file://$PWD; done;";
    scratch.write("t1722.mps.gz", "packed");
    let mut archive = ZipWriter::new(File::create(scratch.path("data.zip")).unwrap());
    for name in [
        "setpart/problems/t1",
        "setpart/README",
        "other/t1",
        "__MACOSX/setpart/problems/._t1",
    ] {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
    }
    archive.finish().unwrap();
    scratch
        .run(&format!("{mirrors} '{}' got", bundled("tools/download")))
        .assert_fails(1, "downloads failed");
    assert_eq!(
        scratch
            .run("find got -type f | sort; cat got/qaplib/*")
            .text(),
        "got/bus/t1\ngot/hard/t1722.mps.gz\ngot/qaplib/nug12.dat\n1 2 3\n"
    );
}
