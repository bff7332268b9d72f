//! Tests through the public API and the command, one file for each feature. They form one program
//! because each program links HiGHS anew.

mod batches;
mod browser;
mod brute_force;
mod certificates;
mod command;
mod cut_files;
mod cuts;
mod dialects;
mod exact_model;
mod exports;
mod forgeries;
mod graph_files;
mod inputs;
mod layout;
mod library;
mod limits;
mod manual;
mod misreads;
mod models;
mod numerics;
mod pricing;
mod process;
mod quadratic;
mod readers;
mod reference;
mod reports;
mod scenarios;
mod small_model;
mod solutions;
mod stored;
mod support;
mod symmetry;
mod tables;
mod trees;
mod workbooks;
