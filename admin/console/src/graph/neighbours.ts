/** Fetches more of the graph than a query returned. */

import { browse } from "../api/queries";
import type { Node, Relationship } from "../results/values";
import type { Scene } from "./scene";

/** A node may have millions of relationships, so each expansion takes only so many more. */
export const EXPANSION_MAX = 50;
const CONNECTIONS_MAX = 1000;

const ids = (entities: Map<string, { id: number }>) => [...entities.values()].map((it) => it.id);

export async function around(graph: string, scene: Scene, node: Node): Promise<Relationship[]> {
  const rows = await browse<{ r: Relationship }>(
    graph,
    `MATCH (n)-[r]-() WHERE id(n) = $id AND NOT id(r) IN $shown RETURN r LIMIT ${EXPANSION_MAX}`,
    { id: node.id, shown: ids(scene.relationships) },
  );
  return rows.map((row) => row.r);
}

export async function between(graph: string, scene: Scene): Promise<Relationship[]> {
  const rows = await browse<{ r: Relationship }>(
    graph,
    `MATCH (a)-[r]->(b) WHERE id(a) IN $nodes AND id(b) IN $nodes RETURN r LIMIT ${CONNECTIONS_MAX}`,
    { nodes: ids(scene.nodes) },
  );
  return rows.map((row) => row.r);
}
