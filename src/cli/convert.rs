//! The commands that write an instance or a view of one: `export`, `generate` and `decompose`.

use std::borrow::Cow;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::args::{DecomposeArgs, ExportArgs, Generator, GeneratorArgs, Target};
use super::console::Console;
use super::failure::{Context, Exit, Failure};
use super::input::{load_instance, short_name};
use super::output::{check_outputs, deliver, deliver_table};
use super::report::plot;
use crate::base::error::{Error, Result};
use crate::base::settings::Settings;
use crate::conic::sdpa;
use crate::io::columns;
use crate::io::instance::OutputFormat;
use crate::io::options::ReadOptions;
use crate::model::Instance;
use crate::partition::{bound, first_blocks, first_model, for_other_solvers};

fn write_instance(instance: &Instance, target: Target, sink: &mut dyn Write) -> Result<()> {
    match target {
        Target::Orlib => instance.write(OutputFormat::Orlib, sink),
        Target::Csv => instance.write(OutputFormat::Csv, sink),
        Target::Mps => instance.write(OutputFormat::Mps, sink),
        Target::Sdpa => Err(Error::Unsupported(
            "sdpa holds a relaxation, not an instance; use `export --to sdpa`".into(),
        )),
    }
}

fn deliver_instance(
    instance: &Instance,
    target: Target,
    path: Option<&Path>,
    console: &Console,
) -> Result<(), Failure> {
    let write = |sink: &mut dyn Write| write_instance(instance, target, sink);
    if target == Target::Csv {
        deliver_table(path, console, write)
    } else {
        deliver(path, console, write)
    }
}

pub(super) fn export(args: &ExportArgs, console: &Console) -> Result<Exit, Failure> {
    let mut inputs = args.scenario.inputs();
    let others = [&args.file]
        .into_iter()
        .chain(&args.lift.blocks)
        .chain(&args.scenario.start);
    inputs.extend(others.map(PathBuf::as_path).chain(args.timetable.inputs()));
    check_outputs(args.output.as_deref(), &inputs)?;
    let engine = args.engine.settings_from_now(args.relaxation);
    let (target, options) = (
        args.to.unwrap_or(Target::Mps),
        args.input.options(args.engine.memory_limit),
    );
    let (mut instance, start) = match &args.timetable.rules {
        Some(rules) => (
            pool_of_timetable(args, rules, &engine, &options, console)?,
            None,
        ),
        None => args.scenario.load(&args.file, &options, console)?,
    };
    let has_penalties = instance.has_penalties();
    if let Cow::Owned(model) = for_other_solvers(&instance, &engine).about(&args.file)? {
        let weight = model.count_weight().map_or(0.0, |fewest| fewest.weight);
        let penalties = if has_penalties {
            "; penalties cost nothing here, but are held to their least sum"
        } else {
            ""
        };
        console.note(
            &args.file,
            &format!(
                "each pairing costs {weight} more here, which puts the fewest first{penalties}"
            ),
        );
        instance = model;
    }
    let mut settings = args
        .lift
        .applied_to(engine, args.lift.read_blocks(&instance, &options)?);
    // What the target cannot hold is the input's fault, and shows before anything is written.
    // So a sink without room is enough to find out.
    if target != Target::Sdpa {
        match write_instance(&instance, target, &mut [0; 0].as_mut_slice()) {
            Err(Error::Io(_)) => {}
            checked => checked.about(&args.file)?,
        }
    }
    if args.reduced {
        (settings.start, settings.repair) = (
            start,
            args.scenario.repairs() || instance.count_weight().is_some(),
        );
        settings.cancel = console.cancellable();
        let outcome = bound(&instance, &settings).about(&args.file)?;
        let is_kept = |j: usize| !outcome.columns.useless[j];
        settings.blocks = settings.blocks.map(|blocks| {
            (0..blocks.len())
                .filter(|&j| is_kept(j))
                .map(|j| blocks[j])
                .collect()
        });
        let before = instance.columns();
        instance = instance.with_columns(is_kept).about(&args.file)?;
        console.say(&format!(
            "{}: {}; kept {} of {before} columns",
            args.file.display(),
            outcome.status,
            instance.columns()
        ));
    }
    if target == Target::Sdpa {
        let model = first_model(&instance, &settings).about(&args.file)?;
        deliver(args.output.as_deref(), console, |sink| {
            sdpa::write(&model, args.form, sink)
        })?;
    } else {
        deliver_instance(&instance, target, args.output.as_deref(), console)?;
    }
    Ok(Exit::Done)
}

fn pool_of_timetable(
    args: &ExportArgs,
    rules: &Path,
    engine: &Settings,
    options: &ReadOptions,
    console: &Console,
) -> Result<Instance, Failure> {
    let problem = args
        .timetable
        .load([&args.file, rules], &args.scenario, options, console)?;
    let (settings, mut notes) = (
        Settings {
            repair: args.scenario.repairs(),
            cancel: console.cancellable(),
            ..engine.clone()
        },
        Vec::new(),
    );
    let pool = problem.pool(args.reduced, &settings, &mut notes);
    notes.iter().for_each(|note| console.note(&args.file, note));
    pool.about(&args.file)
}

pub(super) fn generate(generator: &Generator, console: &Console) -> Result<Exit, Failure> {
    let wrong_call = |cause: Error| Failure::Usage(cause.to_string());
    let hand_over = |instance: &Instance, common: &GeneratorArgs| {
        deliver_instance(instance, common.to, common.output.as_deref(), console)
    };
    match generator {
        Generator::Crew { common, .. } | Generator::Blocks { common, .. }
            if common.to == Target::Sdpa =>
        {
            Err(Failure::Usage(
                "an instance can be written as orlib, csv or mps".into(),
            ))
        }
        Generator::Crew { crew, common } => {
            hand_over(&crew.generate(common.seed).map_err(wrong_call)?, common)
        }
        Generator::Blocks {
            planted,
            blocks_output,
            common,
        } => {
            check_outputs(
                common
                    .output
                    .iter()
                    .chain(blocks_output)
                    .map(PathBuf::as_path),
                &[],
            )?;
            let (instance, block_of) = planted.generate(common.seed).map_err(wrong_call)?;
            let blocks = blocks_output.as_deref().map_or(Ok(()), |path| {
                deliver_table(Some(path), console, |sink| {
                    columns::write_blocks(&instance, &block_of, sink)
                })
            });
            blocks.and(hand_over(&instance, common))
        }
        Generator::Harper(harper) => {
            deliver(harper.output.as_deref(), console, |sink| harper.write(sink))
        }
    }
    .map(|()| Exit::Done)
}

pub(super) fn decompose(args: &DecomposeArgs, console: &Console) -> Result<Exit, Failure> {
    let inputs: Vec<&Path> = [&args.file]
        .into_iter()
        .chain(&args.lift.blocks)
        .map(PathBuf::as_path)
        .collect();
    check_outputs(
        args.output.iter().chain(&args.plot).map(PathBuf::as_path),
        &inputs,
    )?;
    let extension = args
        .plot
        .as_deref()
        .and_then(Path::extension)
        .map(|extension| extension.to_ascii_lowercase());
    if extension
        .as_ref()
        .is_some_and(|extension| extension != "svg" && extension != "png")
    {
        return Err(Failure::Usage("--plot draws .svg and .png files".into()));
    }
    let engine = args.engine.settings_from_now(args.relaxation);
    let options = args.input.options(args.engine.memory_limit);
    let instance = load_instance(&args.file, &options, console)?;
    let settings = args
        .lift
        .applied_to(engine, args.lift.read_blocks(&instance, &options)?);
    let (blocks, is_live) = first_blocks(&instance, &settings).about(&args.file)?;
    let drawn = args.plot.as_deref().map_or(Ok(()), |path| {
        let picture = plot::draw(&instance, &short_name(&args.file), &blocks, &is_live);
        let is_png = extension.is_some_and(|extension| extension == "png");
        deliver(Some(path), console, |sink| {
            if is_png {
                picture.write_png(sink)
            } else {
                picture.write_svg(sink)
            }
        })
    });
    let block_of = columns::block_numbers(instance.columns(), &blocks);
    let written = deliver_table(args.output.as_deref(), console, |sink| {
        columns::write_blocks(&instance, &block_of, sink)
    });
    drawn.and(written).map(|()| Exit::Done)
}
