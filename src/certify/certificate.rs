//! A finished proof, and its file: one JSON object on each line.

use std::io::{BufRead, BufWriter, Write};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Checker, Step};
use crate::error::{Error, Result};
use crate::instance::Instance;
use crate::problem::{Problem, sign};

const FORMAT: &str = "setpart-certificate";
const VERSION: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Header {
    format: String,
    version: u32,
    instance_sha256: String,
    /// In the user's objective; `None` claims that the instance is infeasible.
    #[serde(deserialize_with = "Option::deserialize")]
    bound: Option<f64>,
}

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
        write!(formatter, "Certificate {{ bound: {:?}, steps: {} }}", self.header.bound, self.steps.len())
    }
}

impl Certificate {
    pub(super) fn new(checker: &Checker, steps: Vec<Arc<Step>>) -> Self {
        let header = Header {
            format: FORMAT.into(),
            version: VERSION,
            instance_sha256: fingerprint(checker.problem.instance),
            bound: checker.bound().is_finite().then(|| checker.problem.user_bound(checker.bound())),
        };
        Self { header, steps }
    }

    /// Checks every step against `instance` and returns the bound that they prove, in the
    /// instance's own objective. `None` means that they prove it infeasible.
    pub fn verify(&self, instance: &Instance) -> Result<Option<f64>> {
        let problem = Problem::new(instance)?;
        let bound = self.replay(&problem)?;
        Ok(bound.is_finite().then(|| problem.user_bound(bound)))
    }

    /// The bound that the steps prove for `problem`, if it is as strong as the one claimed.
    pub(crate) fn replay(&self, problem: &Problem) -> Result<f64> {
        if self.header.instance_sha256 != fingerprint(problem.instance) {
            return Err(Error::Rejected("the certificate is for another instance: its hash differs".into()));
        }
        let mut checker = Checker::new(problem);
        for (index, step) in self.steps.iter().enumerate() {
            checker.apply(step).map_err(|cause| Error::Rejected(format!("line {}: {cause}", index + 2)))?;
        }
        let (proven, sign) = (problem.user_bound(checker.bound()), sign(problem.instance.sense));
        let claimed = self.header.bound.unwrap_or(sign * f64::INFINITY);
        if sign * proven >= sign * claimed {
            return Ok(checker.bound());
        }
        let claim = self.header.bound.map_or("infeasibility".into(), |bound| format!("the bound {bound}"));
        Err(Error::Rejected(format!("the certificate claims {claim}, but its steps prove only {proven}")))
    }

    /// Writes the certificate in the current version of the format.
    pub fn write(&self, sink: impl Write) -> Result<()> {
        fn line(sink: &mut impl Write, value: &impl Serialize) -> std::io::Result<()> {
            serde_json::to_writer(&mut *sink, value)?;
            sink.write_all(b"\n")
        }
        let mut sink = BufWriter::new(sink);
        line(&mut sink, &self.header)?;
        self.steps.iter().try_for_each(|step| line(&mut sink, &**step))?;
        line(&mut sink, &End { end: self.steps.len() })?;
        Ok(sink.flush()?)
    }

    /// Reads a certificate of any released version. This does not [`verify`](Self::verify) it.
    pub fn read(source: impl BufRead) -> Result<Self> {
        let mut lines = source.lines();
        let first = lines.next().transpose()?.unwrap_or_default();
        let header = serde_json::from_str::<Header>(&first).ok().filter(|header| header.format == FORMAT);
        let header = header.ok_or(Error::parse(1, "this is not the header of a setpart certificate"))?;
        if header.version != VERSION {
            let cause =
                format!("the certificate has version {}, but this release reads version {VERSION}", header.version);
            return Err(Error::parse(1, cause));
        }
        let mut steps = Vec::new();
        while let Some(text) = lines.next().transpose()? {
            let line = steps.len() + 2;
            let Ok(End { end }) = serde_json::from_str(&text) else {
                let step = serde_json::from_str(&text)
                    .map_err(|cause| Error::parse(line, format!("not a whole step: {cause}")))?;
                steps.push(Arc::new(step));
                continue;
            };
            if end != steps.len() {
                return Err(Error::parse(line, format!("the end counts {end} steps, but there are {}", steps.len())));
            }
            if lines.any(|rest| !rest.is_ok_and(|text| text.trim().is_empty())) {
                return Err(Error::parse(line + 1, "there is more after the end of the certificate"));
            }
            return Ok(Self { header, steps });
        }
        Err(Error::parse(steps.len() + 1, "the certificate has no end line, so it was cut short"))
    }
}

/// A hash of the numbers of the model. Names and the file's form do not enter it.
fn fingerprint(instance: &Instance) -> String {
    let mut hash = Sha256::new();
    let mut bytes = Vec::new();
    let mut feed = |numbers: &mut dyn Iterator<Item = f64>| {
        bytes.clear();
        numbers.for_each(|number| bytes.extend((number + 0.0).to_le_bytes()));
        hash.update(&bytes);
    };
    feed(&mut [instance.rows() as f64, instance.columns() as f64, sign(instance.sense), instance.offset].into_iter());
    feed(&mut instance.row_ranges.iter().flat_map(|range| [range.lower, range.upper]));
    for (j, range) in instance.column_ranges.iter().enumerate() {
        let count = instance.column(j).count() as f64;
        let head = [instance.costs[j], range.lower, range.upper, f64::from(instance.integer[j]), count];
        feed(&mut head.into_iter().chain(instance.column(j).flat_map(|(row, value)| [row as f64, value])));
    }
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
