// One round of label propagation. Each node counts its votes in a hash table of twice its degree,
// so a thread has one vote to cast however large the node is.
//
// Labels are stored with their bits flipped: zero is then "none", and the greatest is the least.

@group(0) @binding(1) var<storage, read_write> owners: array<u32>;
@group(0) @binding(2) var<storage, read_write> targets: array<u32>;
@group(0) @binding(3) var<storage, read_write> offsets: array<u32>;
@group(0) @binding(4) var<storage, read_write> labels: array<u32>;
@group(0) @binding(5) var<storage, read_write> table: array<Count>;
// Each node's winner.
@group(0) @binding(6) var<storage, read_write> best: array<Count>;
@group(0) @binding(7) var<storage, read_write> outcome: Outcome;

struct Count { label: atomic<u32>, votes: atomic<u32> }
struct Outcome { changes: atomic<u32>, gave_up: atomic<u32> }

const PROBES_MAX = 4096u;

fn scramble(label: u32) -> u32 {
    let once = (label ^ (label >> 16)) * 0x9e3779b1u;
    let twice = (once ^ (once >> 15)) * 0x85ebca6bu;
    return twice ^ (twice >> 16);
}

// A thread for each target.
@compute @workgroup_size(WORKGROUP)
fn vote(@builtin(global_invocation_id) id: vec3u) {
    let at = arguments.first + id.x;
    if at >= arguments.end { return; }
    let node = owners[at];
    let label = ~labels[targets[at]];
    let votes = select(1u, 2u, targets[at] == node);
    let start = 2 * offsets[node];
    let size = 2 * offsets[node + 1] - start;
    var slot = scramble(label) % size;
    for (var probe = 0u; probe < PROBES_MAX; probe++) {
        let claim = atomicCompareExchangeWeak(&table[start + slot].label, 0u, label);
        if claim.exchanged || claim.old_value == label {
            atomicMax(&best[node].votes, atomicAdd(&table[start + slot].votes, votes) + votes);
            return;
        }
        // A weak exchange may fail on an empty slot, which is then tried again.
        if claim.old_value != 0 { slot = (slot + 1) % size; }
    }
    atomicStore(&outcome.gave_up, 1u);
}

// A thread for each slot, which it leaves empty.
@compute @workgroup_size(WORKGROUP)
fn elect(@builtin(global_invocation_id) id: vec3u) {
    let slot = arguments.first + id.x;
    if slot >= arguments.end { return; }
    let node = owners[slot / 2];
    let label = atomicExchange(&table[slot].label, 0u);
    if atomicExchange(&table[slot].votes, 0u) == atomicLoad(&best[node].votes) {
        atomicMax(&best[node].label, label);
    }
}

// A thread for each node.
@compute @workgroup_size(WORKGROUP)
fn adopt(@builtin(global_invocation_id) id: vec3u) {
    let node = arguments.first + id.x;
    if node >= arguments.end { return; }
    let label = ~atomicExchange(&best[node].label, 0u);
    if atomicExchange(&best[node].votes, 0u) > 0 && label != labels[node] {
        labels[node] = label;
        atomicAdd(&outcome.changes, 1u);
    }
}
