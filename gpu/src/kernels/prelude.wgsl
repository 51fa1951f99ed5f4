// Comes before every kernel. A dispatch runs the threads from `first` up to `end`.

struct Arguments { first: u32, end: u32, a: u32, b: u32 }

@group(0) @binding(0) var<uniform> arguments: Arguments;

const WORKGROUP = 64u;
