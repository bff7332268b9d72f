//! Runs the command in a scratch folder.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

pub type Row = HashMap<String, String>;

/// LP 16.5 from half of each pair, optimum 21.
pub const TRIANGLE: &str = "3 6\n11 2 1 2\n11 2 2 3\n11 2 1 3\n10 1 1\n10 1 2\n10 1 3\n";

/// A file of the repository.
pub fn bundled(name: &str) -> String {
    format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// So many seeds. `SETPART_SEEDS` multiplies their number, for a longer search.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SETPART_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column]
        .parse()
        .unwrap_or_else(|_| panic!("{column} is not a number in {row:?}"))
}

pub fn cells<'r, const N: usize>(row: &'r Row, columns: [&str; N]) -> [&'r str; N] {
    columns.map(|column| row[column].as_str())
}

pub fn rows_of(csv: &str) -> Vec<Row> {
    csv::Reader::from_reader(csv.as_bytes())
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

pub struct Ran {
    pub code: i32,
    pub output: String,
    pub messages: String,
}

impl Ran {
    #[track_caller]
    pub fn text(self) -> String {
        assert_eq!(self.code, 0, "{}", self.messages);
        self.output
    }

    #[track_caller]
    pub fn rows(self) -> Vec<Row> {
        rows_of(&self.text())
    }

    #[track_caller]
    pub fn row(self) -> Row {
        self.rows().remove(0)
    }

    /// Checks that the run on `file` has proven that `optimum`.
    #[track_caller]
    pub fn assert_optimal(self, optimum: &str, file: &str) {
        let row = self.row();
        assert_eq!(
            [&row["status"], &row["upper_bound"]],
            ["optimal", optimum],
            "{file}"
        );
    }

    /// Checks that standard error has `note`.
    #[track_caller]
    pub fn noting(self, note: &str) -> Self {
        assert!(
            self.messages.contains(note),
            "no {note:?} in: {}",
            self.messages
        );
        self
    }

    #[track_caller]
    pub fn assert_fails(self, code: i32, cause: &str) {
        assert!(
            self.code == code && self.messages.contains(cause),
            "status {}, not {code} with {cause:?}: {}",
            self.code,
            self.messages
        );
    }
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let scratch = Self::new();
        scratch.write(name, content);
        scratch
    }

    /// With the files of a `folder` of the repository.
    pub fn copy_of(folder: &str) -> Self {
        let scratch = Self::new();
        scratch
            .run(&format!("cp -r '{}'/* .", bundled(folder)))
            .text();
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Copies a file of the repository here.
    pub fn fetch(&self, name: &str) -> &Self {
        std::fs::copy(bundled(name), self.path(name.rsplit('/').next().unwrap())).unwrap();
        self
    }

    /// `line` in a shell, where `setpart` is the command under test.
    pub fn command(&self, line: &str) -> Command {
        let folder = PathBuf::from(env!("CARGO_BIN_EXE_setpart"))
            .parent()
            .unwrap()
            .to_owned();
        let mut command = Command::new("bash");
        command
            .args(["-o", "pipefail", "-c", line])
            .current_dir(self.0.path());
        command.env(
            "PATH",
            format!(
                "{}:{}",
                folder.display(),
                std::env::var("PATH").unwrap_or_default()
            ),
        );
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn feed(&self, line: &str, input: &[u8]) -> Ran {
        let mut child = self.command(line).spawn().unwrap();
        _ = child.stdin.take().unwrap().write_all(input);
        let ended = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Ran {
            code: ended.status.code().unwrap_or(-1),
            output: text(&ended.stdout),
            messages: text(&ended.stderr),
        }
    }

    pub fn run(&self, line: &str) -> Ran {
        self.feed(line, b"")
    }
}

/// Exports the instance in `content`, in a form that shows all of it.
pub fn export(content: impl AsRef<[u8]>, options: &str) -> Ran {
    Scratch::new().feed(
        &format!("setpart export - --to mps {options}"),
        content.as_ref(),
    )
}

#[track_caller]
pub fn as_mps(content: impl AsRef<[u8]>, options: &str) -> String {
    export(content, options).text()
}

#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, cause: &str) {
    Scratch::new()
        .feed("setpart bound -", content.as_ref())
        .assert_fails(1, cause);
}
