// A query against vectors that lie end to end.

@group(0) @binding(1) var<storage, read_write> query: array<f32>;
@group(0) @binding(2) var<storage, read_write> vectors: array<f32>;
// The dot product, the squared length and the squared distance.
@group(0) @binding(3) var<storage, read_write> sums: array<array<f32, 3>>;

// A thread for each vector.
@compute @workgroup_size(WORKGROUP)
fn compare(@builtin(global_invocation_id) id: vec3u) {
    let vector = arguments.first + id.x;
    if vector >= arguments.end { return; }
    let width = arrayLength(&query);
    var sum = vec3f();
    for (var at = 0u; at < width; at++) {
        let value = vectors[vector * width + at];
        let gap = value - query[at];
        sum += vec3f(value * query[at], value * value, gap * gap);
    }
    sums[vector] = array(sum.x, sum.y, sum.z);
}
