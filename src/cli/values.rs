//! The names that the command line gives to the library's choices of format.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::conic::SdpaForm;

use crate::io::number::Decimal;
use crate::io::options::{FirstLine, GraphFormat, InputFormat};

fn named(name: &'static str, help: &'static str) -> Option<PossibleValue> {
    Some(PossibleValue::new(name).help(help))
}

impl ValueEnum for InputFormat {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Self::Orlib,
            Self::Csplib,
            Self::Scp,
            Self::Mps,
            Self::Lp,
            Self::Csv,
            Self::CsvWide,
            Self::CsvLong,
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Orlib => named(
                "orlib",
                "OR-Library, or CSPLib if the header has three numbers",
            ),
            Self::Csplib => named("csplib", "CSPLib: a third header number, and rows from 0"),
            Self::Scp => named(
                "scp",
                "OR-Library's covering form: all costs, then the columns of each row",
            ),
            Self::Mps => named("mps", "MPS, free or fixed"),
            Self::Lp => named("lp", "CPLEX LP"),
            Self::Csv => named("csv", "Pairings in either CSV form"),
            Self::CsvWide => named("csv-wide", "CSV with one line for each pairing"),
            Self::CsvLong => named(
                "csv-long",
                "CSV with one line for each task of each pairing",
            ),
        }
    }
}

impl ValueEnum for GraphFormat {
    fn value_variants<'a>() -> &'a [Self] {
        &[
            Self::Metis,
            Self::Dimacs,
            Self::MatrixMarket,
            Self::Edges,
            Self::Adjacency,
            Self::Sdpa,
        ]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Metis => named("metis", "A header, then the neighbours of each vertex"),
            Self::Dimacs => named("dimacs", "`p edge N M`, then `e U V` lines"),
            Self::MatrixMarket => named(
                "matrix-market",
                "A square matrix in coordinate form; its entries are the weights",
            ),
            Self::Edges => named("edges", "One edge on each line, with an optional weight"),
            Self::Sdpa => named("sdpa", "A max-cut or theta problem as SDPLIB has them"),
            Self::Adjacency => named(
                "adjacency",
                "A vertex and its neighbours on each line, as NetworkX writes them",
            ),
        }
    }
}

impl ValueEnum for FirstLine {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Header, Self::Counts, Self::Edge]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Header => named("header", "The names of the columns"),
            Self::Counts => named("counts", "The number of vertices, of edges, or both"),
            Self::Edge => named("edge", "The first edge"),
        }
    }
}

impl ValueEnum for SdpaForm {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Conflicts, Self::Face, Self::Pairs]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        match self {
            Self::Conflicts => named(
                "conflicts",
                "An equation for each conflict, on the whole matrix; the optimum is minus the value",
            ),
            Self::Face => named(
                "face",
                "The same on the face, in Wolfe's basis; the optimum is minus the value",
            ),
            Self::Pairs => named(
                "pairs",
                "A variable for each column and each compatible pair; the optimum is the value",
            ),
        }
    }
}

impl ValueEnum for Decimal {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Point, Self::Comma]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }))
    }
}
