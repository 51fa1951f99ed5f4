/** The searches that a graph's indexes allow, as queries. */

import type { ValueMap } from "../../api/json";
import { browse } from "../../api/queries";
import type { EntityType } from "../../cypher/quoting";
import type { Entity } from "../../results/values";

export type Method = "Text" | "Vector" | "Hybrid";

/** What can be searched: a label's text, or one of its vectors. */
export interface Target {
  entitytype: EntityType;
  label: string;
  title: string;
  property?: string;
  dimension?: number;
}

interface Index {
  entitytype: EntityType;
  label: string;
  properties: string[];
  type: string;
  options: Record<string, { dimension?: number }>;
}

export async function targets(graph: string): Promise<Record<Method, Target[]>> {
  const indexes = await browse<Index>(graph, "CALL db.indexes()");
  const ofType = (type: string) => indexes.filter((index) => index.type === type);
  const Text = ofType("full-text").map(({ entitytype, label, properties }) => {
    return { entitytype, label, title: `${label} (${properties.join(", ")})` };
  });
  const Vector = ofType("vector").flatMap(({ entitytype, label, properties, options }) =>
    properties.map((property) => {
      const dimension = options[property]?.dimension;
      return { entitytype, label, property, dimension, title: `${label} (${property})` };
    }),
  );
  return {
    Text,
    Vector,
    Hybrid: Vector.filter((vector) => Text.some((text) => sameEntities(text, vector))),
  };
}

export function sameEntities(a: Target, b: Target): boolean {
  return a.label === b.label && a.entitytype === b.entitytype;
}

export interface Request {
  text: string;
  syntax: "any" | "all" | "query";
  vector: string;
  filter: string;
  limit: number;
}

export interface Hit {
  entity: Entity;
  score: number;
  highlights?: Record<string, string>;
}

const CALLS = {
  Text: ["db.idx.fulltext.queryNodes", "db.idx.fulltext.queryRelationships", "$text"],
  Vector: [
    "db.index.vector.queryNodes",
    "db.index.vector.queryRelationships",
    "$property, $vector, $limit",
  ],
  Hybrid: ["vector.hybrid", "vector.hybridRelationships", "$property, $vector, $text, $limit"],
};

export async function search(graph: string, method: Method, target: Target, request: Request) {
  const { text, syntax, filter, limit } = request;
  const [forNodes, forRelationships, inputs] = CALLS[method];
  const [procedure, found] =
    target.entitytype === "NODE" ? [forNodes, "node"] : [forRelationships, "relationship"];
  const options: ValueMap = {
    ...(filter.trim() && { filter }),
    ...(method !== "Vector" && { syntax }),
  };
  const vector = method === "Text" ? null : readVector(request.vector, target);
  const highlight =
    "CALL text.highlight($label, entity, $text, {syntax: $syntax}) YIELD highlights";
  return browse<Hit>(
    graph,
    `CALL ${procedure}($label, ${inputs}, $options) YIELD ${found} AS entity, score
     WITH entity, score LIMIT $limit ${method === "Vector" ? "" : highlight} RETURN *`,
    {
      label: target.label,
      property: target.property ?? null,
      text,
      syntax,
      vector,
      limit,
      options,
    },
  );
}

function readVector(text: string, { dimension }: Target): number[] {
  const words = text.split(/[\s,[\]]+/).filter(Boolean);
  const wrong = words.find((word) => !Number.isFinite(Number(word)));
  if (wrong !== undefined) throw new Error(`The vector has ${wrong}, which is not a number.`);
  if (words.length !== dimension)
    throw new Error(`The index takes ${dimension} numbers, not ${words.length}.`);
  return words.map(Number);
}

/**
 * Divides highlighted text into runs, of which every second one matched. The server does not
 * escape the text, so a `<b>` is its mark only where the original has something else.
 */
export function runs(highlighted: string, original: string): string[] {
  const parts = [""];
  let at = 0;
  for (const piece of highlighted.split(/(<\/?b>)/)) {
    const isInside = parts.length % 2 === 0;
    if (isInside ? piece === "</b>" : piece === "<b>" && !original.startsWith(piece, at)) {
      parts.push("");
    } else {
      parts[parts.length - 1] += piece;
      at += piece.length;
    }
  }
  return parts;
}
