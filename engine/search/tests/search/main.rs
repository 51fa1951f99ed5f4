mod support;
mod text;
mod vector;
