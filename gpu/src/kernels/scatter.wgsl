// The dot products of a matrix's `a` columns, in strips of `b` rows.

@group(0) @binding(1) var<storage, read_write> values: array<f32>;
@group(0) @binding(2) var<storage, read_write> sums: array<f32>;

// A thread for each strip and pair of columns.
@compute @workgroup_size(WORKGROUP)
fn multiply(@builtin(global_invocation_id) id: vec3u) {
    let cell = arguments.first + id.x;
    if cell >= arguments.end { return; }
    let width = arguments.a;
    let columns = vec2u(cell / width, cell) % width;
    let start = cell / (width * width) * arguments.b * width;
    let end = min(start + arguments.b * width, arrayLength(&values));
    var sum = 0.0;
    for (var row = start; row < end; row += width) {
        sum += values[row + columns.x] * values[row + columns.y];
    }
    sums[cell] = sum;
}
