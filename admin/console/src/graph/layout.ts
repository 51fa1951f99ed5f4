/** Places nodes by simulated forces, a slice of time at once. The same graph gets the same picture. */

import type { Position } from "cytoscape";
import { forceCollide, forceLink, forceManyBody, forceSimulation, forceX, forceY } from "d3-force";

import { pacer } from "../api/pace";

const TICKS = 300;
const STARTS = 12;
/** Nodes and links together. */
const SMALL_MAX = 100;

type Body = Position & { id: string };
type Link = { source: string; target: string };

export interface Problem {
  /** The nodes that stay where they are. */
  fixed: Body[];
  /** Those to place, around `origin`. */
  free: string[];
  links: Link[];
  origin: Position;
  /** The width of the canvas over its height. */
  aspect: number;
}

type Places = Map<string, Position>;

/** Forces can settle in a tangle, so a small graph gets several starts and keeps the best. */
export async function arrange(problem: Problem, isWanted: () => boolean): Promise<Places> {
  const isSmall = problem.free.length + problem.fixed.length + problem.links.length <= SMALL_MAX;
  let best = await settle(problem, 0, isWanted);
  for (let start = 1; isSmall && start < STARTS && crossings(problem.links, best); start++) {
    const next = await settle(problem, start, isWanted);
    if (crossings(problem.links, next) < crossings(problem.links, best)) best = next;
  }
  return best;
}

function crossings(links: Link[], places: Places): number {
  type Line = [Position, Position];
  const lines = links.map((it) => [places.get(it.source), places.get(it.target)] as Line);
  const side = ([a, b]: Line, c: Position) => (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
  const parts = (line: Line, [a, b]: Line) => side(line, a) * side(line, b) < 0;
  return lines.flatMap((a) => lines.filter((b) => parts(a, b) && parts(b, a))).length / 2;
}

async function settle(problem: Problem, start: number, isWanted: () => boolean): Promise<Places> {
  const { fixed, free, links, origin, aspect } = problem;
  const bodies = free.map((id, at) => {
    // They start on a spiral, which each start winds differently.
    const [radius, angle] = [30 * Math.sqrt(at + 1), (2.4 + start) * (at + 1)];
    return { id, x: origin.x + radius * Math.cos(angle), y: origin.y + radius * Math.sin(angle) };
  });
  const pinned = fixed.map((it) => ({ ...it, fx: it.x, fy: it.y }));
  // The pull to the middle is weaker along the canvas's longer side, so that the picture fills it.
  const stretch = Math.min(Math.max(aspect || 1, 0.6), 2);
  const springs = forceLink<Body, Link>(structuredClone(links)).id((it) => it.id);
  const simulation = forceSimulation<Body>([...pinned, ...bodies])
    .force("link", springs.distance(100))
    .force("charge", forceManyBody().strength(-640))
    .force("collide", forceCollide(38))
    .force("x", forceX(origin.x).strength(0.05 / stretch))
    .force("y", forceY(origin.y).strength(0.06 * stretch))
    .stop();
  const pause = pacer();
  for (let tick = 0; tick < TICKS && free.length && isWanted(); tick++) {
    simulation.tick();
    await pause();
  }
  return new Map([...fixed, ...bodies].map(({ id, x, y }) => [id, { x, y }]));
}
