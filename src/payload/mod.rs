//! Between the payload's bit stream and the numbers that methods code.

#![forbid(unsafe_code)]

mod rows;

pub(crate) use rows::BitRows;
