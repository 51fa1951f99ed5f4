// One level of a merge sort of positions by their 64-bit keys, from runs of length `a`. An item's
// new place is its place in its own run plus the number in the other run that come before it.

@group(0) @binding(1) var<storage, read_write> keys: array<vec2u>;
@group(0) @binding(2) var<storage, read_write> order: array<u32>;
@group(0) @binding(3) var<storage, read_write> merged: array<u32>;

fn precedes(a: u32, b: u32) -> bool {
    if keys[a].y != keys[b].y { return keys[a].y < keys[b].y; }
    if keys[a].x != keys[b].x { return keys[a].x < keys[b].x; }
    return a < b;
}

// A thread for each item.
@compute @workgroup_size(WORKGROUP)
fn merge(@builtin(global_invocation_id) id: vec3u) {
    let at = arguments.first + id.x;
    if at >= arguments.end { return; }
    let run = arguments.a;
    let own = at - at % run;
    let other = own ^ run;
    var low = other;
    var high = min(other + run, arrayLength(&order));
    while low < high {
        let middle = (low + high) / 2;
        if precedes(order[middle], order[at]) { low = middle + 1; } else { high = middle; }
    }
    merged[min(own, other) + (at - own) + (low - other)] = order[at];
}
