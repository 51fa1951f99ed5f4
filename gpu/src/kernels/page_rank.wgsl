// One round of PageRank. `a` is the score that every node gets, and `b` the damping factor.

@group(0) @binding(1) var<storage, read_write> links: array<Link>;
// Where each piece of a row starts among the links.
@group(0) @binding(2) var<storage, read_write> starts: array<u32>;
@group(0) @binding(3) var<storage, read_write> nodes: array<Node>;
@group(0) @binding(4) var<storage, read_write> sums: array<f32>;
@group(0) @binding(5) var<storage, read_write> scores: array<f32>;
@group(0) @binding(6) var<storage, read_write> changes: array<f32>;
// For each stretch of nodes: their change, and the score of those that nothing leaves.
@group(0) @binding(7) var<storage, read_write> totals: array<vec2f>;

struct Link { source: u32, share: f32 }
struct Node { first_piece: u32, is_stranded: u32 }

const STRETCH = 256u;

// A thread for each piece.
@compute @workgroup_size(WORKGROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
    let piece = arguments.first + id.x;
    if piece >= arguments.end { return; }
    var sum = 0.0;
    for (var at = starts[piece]; at < starts[piece + 1]; at++) {
        sum += links[at].share * scores[links[at].source];
    }
    sums[piece] = sum;
}

// A thread for each node.
@compute @workgroup_size(WORKGROUP)
fn update(@builtin(global_invocation_id) id: vec3u) {
    let node = arguments.first + id.x;
    if node >= arguments.end { return; }
    var sum = 0.0;
    for (var piece = nodes[node].first_piece; piece < nodes[node + 1].first_piece; piece++) {
        sum += sums[piece];
    }
    let score = bitcast<f32>(arguments.a) + bitcast<f32>(arguments.b) * sum;
    changes[node] = abs(score - scores[node]);
    scores[node] = score;
}

// A thread for each stretch.
@compute @workgroup_size(WORKGROUP)
fn add_up(@builtin(global_invocation_id) id: vec3u) {
    let stretch = arguments.first + id.x;
    if stretch >= arguments.end { return; }
    let end = min((stretch + 1) * STRETCH, arrayLength(&scores));
    var total = vec2f();
    for (var node = stretch * STRETCH; node < end; node++) {
        total += vec2f(changes[node], f32(nodes[node].is_stranded) * scores[node]);
    }
    totals[stretch] = total;
}
