/** Indexes and constraints: how they are listed, and the statements that create and drop them. */

import { browse } from "../../api/queries";
import { type EntityType, name, pattern } from "../../cypher/quoting";

export const TYPES = {
  index: { RANGE: "Range", FULLTEXT: "Full-text", VECTOR: "Vector", POINT: "Point" },
  constraint: { UNIQUE: "Unique", MANDATORY: "Mandatory" },
} as Record<Kind, Record<string, string>>;

export type Kind = "index" | "constraint";

export interface Definition {
  name: string | null;
  type: string;
  entitytype: EntityType;
  label: string;
  properties: string[];
}

export function list(graph: string, kind: Kind) {
  return browse<Definition & { status: string }>(
    graph,
    `SHOW ${kind === "index" ? "INDEXES" : "CONSTRAINTS"}`,
  );
}

function describe(kind: Kind, it: Definition): string {
  const keys = `(${it.properties.map((key) => `n.${name(key)}`).join(", ")})`;
  const subject = `${it.name ? `${name(it.name)} ` : ""}FOR ${pattern(it.entitytype, it.label)}`;
  if (kind === "index")
    return `${it.type === "RANGE" ? "" : `${it.type} `}INDEX ${subject} ON ${keys}`;
  return `CONSTRAINT ${subject} REQUIRE ${keys} IS ${it.type === "UNIQUE" ? "UNIQUE" : "NOT NULL"}`;
}

export function creation(
  kind: Kind,
  it: Definition,
  vector: { dimension: number; similarity: string },
) {
  const options = ` OPTIONS {dimension: ${vector.dimension}, similarityFunction: '${vector.similarity}'}`;
  return `CREATE ${describe(kind, it)}${it.type === "VECTOR" ? options : ""}`;
}

export function removal(kind: Kind, it: Definition): string {
  return `DROP ${it.name === null ? describe(kind, it) : `${kind.toUpperCase()} ${name(it.name)}`}`;
}
