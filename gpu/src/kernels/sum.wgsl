// Exact sums of `a` 64-bit integers each. An integer is raised by 2^63, so that it has no sign,
// and its four 16-bit digits are summed apart, so that nothing carries.

@group(0) @binding(1) var<storage, read_write> values: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> sums: array<vec4u>;

// A thread for each sum.
@compute @workgroup_size(WORKGROUP)
fn add(@builtin(global_invocation_id) id: vec3u) {
    let part = arguments.first + id.x;
    if part >= arguments.end { return; }
    let end = min((part + 1) * arguments.a, arrayLength(&values));
    var sum = vec4u();
    for (var at = part * arguments.a; at < end; at++) {
        let low = values[at].x;
        let high = values[at].y ^ 0x80000000u;
        sum += vec4u(low & 0xffff, low >> 16, high & 0xffff, high >> 16);
    }
    sums[part] = sum;
}
