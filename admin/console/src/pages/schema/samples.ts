/** A graph declares no shapes, so they are read from a few entities of each label and type. */

import { browse } from "../../api/queries";
import { type EntityType, name, pattern } from "../../cypher/quoting";

export const SAMPLED = 200;

export interface Shape {
  label: string;
  count: number;
  properties: { key: string; types: string[] }[];
  /** For a type, the labels that it leads from and to. */
  ends: { from: string | null; to: string | null }[];
}

export async function sample(
  graph: string,
  of: EntityType,
  label: string,
  count: number,
): Promise<Shape> {
  const properties = browse<Shape["properties"][number]>(
    graph,
    `MATCH ${pattern(of, label)} WITH n LIMIT ${SAMPLED} UNWIND keys(n) AS property
     RETURN property AS key, collect(DISTINCT typeOf(n[property])) AS types ORDER BY key LIMIT 40`,
  );
  const ends = `MATCH (a)-[:${name(label)}]->(b) WITH a, b LIMIT ${SAMPLED}
     RETURN DISTINCT labels(a)[0] AS from, labels(b)[0] AS to LIMIT 5`;
  return {
    label,
    count,
    properties: await properties,
    ends: of === "NODE" ? [] : await browse(graph, ends),
  };
}
