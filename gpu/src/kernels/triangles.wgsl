// Triangles of an oriented graph: the third corners of a pair are what its two rows share.

@group(0) @binding(1) var<storage, read_write> owners: array<u32>;
@group(0) @binding(2) var<storage, read_write> targets: array<u32>;
@group(0) @binding(3) var<storage, read_write> offsets: array<u32>;
// What a pair counts for at the corner opposite it.
@group(0) @binding(4) var<storage, read_write> sides: array<u32>;
@group(0) @binding(5) var<storage, read_write> counts: array<atomic<u32>>;

// A thread for each pair.
@compute @workgroup_size(WORKGROUP)
fn close(@builtin(global_invocation_id) id: vec3u) {
    let pair = arguments.first + id.x;
    if pair >= arguments.end { return; }
    let low = owners[pair];
    let middle = targets[pair];
    let ends = vec2u(offsets[low + 1], offsets[middle + 1]);
    var at = vec2u(offsets[low], offsets[middle]);
    var found = vec2u();
    while all(at < ends) {
        let highs = vec2u(targets[at.x], targets[at.y]);
        if highs.x == highs.y {
            found += vec2u(sides[at.y], sides[at.x]);
            atomicAdd(&counts[highs.x], sides[pair]);
        }
        at += vec2u(highs <= highs.yx);
    }
    if found.x > 0 {
        atomicAdd(&counts[low], found.x);
        atomicAdd(&counts[middle], found.y);
    }
}
