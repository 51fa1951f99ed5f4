/** Tells nodes and relationships from other maps, and writes any value as a line of text. */

import { isMap, type Value, type ValueMap } from "../api/json";
import { shorten } from "../ui/format";

export type Node = { id: number; labels: string[]; properties: ValueMap };
export type Relationship = {
  id: number;
  relationship: string;
  properties: ValueMap;
  start: Node;
  end: Node;
};
export type Entity = Node | Relationship;

// JSON has no tags, and a query can return a map with any keys, so the whole shape is checked.

function isEnd(value: Value | undefined): value is Node {
  if (!isMap(value) || typeof value.id !== "number" || !isMap(value.properties)) return false;
  return Array.isArray(value.labels) && value.labels.every((label) => typeof label === "string");
}

export function isNode(value: Value | undefined): value is Node {
  return isMap(value) && value.type === "node" && isEnd(value);
}

export function isRelationship(value: Value | undefined): value is Relationship {
  return (
    isMap(value) &&
    value.type === "relationship" &&
    typeof value.id === "number" &&
    typeof value.relationship === "string" &&
    isMap(value.properties) &&
    isEnd(value.start) &&
    isEnd(value.end)
  );
}

function isPath(value: Value[]): value is Entity[] {
  const fits = (it: Value, at: number) => (at % 2 ? isRelationship(it) : isNode(it));
  return value.length > 1 && value.length % 2 === 1 && value.every(fits);
}

/** All those in a value, however deep. */
export function* entitiesIn(value: Value): Generator<Entity> {
  if (typeof value !== "object" || value === null) return;
  if (isNode(value) || isRelationship(value)) yield value;
  else
    for (const item of Object.values(value)) if (typeof item === "object") yield* entitiesIn(item);
}

const CAPTION_KEYS = ["name", "title", "label", "code", "id"];

/** The property that best names a node, or else its id. */
export function caption({ id, properties }: Entity): string {
  const named = CAPTION_KEYS.map((key) => properties[key]).find((it) => it !== undefined);
  const chosen = named ?? Object.values(properties).find((it) => typeof it === "string");
  return chosen === undefined ? `#${id}` : display(chosen, 80);
}

/** A string as it is, and all else much as Cypher writes it. The work is bounded by `limit`. */
export function display(value: Value, limit: number): string {
  if (typeof value === "string") return shorten(value, limit);
  let text = "";
  for (const piece of pieces(value, limit)) if ((text += piece).length > limit) break;
  return shorten(text, limit);
}

function* pieces(value: Value, limit: number): Generator<string> {
  if (typeof value === "string") yield JSON.stringify(value.slice(0, limit));
  else if (typeof value !== "object" || value === null) yield String(value);
  else if (Array.isArray(value)) yield* isPath(value) ? path(value, limit) : list(value, limit);
  else if (isNode(value)) yield* entity("()", value.labels, value.properties, limit);
  else if (isRelationship(value))
    yield* entity("[]", [value.relationship], value.properties, limit);
  else yield* map(value, limit);
}

function* list(items: Value[], limit: number): Generator<string> {
  yield "[";
  for (const [at, item] of items.entries()) {
    if (at) yield ", ";
    yield* pieces(item, limit);
  }
  yield "]";
}

function* map(entries: ValueMap, limit: number): Generator<string> {
  yield "{";
  for (const [at, [key, item]] of Object.entries(entries).entries()) {
    yield `${at ? ", " : ""}${key}: `;
    yield* pieces(item, limit);
  }
  yield "}";
}

function* entity(brackets: string, names: string[], properties: ValueMap, limit: number) {
  yield brackets.charAt(0) + names.map((name) => `:${name}`).join("");
  if (Object.keys(properties).length) {
    if (names.length) yield " ";
    yield* map(properties, limit);
  }
  yield brackets.charAt(1);
}

function* path(steps: Entity[], limit: number): Generator<string> {
  for (const [at, step] of steps.entries()) {
    const arrow =
      "start" in step && (step.start.id === steps[at - 1]?.id ? ["-", "->"] : ["<-", "-"]);
    if (arrow) yield `${arrow[0]}[:${step.relationship}]${arrow[1]}`;
    else if ("labels" in step) yield `(${shorten(caption(step), limit)})`;
  }
}
