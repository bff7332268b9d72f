//! A finished proof, and its file: one JSON object on each line.

use std::io::{BufRead, BufWriter, Read, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::replay::{Header, Replay};
use super::state::Checker;
use super::step::Step;
use crate::base::error::{Error, Result};
use crate::base::memory::Memory;
use crate::model::{Instance, Problem, Schedule};

/// Parsing a line takes several times its length, so one line may fill only this share of the
/// memory.
const LINE_SHARE: f64 = 0.125;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct End {
    /// The number of steps.
    end: usize,
}

/// All that a bound rests on, in a form that can be checked without a solver.
#[derive(Clone)]
pub struct Certificate {
    header: Header,
    steps: Vec<Arc<Step>>,
}

impl std::fmt::Debug for Certificate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "Certificate {{ bound: {:?}, steps: {} }}",
            self.header.bound,
            self.steps.len()
        )
    }
}

impl Certificate {
    pub(super) fn new(checker: &Checker, steps: Vec<Arc<Step>>) -> Self {
        Self {
            header: Header::claiming(checker),
            steps,
        }
    }

    /// Checks every step against `instance` and returns the bound that they prove, in the
    /// instance's own objective. `None` means that they prove it infeasible.
    pub fn verify(&self, instance: &Instance) -> Result<Option<f64>> {
        self.verify_beside(instance, None)
    }

    /// The same beside a checked `schedule`, which matters only where the fewest pairings come
    /// first: the bound is then on the cost at that schedule's count.
    pub fn verify_beside(
        &self,
        instance: &Instance,
        schedule: Option<&Schedule>,
    ) -> Result<Option<f64>> {
        let problem = Problem::new(instance)?;
        let mut replay = Replay::new(&problem, &self.header)?;
        self.steps.iter().try_for_each(|step| replay.apply(step))?;
        let bound = replay.finish()?;
        Ok(bound
            .is_finite()
            .then(|| problem.user_bound(bound, schedule.map(Schedule::chosen))))
    }

    /// Checks a certificate as it reads it, so that a large tree need not fit in memory. Returns
    /// the bound that it proves for `problem`.
    pub(crate) fn verify_stream(source: impl BufRead, problem: &Problem) -> Result<f64> {
        let (mut lines, header) = Lines::open(source)?;
        let mut replay = Replay::new(problem, &header)?;
        while let Some(step) = lines.next_step()? {
            replay.apply(&step)?;
        }
        replay.finish()
    }

    /// Writes the certificate. One that was read keeps its version.
    pub fn write(&self, sink: impl Write) -> Result<()> {
        fn line(sink: &mut impl Write, value: &impl Serialize) -> std::io::Result<()> {
            serde_json::to_writer(&mut *sink, value)?;
            sink.write_all(b"\n")
        }
        let mut sink = BufWriter::new(sink);
        line(&mut sink, &self.header)?;
        self.steps
            .iter()
            .try_for_each(|step| line(&mut sink, &**step))?;
        line(
            &mut sink,
            &End {
                end: self.steps.len(),
            },
        )?;
        Ok(sink.flush()?)
    }

    /// Reads a certificate of any released version. This does not [`verify`](Self::verify) it.
    pub fn read(source: impl BufRead) -> Result<Self> {
        let (mut lines, header) = Lines::open(source)?;
        let mut steps = Vec::new();
        while let Some(step) = lines.next_step()? {
            steps.push(Arc::new(step));
        }
        Ok(Self { header, steps })
    }
}

/// Reads a certificate line by line.
struct Lines<R> {
    source: R,
    text: String,
    number: usize,
    longest: u64,
}

impl<R: BufRead> Lines<R> {
    fn open(source: R) -> Result<(Self, Header)> {
        let longest = (LINE_SHARE * Memory::available(None).bytes()) as u64;
        let mut lines = Self {
            source,
            text: String::new(),
            number: 0,
            longest,
        };
        lines.advance()?;
        let header = Header::parse(&lines.text)?;
        Ok((lines, header))
    }

    /// Moves to the next line. Returns whether there is one.
    fn advance(&mut self) -> Result<bool> {
        self.text.clear();
        let length = self
            .source
            .by_ref()
            .take(self.longest)
            .read_line(&mut self.text)?;
        self.number += usize::from(length > 0);
        if length as u64 == self.longest {
            return Err(Error::TooLarge(format!(
                "line {} is too long for the memory available",
                self.number
            )));
        }
        // Old Windows tools end a file with Ctrl-Z, and some pad it with zeros.
        self.text.truncate(
            self.text
                .trim_end_matches(|c: char| c.is_whitespace() || "\x1a\0".contains(c))
                .len(),
        );
        Ok(length > 0)
    }

    /// `None` after the last step, once the end of the file is found to be in order.
    fn next_step(&mut self) -> Result<Option<Step>> {
        if !self.advance()? {
            return Err(Error::parse(
                self.number,
                "the certificate has no end line, so it was cut short",
            ));
        }
        let Ok(End { end }) = serde_json::from_str(&self.text) else {
            let refuse = |cause| Error::parse(self.number, format!("not a whole step: {cause}"));
            return serde_json::from_str(&self.text).map(Some).map_err(refuse);
        };
        let steps = self.number - 2;
        if end != steps {
            return Err(Error::parse(
                self.number,
                format!("the end counts {end} steps, but there are {steps}"),
            ));
        }
        while self.advance()? {
            if !self.text.is_empty() {
                return Err(Error::parse(
                    self.number,
                    "there is more after the end of the certificate",
                ));
            }
        }
        Ok(None)
    }
}
